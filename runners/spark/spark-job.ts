/** A job whose stages run on Spark. The planner is the usual one; Spark schedules, shuffles, caches and retries. */
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import type { Delivery, Draft, RunOptions, StageStats } from '../../operators/core/engine.js';
import type { GraphNode, SourceNode } from '../../operators/core/graph.js';
import type { Recipe } from '../../operators/core/pipeline.js';
import { requireUnchanged } from '../../operators/io/files.js';
import type { FileRange } from '../../operators/io/input-file.js';
import { isHive, isUrl } from '../../operators/io/path-syntax.js';
import { haveSameFields, type TextBlock } from '../../operators/io/text-writer.js';
import { driverSlot } from '../direct/direct-runner.js';
import { Job } from '../job/job.js';
import { heapFlags, planBudget } from '../plan/budget.js';
import { GraphIndex } from '../plan/graph-index.js';
import type { Stage } from '../plan/planner.js';
import { readRun, type Run } from '../shuffle/block-file.js';
import { decodeBlock } from '../shuffle/block.js';
import { executorFor, type Executor } from '../task/executor.js';
import { isUsers } from '../task/own-code.js';
import { setupFor } from '../task/rebuild.js';
import type { BroadcastInputs, Task } from '../task/task.js';
import { Application } from './application.js';
import { modulesOf } from './bundle.js';
import {
  fromText,
  isHeld,
  landed,
  runsIn,
  toText,
  type LandedRun,
  type Report,
  type TaskRequest,
  type TaskSpec,
  type TextSpec,
} from './protocol.js';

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
    const { cluster, isStarved } = application;
    if (isStarved)
      options.onNotice?.('waiting for Spark to grant an executor. Check that a worker has cores and memory free.');
    const [bytes, code] = [cluster.taskBytes, await application.codeOf(modulesOf(recipe))];
    const taskMemory = options.taskMemory ?? planBudget(bytes, 0).taskMemory;
    const resources = { workers: options.workers ?? cluster.slots, partitions: options.partitions, taskMemory };
    const executor = executorFor(
      new GraphIndex(roots),
      resources,
      planBudget(undefined, 0).driverBytes,
      true,
      options.drain,
    );
    const shared = { setup: await setupFor(recipe, executor), bytes };
    const job = new SparkJob(executor, application, shared, options);
    const node = cluster.node ?? (cluster.isLocal ? process.execPath : 'node');
    await application.channel.call('open', job.id, [node, ...heapFlags(bytes)], code);
    yield* job.results();
  } finally {
    application.release();
  }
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
    private readonly shared: Pick<TaskSpec, 'setup' | 'bytes'>,
    options: RunOptions,
  ) {
    super(executor, options, isUsers(shared.setup.recipe));
    this.workers = application.cluster.slots;
  }

  async store(stage: Stage): Promise<(readonly Run[])[]> {
    const [stats, started] = [this.begin(stage), performance.now()];
    const tasks = await this.#tasksOf(stage);
    const [{ input, steps, output }] = tasks;
    if (tasks.length === 1 && stage.pieces[0].isStream && steps.length === 0 && output === 'store' && 'runs' in input)
      return [input.runs];

    const into = typeof output === 'object' ? output.into : 0;
    const { name, reports } = await this.#run(stage, stats, tasks, into);
    this.record(stage, stats, reports, started);
    const held = Array.from({ length: into || tasks.length }, (_, partition) => ({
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

  protected async *deliver(stage: Stage, root: number): AsyncGenerator<Omit<Delivery, 'root'>> {
    // A stream that may never end cannot be copied to the cluster first, so its windows are worked out here.
    if (stage.isLive && stage.pieces.length === 1) return yield* this.deliverLive([{ stage, to: root }]);
    if (stage.pieces.some(({ isEndless, isFilled }) => isEndless && !isFilled)) this.sayWaits('Spark');
    const draft = this.options.drafts?.[root];
    // On a cluster, a file: URL is a different disk for each executor.
    if (draft && (this.application.cluster.isLocal || !/^file:/i.test(draft.path)))
      return yield* this.#write(stage, root, draft);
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

  /** The first block of all settles the header and the fields. If another has other fields, the stage runs again with those. */
  async *#write(stage: Stage, root: number, draft: Draft): AsyncGenerator<Omit<Delivery, 'root'>, void> {
    const [stats, started] = [this.begin(stage), performance.now()];
    const tasks = await this.#tasksOf(stage);
    let { name, reports } = await this.#run(stage, stats, tasks, 0, { root });
    const [opening, ...others] = reports.flatMap(({ text }) => text?.openings ?? []);
    if (others.some((other) => !haveSameFields(other, opening)))
      ({ name, reports } = await this.#run(stage, stats, tasks, 0, { root, opening }));
    const rows = reports.reduce((sum, { text }) => sum + (text?.rows ?? 0), 0);
    if (opening) {
      const header = Buffer.from(opening.header ?? []).toString('base64');
      await this.#call('write', { name, header, path: draft.path, parts: draft.parts });
      draft.isFilled = true;
    }
    this.record(stage, stats, reports, started);
    if (opening) yield { partition: 0, batch: [{ bytes: new Uint8Array(), rows } satisfies TextBlock] };
  }

  protected async release(): Promise<void> {
    await (this.#closed ??= this.application.channel.call('close', this.id).catch(() => undefined));
  }

  async #tasksOf(stage: Stage): Promise<Task[]> {
    const tasks: Task[] = [];
    for (const [index, { isStream }] of stage.pieces.entries())
      tasks.push(isStream ? await this.#readHere(stage.task(index)) : stage.task(index));
    return tasks;
  }

  /** Gives the name under which Spark holds the output: shuffled `into` so many partitions, or with 0 as it is. */
  async #run(
    stage: Stage,
    stats: StageStats,
    tasks: readonly Task[],
    into: number,
    text?: TextSpec,
  ): Promise<{ name: string; reports: Report[] }> {
    const name = `stage-${this.#stages++}`;
    const expansions = stage.expansions();
    const broadcasts = [...expansions, ...tasks].flatMap((each) => runsIn(each.broadcasts));
    const own = [...new Set(broadcasts.filter((run) => !isHeld(run)).map(({ file }) => file))];
    const requests: TaskRequest[] = [];
    for (const task of tasks) requests.push(await this.#request(task, { ...this.shared, expansions, text }, own));
    const show = (done: number): unknown =>
      Object.assign(this.progress, { tasksDone: done, bytesRead: (this.progress.bytes * done) / tasks.length });
    const ticker = setInterval(
      () => void this.#call<number>('progress', {}).then(show, () => undefined),
      PROGRESS_MILLISECONDS,
    );
    const request = { title: stage.name, name, tasks: requests, broadcasts: stagesOf(broadcasts), into };
    const outcomes = await this.#call<{ report: string; retries: number }[]>('run', request).finally(() =>
      clearInterval(ticker),
    );

    const reports = outcomes.map(({ report }) => fromText<Report>(report));
    // A task checks a file at a URL itself, but it has only a copy of one of the driver's.
    for (const file of new Set(tasks.flatMap((task) => this.#rangesOf(task).map(({ file }) => file))))
      if (!isUrl(file.path) && !isHive(file.path)) requireUnchanged(file);
    for (const [notice, isWarning] of reports.flatMap(({ notices }) => notices)) this.notice(notice, isWarning);
    stats.retries += outcomes.reduce((sum, { retries }) => sum + retries, 0);
    return { name, reports };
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

  /** `broadcasts` are the driver's files that hold any. */
  async #request(task: Task, shared: Omit<TaskSpec, 'task'>, broadcasts: readonly string[]): Promise<TaskRequest> {
    const runs = 'runs' in task.input ? task.input.runs : [];
    const held = runs.find(isHeld);
    const spec: TaskSpec = { ...shared, task: held ? { ...task, input: undefined } : task };
    const request: TaskRequest = { spec: toText(spec), shipped: {} };
    if (held) request.stored = { name: held.file, partition: held.partition };
    const local = [...(held ? [] : runs.map(({ file }) => file)), ...broadcasts].map((path) => ({ path, version: '' }));
    for (const { file, start, end, scan } of this.#rangesOf(task)) {
      if (scan) request.scan = { ...scan, path: file.path };
      else if (!isUrl(file.path)) local.push(file);
      else if (!file.url) request.range ??= { path: file.path, start, end };
    }
    for (const { path, version } of this.application.cluster.isLocal ? [] : local) {
      request.shipped[path] = await this.application.ship(path, version);
    }
    return request;
  }

  #rangesOf({ head, input }: Task): FileRange[] {
    return ('part' in input && (this.executor.graph.nodes[head.node] as SourceNode).rangesOf?.(input.part)) || [];
  }

  /** Takes consecutive partitions of one stage. */
  #fetch(runs: readonly Run[]): Promise<LandedRun[]> {
    const [{ file, partition }] = runs;
    return this.#call('fetch', {
      name: file,
      first: partition,
      end: (runs.at(-1) as Run).partition + 1,
      prefix: this.scratch.prefix()(),
    });
  }

  async #call<T>(method: string, request: object): Promise<T> {
    this.signal.throwIfAborted();
    return this.application.channel.call<T>(method, this.id, request).finally(() => this.signal.throwIfAborted());
  }
}

function stagesOf(runs: readonly Run[]): string[] {
  return [...new Set(runs.filter(isHeld).map(({ file }) => file))];
}
