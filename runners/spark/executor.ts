/** The main module of a job's bundle: runs the tasks that `bridge/basketflow/NodeWorker.java` gives it, one after another. */
import fs from 'node:fs';
import { SourceMap, type SourceMapPayload, type SourceMapping } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { installEngine } from '../../operators/core/engine.js';
import { ownFile } from '../../operators/core/own-files.js';
import type { Destination, Output } from '../../operators/io/output.js';
import { copies, mount } from '../../operators/io/storage.js';
import type { TextBlock, TextRules } from '../../operators/io/text-writer.js';
import { bytesOf, type Run } from '../shuffle/block-file.js';
import { escaped, mapOrigins, packError } from '../task/blame.js';
import { bundled } from '../task/import-module.js';
import { catchUp, prepare, workerEngine, type Prepared } from '../task/rebuild.js';
import { runTask } from '../task/run-task.js';
import { fromText, landed, toText, type Assignment, type Completion, type Report, type TaskSpec } from './protocol.js';
import { Requests } from './requests.js';
import { TextFile } from './text-file.js';

const [REQUESTS, ANSWERS] = [3, 4];
const ORPHAN_CHECK_MILLISECONDS = 500;

export function serve(modules: Record<string, () => Promise<unknown>>): void {
  const [folder, executorJvm] = [process.argv[2], process.ppid];
  const bridge = new Requests(REQUESTS, ANSWERS);
  const leave = (): never => (fs.rmSync(folder, { recursive: true, force: true }), process.exit(1));
  function next(last: Completion | null): Assignment {
    try {
      return bridge.callNow('get a task', 'next', last);
    } catch {
      return leave();
    }
  }
  // The bridge ends a worker whose task has failed.
  const fail = (error: unknown): never => (next({ error: toText(packError(error)) }), leave());
  installEngine(workerEngine);
  mapToSources(path.join(folder, 'job.map'));
  for (const [url, load] of Object.entries(modules)) bundled.set(url, load);
  process.on('uncaughtException', (cause) => fail(escaped(cause)));
  // The timer must not hide a promise that cannot settle.
  setInterval(() => process.ppid !== executorJvm && leave(), ORPHAN_CHECK_MILLISECONDS).unref();

  async function work(): Promise<never> {
    for (let last: Completion | null = null, prepared: Prepared | undefined; ;) {
      const assignment = next(last);
      const spec = fromText<TaskSpec>(assignment.spec);
      for (const [file, name] of Object.entries(assignment.shipped))
        copies.set(file, path.join(assignment.shippedFolder, name));
      if (assignment.scan) copies.set(assignment.scan.path, path.join(assignment.folder, 'rows'));
      mount(bridge.storage());
      prepared ??= await prepare(spec.setup, spec.bytes);
      last = await complete(assignment, spec, prepared);
    }
  }
  work().catch(fail);
}

/** Prepares the bundle's other use, as the driver in cluster mode. */
export function prepareToDrive(modules: Record<string, () => Promise<unknown>>): void {
  mapToSources(fileURLToPath(ownFile('job.map')));
  for (const [url, load] of Object.entries(modules)) bundled.set(url, load);
}

/** Node's own --enable-source-maps would read the map at every start. Only an error needs it. */
function mapToSources(file: string): void {
  let map: SourceMap | undefined;
  mapOrigins((location, line, column) => {
    map ??= new SourceMap(JSON.parse(fs.readFileSync(file, 'utf8')) as SourceMapPayload);
    const entry = location.endsWith('/job.mjs') ? map.findEntry(line - 1, column - 1) : {};
    return 'originalSource' in entry
      ? [`file:///${String(entry.originalSource)}`, (entry as SourceMapping).originalLine + 1]
      : [location, line];
  });
}

async function complete(
  { folder, input = [], broadcasts }: Assignment,
  { task, expansions, text }: TaskSpec,
  executor: Prepared,
): Promise<Completion> {
  catchUp(
    executor,
    expansions.map((expansion) => ({ ...expansion, broadcasts: landed(expansion.broadcasts, broadcasts) })),
  );
  const notices: Report['notices'][number][] = [];
  // Only the destinations of `writeBlocks` have drafts, and they carry their rules.
  const rules = text && ((executor.plan as Output).targets[text.root].destination as Destination<unknown> & TextRules);
  const textFile = rules && new TextFile(path.join(folder, 'text'), rules, text.opening);
  const result = await runTask(
    { ...task, input: task.input ?? { runs: input }, broadcasts: landed(task.broadcasts, broadcasts) },
    executor,
    () => path.join(folder, 'own'),
    {
      signal: new AbortController().signal,
      deliver: (batch) => textFile?.add(batch as readonly TextBlock[]),
      onRead: () => undefined,
      notice: (notice, isWarning) => void notices.push([notice, isWarning]),
    },
  );
  const runs = textFile?.runs ?? result.runs;
  const report: Report = { ...result, runs: totalsOf(result.runs), notices, text: textFile?.report };
  return { runs, size: bytesOf(runs), report: toText(report), overBudget: executor.pacer.isOverBudget() };
}

/** The driver needs only the size of each partition. */
function totalsOf(runs: readonly Run[]): Run[] {
  const totals = new Map<number, number>();
  for (const { partition, length } of runs) totals.set(partition, (totals.get(partition) ?? 0) + length);
  return Array.from(totals, ([partition, length]) => ({ partition, file: '', offset: 0, length }));
}
