/** A job whose stages run on Spark. The planner is the usual one; Spark schedules, shuffles, caches and retries. */
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import type { Delivery, RunOptions } from '../../operators/core/engine.js';
import { megabytes, UsageError } from '../../operators/core/errors.js';
import type { GraphNode, SourceNode } from '../../operators/core/graph.js';
import type { Recipe } from '../../operators/core/pipeline.js';
import { lineStart, longestLine } from '../../operators/io/chunks.js';
import { requireUnchanged, type FileRange } from '../../operators/io/files.js';
import { isUrl } from '../../operators/io/path-syntax.js';
import { driverSlot } from '../direct/direct-runner.js';
import { Job } from '../job/job.js';
import { ResultQueue } from '../job/result-queue.js';
import type { Expansion } from '../job/runner.js';
import { heapFlags, LEAST_BUDGET, parseBytes, planBudget } from '../plan/budget.js';
import { GraphIndex } from '../plan/graph-index.js';
import type { Stage } from '../plan/planner.js';
import { readRun, type Run } from '../shuffle/block-file.js';
import { decodeBlock } from '../shuffle/block.js';
import { setupFor } from '../task/rebuild.js';
import { executorFor, type Executor } from '../task/run-task.js';
import type { BroadcastInputs, Task } from '../task/task.js';
import { Application } from './application.js';
import { modulesOf } from './bundle.js';
import { fromText, isHeld, landed, runsIn, toText, type LandedRun, type Report, type TaskSpec } from './protocol.js';

interface Cluster {
  readonly isLocal: boolean;
  readonly executors: number;
  readonly slots: number;
  readonly slotsPerExecutor: number;
  readonly overhead: string;
  readonly node: string | null;
}

/** What the bridge is told of a task. */
interface Request {
  spec: string;
  /** The driver's files that it reads, and their names on the executors. */
  shipped: Record<string, string>;
  stored?: { name: string; partition: number };
  range?: { path: string; size: number; start: number; end: number };
}

/** What the Python worker beside each Node task takes of the overhead. */
const PYTHON_BYTES = 64 * 2 ** 20;
/** The result is brought to the driver about this much at a time. */
const FETCH_BYTES = 32 * 2 ** 20;
const PROGRESS_MILLISECONDS = 250;

export async function* run(
  roots: readonly GraphNode[],
  recipe: Recipe,
  options: RunOptions,
): AsyncGenerator<Delivery, void> {
  const application = await Application.acquire(options);
  try {
    const [cluster, code] = await Promise.all([
      application.channel.call<Cluster>('describe'),
      application.codeOf(modulesOf(recipe)),
    ]);
    if (cluster.executors === 0)
      options.onNotice?.('waiting for Spark to grant an executor. Check that a worker has cores and memory free.');
    const bytes = taskBytes(cluster);
    const taskMemory = options.taskMemory ?? planBudget(bytes, 0).taskMemory;
    const resources = { workers: options.workers ?? cluster.slots, partitions: options.partitions, taskMemory };
    const executor = executorFor(new GraphIndex(roots), resources, planBudget(undefined, 0).driverBytes, true);
    const shared = { setup: await setupFor(recipe, executor), bytes };
    const job = new SparkJob(executor, application, cluster, shared, options);
    const node = cluster.node ?? (cluster.isLocal ? process.execPath : 'node');
    await application.channel.call('open', job.id, [node, ...heapFlags(bytes)], code);
    yield* job.results();
  } finally {
    application.release();
  }
}

/** Node is not part of an executor's heap, so its tasks share the memory overhead. */
function taskBytes({ overhead, slotsPerExecutor }: Cluster): number {
  const bytes =
    Math.floor(parseBytes(/\d$/.test(overhead) ? `${overhead}m` : overhead) / slotsPerExecutor) - PYTHON_BYTES;
  if (bytes >= LEAST_BUDGET) return bytes;
  throw new UsageError(
    `a memory overhead of ${overhead} is too small for ${slotsPerExecutor} tasks on an executor. The least --memory ` +
      `that works is ${megabytes(slotsPerExecutor * (LEAST_BUDGET + PYTHON_BYTES))}.`,
  );
}

