/** The files of persisted datasets, between jobs. Each dataset has a folder of its own beside the jobs' scratch folders. */
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { PlainNode } from '../../operators/core/graph.js';
import { temporary, type Temporary } from '../../operators/io/temporary.js';
import type { Run } from '../shuffle/block-file.js';

type Keeping = NonNullable<PlainNode['keeping']>;
type Partitions = readonly (readonly Run[])[];

interface Kept {
  readonly folder: Temporary;
  readonly partitions: Partitions;
  /** The dataset, until it is released, and each job that is reading it. */
  users: number;
}

const kept = new WeakMap<Keeping, Kept>();
const garbage = new FinalizationRegistry<Kept>(leave);

/** Takes runs over from a job that is ending. If that fails, the next action computes them again. */
export function keep(keeping: Keeping, partitions: Partitions, tempDir = os.tmpdir()): void {
  if (kept.has(keeping)) return;
  const folder = temporary(path.resolve(tempDir), 'basketflow');
  const moved = (file: string): string => path.join(folder.path, path.basename(file));
  try {
    fs.mkdirSync(folder.path, { recursive: true, mode: 0o700 });
    for (const file of new Set(partitions.flat().map((run) => run.file))) fs.renameSync(file, moved(file));
  } catch {
    return folder.remove();
  }
  hold(keeping, {
    folder,
    partitions: partitions.map((runs) => runs.map((run) => ({ ...run, file: moved(run.file) }))),
    users: 1,
  });
}

/** A function of its own, so that the folder's clean-up holds no reference to the dataset. */
function hold(keeping: Keeping, entry: Kept): void {
  kept.set(keeping, entry);
  garbage.register(keeping, entry, entry);
  keeping.release = () => {
    garbage.unregister(entry);
    if (kept.delete(keeping)) leave(entry);
  };
}

/** What an earlier job kept, if it is still there. It stays until `ended` fires, even if it is released meanwhile. */
export function keptRuns(keeping: Keeping, ended: AbortSignal): Partitions | undefined {
  const entry = kept.get(keeping);
  if (!entry) return undefined;
  const files = new Set(entry.partitions.flat().map((run) => run.file));
  if (![...files].every((file) => fs.existsSync(file))) return void keeping.release?.();
  entry.users++;
  ended.addEventListener('abort', () => leave(entry));
  return entry.partitions;
}

function leave(entry: Kept): void {
  if (--entry.users === 0) entry.folder.remove();
}
