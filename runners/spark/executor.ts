/** The main module of a job's bundle: runs one task in the folder that `bridge/basketflow_task.py` has laid out. */
import fs from 'node:fs';
import { SourceMap, type SourceMapPayload, type SourceMapping } from 'node:module';
import path from 'node:path';
import { installEngine } from '../../operators/core/engine.js';
import { copies } from '../../operators/io/storage.js';
import type { Run } from '../shuffle/block-file.js';
import { escaped, mapOrigins, packError } from '../task/blame.js';
import { runOnDisk } from '../task/disk-task.js';
import { bundled } from '../task/import-module.js';
import { catchUp, prepare, workerEngine } from '../task/rebuild.js';
import { fromText, landed, toText, type LandedRun, type Report, type TaskSpec } from './protocol.js';

interface TaskFiles {
  readonly spec: string;
  readonly copies: Record<string, string>;
  readonly input: LandedRun[];
  readonly broadcasts: Record<string, LandedRun[]>;
}

export function serve(modules: Record<string, () => Promise<unknown>>): void {
  const folder = process.argv[2];
  const end = (result: object): never => {
    fs.writeFileSync(path.join(folder, 'result.json'), JSON.stringify(result));
    process.exit(0);
  };
  const fail = (error: unknown): never => end({ error: toText(packError(error)) });
  installEngine(workerEngine);
  // Node's own --enable-source-maps would read the map at every start. Only an error needs it.
  let map: SourceMap | undefined;
  mapOrigins((location, line, column) => {
    map ??= new SourceMap(JSON.parse(fs.readFileSync(path.join(folder, 'job.map'), 'utf8')) as SourceMapPayload);
    const entry = location.endsWith('/job.mjs') ? map.findEntry(line - 1, column - 1) : {};
    return 'originalSource' in entry
      ? [`file:///${String(entry.originalSource)}`, (entry as SourceMapping).originalLine + 1]
      : [location, line];
  });
  for (const [url, load] of Object.entries(modules)) bundled.set(url, load);
  process.on('uncaughtException', (cause) => fail(escaped(cause)));
  process.stdin.resume().on('close', () => {
    fs.rmSync(folder, { recursive: true, force: true });
    process.exit(1);
  });
  // The pipe must not hide a promise that cannot settle.
  process.stdin.unref();
  runIn(folder).then(end, fail);
}

async function runIn(folder: string): Promise<{ runs: readonly Run[]; report: string }> {
  const files = JSON.parse(fs.readFileSync(path.join(folder, 'files.json'), 'utf8')) as TaskFiles;
  const { setup, bytes, task, expansions } = fromText<TaskSpec>(files.spec);
  for (const [original, copy] of Object.entries(files.copies)) copies.set(original, copy);
  const executor = await prepare(setup, bytes);
  catchUp(
    executor,
    expansions.map((expansion) => ({ ...expansion, broadcasts: landed(expansion.broadcasts, files.broadcasts) })),
  );
  const notices: Report['notices'][number][] = [];
  const result = await runOnDisk(
    { ...task, input: task.input ?? { runs: files.input }, broadcasts: landed(task.broadcasts, files.broadcasts) },
    executor,
    () => path.join(folder, 'own'),
    {
      signal: new AbortController().signal,
      deliver: () => undefined,
      onRead: () => undefined,
      notice: (text, isWarning) => void notices.push([text, isWarning]),
    },
  );
  const report: Report = { ...result, runs: totalsOf(result.runs), notices };
  return { runs: result.runs, report: toText(report) };
}

/** The driver needs only the size of each partition. */
function totalsOf(runs: readonly Run[]): Run[] {
  const totals = new Map<number, number>();
  for (const { partition, length } of runs) totals.set(partition, (totals.get(partition) ?? 0) + length);
  return Array.from(totals, ([partition, length]) => ({ partition, file: '', offset: 0, length }));
}