class SparkJob extends Job {
  readonly id = randomUUID();
  protected readonly workers: number;
  protected readonly canKeep = false;
  #stages = 0;
  #closed: Promise<unknown> | undefined;

  constructor(
    executor: Executor,
    private readonly application: Application,
    private readonly cluster: Cluster,
    private readonly shared: Pick<TaskSpec, 'setup' | 'bytes'>,
    options: RunOptions,
  ) {
    super(executor, options);
    this.workers = cluster.slots;
  }

  async store(stage: Stage): Promise<(readonly Run[])[]> {
    const stats = this.begin(stage);
    const started = performance.now();
    const tasks: Task[] = [];
    for (const [index, { isStream }] of stage.pieces.entries()) {
      tasks.push(isStream ? await this.#readHere(stage.task(index)) : stage.task(index));
    }
    const [{ input, steps, output }] = tasks;
    if (tasks.length === 1 && stage.pieces[0].isStream && steps.length === 0 && output === 'store' && 'runs' in input)
      return [input.runs];

    const name = `stage-${this.#stages++}`;
    const into = typeof output === 'object' ? output.into : null;
    const expansions = stage.expansions();
    const broadcasts = [...expansions, ...tasks].flatMap((each) => runsIn(each.broadcasts));
    const requests: Request[] = [];
    for (const task of tasks) requests.push(await this.#request(task, expansions, broadcasts));
    const ticker = setInterval(() => {
      this.#call<number>('progress').then(
        (done) =>
          Object.assign(this.progress, { tasksDone: done, bytesRead: (this.progress.bytes * done) / tasks.length }),
        () => undefined,
      );
    }, PROGRESS_MILLISECONDS);
    const outcomes = await this.#call<{ report: string; retries: number }[]>(
      'run',
      stage.name,
      name,
      requests,
      stagesOf(broadcasts),
      into,
    ).finally(() => clearInterval(ticker));

    const reports = outcomes.map(({ report }) => fromText<Report>(report));
    for (const file of new Set(tasks.flatMap((task) => this.#rangesOf(task).map(({ file }) => file))))
      requireUnchanged(file);
    for (const [text, isWarning] of reports.flatMap(({ notices }) => notices)) this.notice(text, isWarning);
    stats.retries = outcomes.reduce((sum, { retries }) => sum + retries, 0);
    this.record(stage, stats, reports, started);
    const held = Array.from({ length: into ?? tasks.length }, (_, partition) => ({
      partition,
      file: name,
      offset: 0,
      length: 0,
    }));
    for (const [index, { runs }] of reports.entries()) {
      for (const { partition, length } of runs) held[into ? partition : index].length += length;
    }
    return into ? [held] : held.map((run) => [run]);
  }

  async withBroadcasts<T>(broadcasts: () => BroadcastInputs, action: (inputs: BroadcastInputs) => T): Promise<T> {
    const runs = runsIn(broadcasts());
    const stages: Record<string, LandedRun[]> = {};
    for (const name of stagesOf(runs)) stages[name] = await this.#fetch(runs.filter(({ file }) => file === name));
    return action(landed(broadcasts(), stages));
  }

  protected async *deliver(stage: Stage): AsyncGenerator<Omit<Delivery, 'root'>> {
    if (stage.isLive && stage.pieces.length === 1) return yield* this.#deliverLive(stage);
    const waiting = (
      await this.store({ ...stage, task: (index) => ({ ...stage.task(index), output: 'store' }) })
    ).flat();
    while (waiting.length > 0) {
      let bytes = 0;
      const end = waiting.findIndex(({ length }) => (bytes += length) > FETCH_BYTES);
      const next = waiting.splice(0, end < 0 ? waiting.length : end + 1);
      const fetched = isHeld(next[0]) ? await this.#fetch(next) : undefined;
      for (const run of fetched ?? next.map((own) => ({ ...own, task: 0 }))) {
        for (const block of readRun(run)) {
          this.signal.throwIfAborted();
          yield { partition: run.task, batch: decodeBlock(block) };
        }
      }
      for (const { file } of fetched ?? []) fs.rmSync(file, { force: true });
    }
  }

  /** A stream that may never end cannot be copied to the cluster first, so its windows are worked out here. */
  async *#deliverLive(stage: Stage): AsyncGenerator<Omit<Delivery, 'root'>, void> {
    const [stats, started, task] = [this.begin(stage), performance.now(), stage.task(0)];
    const queue = new ResultQueue(1, this.executor.resources.taskMemory, (_, lost) => Promise.reject(lost));
    const ended = driverSlot(this.executor).run({
      task: {
        ...task,
        broadcasts: await this.withBroadcasts(
          () => task.broadcasts,
          (inputs) => inputs,
        ),
      },
      expansions: [],
      prefix: this.scratch.prefix(),
      signal: this.signal,
      deliver: (batch) => queue.deliver(0, batch),
      onRead: (bytesRead) => void (this.progress.bytesRead = bytesRead),
      notice: (text, isWarning) => this.notice(text, isWarning),
    });
    ended.then(
      () => queue.close(0),
      (error) => queue.fail(error),
    );
    yield* queue.read();
    this.record(stage, stats, [await ended], started);
  }

  protected async release(): Promise<void> {
    await (this.#closed ??= this.application.channel.call('close', this.id).catch(() => undefined));
  }

  /** Only the driver can read a stream, so it is copied to disk first, and the task reads that. */
  async #readHere(task: Task): Promise<Task> {
    const { runs } = await driverSlot(this.executor).run({
      task: { ...task, steps: [], broadcasts: {}, output: 'store' },
      expansions: [],
      prefix: this.scratch.prefix(),
      signal: this.signal,
      deliver: () => Promise.resolve(),
      onRead: (bytesRead) => void (this.progress.bytesRead = bytesRead),
      notice: (text) => this.notice(text),
    });
    return { ...task, input: { runs } };
  }

  async #request(task: Task, expansions: Expansion[], broadcasts: readonly Run[]): Promise<Request> {
    const runs = 'runs' in task.input ? task.input.runs : [];
    const held = runs.find(isHeld);
    const spec: TaskSpec = {
      ...this.shared,
      task: held ? { ...task, input: undefined } : task,
      expansions,
    };
    const request: Request = { spec: toText(spec), shipped: {} };
    if (held) request.stored = { name: held.file, partition: held.partition };
    const local = [...runs, ...broadcasts]
      .filter((run) => !isHeld(run))
      .map(({ file }) => ({ path: file, version: '' }));
    for (const range of this.#rangesOf(task)) {
      if (isUrl(range.file.path)) request.range ??= this.#bytesFor(range);
      else local.push(range.file);
    }
    for (const { path, version } of this.cluster.isLocal ? [] : local) {
      request.shipped[path] = await this.application.ship(path, version);
    }
    return request;
  }

  #rangesOf({ head, input }: Task): FileRange[] {
    return ('part' in input && (this.executor.graph.nodes[head.node] as SourceNode).rangesOf?.(input.part)) || [];
  }

  /** A range is read from the byte before it to the end of its last line, and one more byte, to tell CR from CRLF. */
  #bytesFor({ file, start, end }: FileRange): Request['range'] {
    const last = lineStart(file, end, longestLine(this.executor.resources));
    return { path: file.path, size: file.size, start: Math.max(0, start - 1), end: Math.min(file.size, last + 1) };
  }

  /** Takes consecutive partitions of one stage. */
  #fetch(runs: readonly Run[]): Promise<LandedRun[]> {
    const [{ file, partition }] = runs;
    return this.#call('fetch', file, partition, (runs.at(-1) as Run).partition + 1, this.scratch.prefix()());
  }

  async #call<T>(method: string, ...args: unknown[]): Promise<T> {
    this.signal.throwIfAborted();
    return this.application.channel.call<T>(method, this.id, ...args).finally(() => this.signal.throwIfAborted());
  }
}

function stagesOf(runs: readonly Run[]): string[] {
  return [...new Set(runs.filter(isHeld).map(({ file }) => file))];
}
