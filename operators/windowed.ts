import type { Dataset } from './core/dataset.js';
import { millisecondsOf, type Duration } from './core/duration.js';
import { UsageError } from './core/errors.js';
import { innerGraphOf } from './core/inner-graph.js';
import { byLiveness } from './core/liveness.js';
import type { Operator, Pair } from './core/operator.js';
import { checkNames } from './core/option-names.js';
import { finiteWindows } from './core/windowing/finite.js';
import { liveWindows } from './core/windowing/live.js';
import { timeReader, type Windowing } from './core/windowing/windowing.js';
import type { Session, SessionWindows, SlidingWindows, Window } from './windows.js';

export interface WindowOptions<T> {
  /** When a record's event happened: a Date, or milliseconds. */
  time: (record: T) => number | Date;
  /** On a stream, how far the watermark stays behind the latest time so far. Default: 0. */
  allowedLateness?: Duration;
  /** On a stream that has given no record for this long, the watermark goes on at the pace of the clock. */
  idle?: Duration;
  /** On a stream, open windows give their results so far this often, with `early: true` in the window. */
  early?: Duration;
  /** On a stream, a record that is more than this past the latest time is left out, as a late one is. */
  maxAhead?: Duration;
  /** Gets each record that is late or too far ahead. It may be async. */
  onLate?: (record: T) => unknown;
}

/**
 * Runs `aggregation`, which may be any operator, on the records of each window by themselves, and pairs each result with
 * its window. Windows come out in the order of their ends.
 *
 * On a stream, a window comes out as soon as the watermark reaches its end. A record that would have changed a window
 * which is out already is left out of it, and counted under `late records`. On any other input, no record is late.
 * An aggregation that starts with a combiner, such as `reduceByKey`, keeps partial results in place of a stream's records.
 *
 * @example
 * const sold = fromArray([['tea', 1], ['tea', 65_000], ['tea', 2]]);
 * await sold.apply(windowed(fixedWindows('1m'), countByKey(), { time: ([, time]) => time })).collect();
 * // => [[{ start: 0, end: 60_000 }, ['tea', 2]], [{ start: 60_000, end: 120_000 }, ['tea', 1]]]
 */
export function windowed<T, U, K>(
  windows: SessionWindows<NoInfer<T>, K>,
  aggregation: (records: Dataset<NoInfer<T>>) => Dataset<U>,
  options: WindowOptions<T>,
): Operator<T, Pair<Session<K>, U>>;
export function windowed<T, U>(
  windows: SlidingWindows,
  aggregation: (records: Dataset<NoInfer<T>>) => Dataset<U>,
  options: WindowOptions<T>,
): Operator<T, Pair<Window, U>>;
export function windowed<T, U>(
  windows: SlidingWindows | SessionWindows<T, unknown>,
  aggregation: (records: Dataset<T>) => Dataset<U>,
  options: WindowOptions<T>,
): Operator<T, Pair<Window, U>> {
  if (!('gap' in Object(windows) || 'period' in Object(windows)) || typeof options?.time !== 'function') {
    throw new UsageError(
      "windowed takes windows, an operator and a time, as in windowed(fixedWindows('1m'), countByKey(), { time }).",
    );
  }
  const { onLate } = checkNames(options);
  if (onLate !== undefined && typeof onLate !== 'function')
    throw new UsageError('windowed: onLate must be a function.');
  const lengthOf = (name: 'idle' | 'early' | 'maxAhead'): number =>
    options[name] === undefined ? Infinity : millisecondsOf(name, options[name], name !== 'early');
  const windowing: Windowing<T> = {
    windows,
    timeOf: timeReader(options.time),
    lateness: millisecondsOf('allowedLateness', options.allowedLateness ?? 0, true),
    idle: lengthOf('idle'),
    early: lengthOf('early'),
    maxAhead: lengthOf('maxAhead'),
    onLate,
    inner: innerGraphOf('windowed', aggregation),
  };
  return byLiveness('windowed', liveWindows<T, U>(windowing), finiteWindows<T, U>(windowing));
}
