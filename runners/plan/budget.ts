/**
 * Divides one memory budget among the processes of a job.
 *
 * Each process needs a fixed amount for Node itself, its young heap and the batches in flight. Of the rest of its
 * share, part goes to the task's tables and the remainder is slack for garbage that awaits collection.
 */
import os from 'node:os';
import type { RunOptions } from '../../operators/core/engine.js';
import { megabytes, UsageError } from '../../operators/core/errors.js';

const MB = 2 ** 20;
/** The driver, while workers run the tasks. */
const DRIVER = 96 * MB;
/** Under a tight budget the workers leave this much more, since a driver that has built a large broadcast outgrows its share. */
const DRIVER_SLACK = 12 * MB;
/** A process that works alone collects this much sooner, since its C library keeps freed memory, unlike a worker's. */
const ALONE_SLACK = 20 * MB;
const PROCESS = 80 * MB;
const TABLE_SHARE = 0.6;
const LEAST_WORKER = PROCESS + 48 * MB;
/** A worker whose steps hold nothing between batches. */
const LIGHT_WORKER = PROCESS + 16 * MB;
/** One process that does everything. */
export const LEAST_BUDGET = 160 * MB;
/** Larger tables gain nothing, and WebAssembly addresses stay positive. */
const MOST_TASK_MEMORY = 1024 * MB;

export interface Budget {
  /** Worker processes for a stage that holds tables. 0 when there is room only for the driver. */
  readonly workers: number;
  /** Worker processes for a stage that holds none. */
  readonly lightWorkers: number;
  /** What each worker may hold resident in the two kinds of stage. */
  readonly workerBytes: number;
  readonly lightWorkerBytes: number;
  readonly driverBytes: number;
  readonly totalBytes: number;
  readonly taskMemory: number;
  /** Whether the driver has room to run tasks of its own beside the workers. */
  readonly driverRunsTasks: boolean;
}

export function planBudget(memory: RunOptions['memory'], wantedWorkers: number): Budget {
  const total = memory === undefined ? Math.max(LEAST_BUDGET, machineMemory() / 2) : parseBytes(memory);
  if (total < LEAST_BUDGET) {
    throw new UsageError(
      `\`memory: ${JSON.stringify(memory)}\` is too small to start. The least that works is ${megabytes(LEAST_BUDGET)}.`,
    );
  }
  const fitting = (bytes: number): number => Math.min(wantedWorkers, Math.floor((total - DRIVER) / bytes));
  // A single worker beside the driver would have less memory than the driver alone, and no more speed.
  const workers = fitting(LEAST_WORKER) < Math.min(2, wantedWorkers) ? 0 : fitting(LEAST_WORKER);
  const driverRunsTasks = total / (workers + 1) >= 512 * MB;
  const driverBytes =
    workers === 0 ? Math.max(LEAST_BUDGET, total - ALONE_SLACK) : driverRunsTasks ? total / (workers + 1) : DRIVER;
  const shared = Math.max(workers * LEAST_WORKER, total - driverBytes - (driverRunsTasks ? 0 : DRIVER_SLACK));
  const workerBytes = workers === 0 ? total - (LEAST_BUDGET - LEAST_WORKER) : shared / workers;
  const lightWorkers = workers === 0 ? 0 : driverRunsTasks ? workers : fitting(LIGHT_WORKER);
  return {
    workers,
    lightWorkers,
    workerBytes,
    lightWorkerBytes: (total - driverBytes) / Math.max(1, lightWorkers),
    driverBytes,
    totalBytes: total,
    taskMemory: Math.floor(Math.min(MOST_TASK_MEMORY, (workerBytes - PROCESS) * TABLE_SHARE)),
    driverRunsTasks,
  };
}

/**
 * V8 counts buffers towards the growth of the heap. Left to itself, it marks all of a small heap for every 20 MB of blocks
 * that pass through. With this much room they die young.
 */
const GROWING_FLAG = '--heap-growing-percent=400';

export function heapFlags(bytes: number): string[] {
  const young = 2 ** Math.floor(Math.log2(Math.min(32, Math.max(2, bytes / MB / 32))));
  return [
    // Records outlive a collection or two in their batch. V8 would conclude that all are long-lived, and triple their cost.
    '--no-allocation-site-pretenuring',
    GROWING_FLAG,
    // The workers keep every core busy, so a helper thread would only wait for one.
    '--single-threaded-gc',
    `--max-semi-space-size=${young}`,
    `--max-old-space-size=${Math.floor(bytes / MB) - 40 - 3 * young}`,
  ];
}

function machineMemory(): number {
  return Math.min(os.totalmem(), process.constrainedMemory() || Infinity);
}

export function parseBytes(size: number | string): number {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?(?:([kmgt])i?)?b?$/i.exec(String(size).trim()) ?? [];
  if (amount === undefined) throw new UsageError(`\`memory\` must be a size such as 512MB or 2GB, not "${size}".`);
  return Number(amount) * 1024 ** ['', 'k', 'm', 'g', 't'].indexOf(unit.toLowerCase());
}
