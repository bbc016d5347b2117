/**
 * Sizes a job from Spark's settings. Executors register one by one, or only once there are tasks, so those that are
 * there count only where the settings say nothing.
 */
import { megabytes, UsageError } from '../../operators/core/errors.js';
import { LEAST_BUDGET } from '../plan/budget.js';

export type Settings = Readonly<Record<string, string | undefined>>;

export interface Cluster {
  readonly isLocal: boolean;
  /** How many tasks can run at once. */
  readonly slots: number;
  /** What each Node process may hold resident. */
  readonly taskBytes: number;
  readonly node: string | undefined;
}

const MB = 2 ** 20;
const DEFAULT_TASK_BYTES = 1024 * MB;
/** Spark's own defaults. Its overhead is meant for the JVM, which needs that much beside its heap. */
const [DEFAULT_EXECUTORS, DEFAULT_HEAP, JVM_SHARE, JVM_LEAST] = [2, '1g', 0.1, 384 * MB];
/** The slots of a cluster that may grow without limit. Each stage uses only as many as its input is worth. */
const OPEN_ENDED_SLOTS = 512;

const isLocal = (settings: Settings): boolean => /^local(\[|$)/.test(settings['spark.master'] ?? 'local');
/** YARN and Kubernetes kill an executor that outgrows its container. */
const hasContainers = (settings: Settings): boolean => /^(yarn|k8s:)/.test(settings['spark.master'] ?? '');
const isDynamic = (settings: Settings): boolean => /true/i.test(settings['spark.dynamicAllocation.enabled'] ?? '');
const numberIn = (settings: Settings, key: string): number | undefined => Number(settings[key]) || undefined;

/** Settings for what the user has left open. */
export function defaultsFor(settings: Settings): { key: string; value: string }[] {
  const defaults = [
    { key: 'spark.ui.showConsoleProgress', value: 'false' },
    { key: 'spark.sql.catalogImplementation', value: 'hive' },
  ];
  if (hasContainers(settings) && overheadOf(settings) === undefined) {
    const bytes = jvmBytes(settings) + slotsOf(settings, coresPerExecutor(settings, [])) * DEFAULT_TASK_BYTES;
    defaults.push({ key: 'spark.executor.memoryOverhead', value: `${Math.ceil(bytes / MB)}m` });
  }
  return defaults;
}

/** What only the registered executors can tell: the cores of `one`, or of `all`. */
export function executorsToAwait(settings: Settings): 'none' | 'one' | 'all' {
  if (isLocal(settings)) return /\*/.test(settings['spark.master'] ?? '*') ? 'one' : 'none';
  if (hasContainers(settings) || isDynamic(settings)) return 'none';
  if (!settings['spark.cores.max'] && !settings['spark.default.parallelism']) return 'all';
  return settings['spark.executor.cores'] ? 'none' : 'one';
}

/** `registered` has the cores of each executor so far. */
export function clusterOf(settings: Settings, registered: readonly number[]): Cluster {
  const each = slotsOf(settings, coresPerExecutor(settings, registered));
  return {
    isLocal: isLocal(settings),
    slots: numberIn(settings, 'spark.default.parallelism') ?? totalSlots(settings, each, registered),
    taskBytes: taskBytes(settings, each),
    node: settings['spark.basketflow.node'],
  };
}

function totalSlots(settings: Settings, each: number, registered: readonly number[]): number {
  if (isLocal(settings)) return each;
  const cores = hasContainers(settings) ? undefined : numberIn(settings, 'spark.cores.max');
  const allowed = cores && slotsOf(settings, cores);
  if (isDynamic(settings)) {
    const executors = numberIn(settings, 'spark.dynamicAllocation.maxExecutors');
    return executors ? Math.min(executors * each, allowed ?? Infinity) : (allowed ?? OPEN_ENDED_SLOTS);
  }
  if (hasContainers(settings)) return each * (numberIn(settings, 'spark.executor.instances') ?? DEFAULT_EXECUTORS);
  return allowed ?? (registered.reduce((sum, own) => sum + slotsOf(settings, own), 0) || each);
}

function coresPerExecutor(settings: Settings, registered: readonly number[]): number {
  const threads = Number(/^local\[(\d+)/.exec(settings['spark.master'] ?? '')?.[1]) || undefined;
  const configured = isLocal(settings) ? threads : numberIn(settings, 'spark.executor.cores');
  return configured ?? (hasContainers(settings) ? 1 : Math.max(1, ...registered));
}

function slotsOf(settings: Settings, cores: number): number {
  return Math.max(1, Math.floor(cores / (numberIn(settings, 'spark.task.cpus') ?? 1)));
}

/** Node is not part of an executor's heap, so its tasks share the memory overhead. */
function taskBytes(settings: Settings, slots: number): number {
  const overhead = overheadOf(settings);
  if (overhead === undefined) return DEFAULT_TASK_BYTES;
  const bytes = Math.floor((overhead - jvmBytes(settings)) / slots);
  if (bytes >= LEAST_BUDGET) return bytes;
  throw new UsageError(
    `a memory overhead of ${megabytes(overhead)} is too small for ${slots} ${slots === 1 ? 'task' : 'tasks'} on an executor. ` +
      `The least \`memory\` that works is ${megabytes(jvmBytes(settings) + slots * LEAST_BUDGET)}.`,
  );
}

/** Undefined unless the user has set it. Only a container is sized by the factor. */
function overheadOf(settings: Settings): number | undefined {
  const exact = settings['spark.executor.memoryOverhead'];
  if (exact !== undefined) return bytesOf(exact);
  const factor =
    numberIn(settings, 'spark.executor.memoryOverheadFactor') ??
    numberIn(settings, 'spark.kubernetes.memoryOverheadFactor');
  const least = settings['spark.executor.minMemoryOverhead'];
  if (!hasContainers(settings) || (factor ?? least) === undefined) return undefined;
  return Math.max((factor ?? JVM_SHARE) * heapOf(settings), least === undefined ? JVM_LEAST : bytesOf(least));
}

function jvmBytes(settings: Settings): number {
  return hasContainers(settings) ? Math.max(JVM_LEAST, JVM_SHARE * heapOf(settings)) : 0;
}

function heapOf(settings: Settings): number {
  return bytesOf(settings['spark.executor.memory'] ?? DEFAULT_HEAP);
}

/** Spark takes a bare number of these settings as megabytes. */
function bytesOf(size: string): number {
  const [, amount, unit] = /^(\d+)(b|[kmgtp]|)b?$/.exec(size.trim().toLowerCase()) ?? [];
  if (amount === undefined) throw new UsageError(`Spark's sizes are written as 512m or 2g, not "${size}".`);
  return Number(amount) * 1024 ** 'bkmgtp'.indexOf(unit || 'm');
}
