/** The ways to divide event time. Times are milliseconds since 1970, and windows line up with that moment. */
import { millisecondsOf, signedMillisecondsOf, type Duration } from './core/duration.js';
import { UsageError } from './core/errors.js';
import { zoneNamed } from './core/time-zone.js';
import { keyOf } from './partitioners.js';

/** It holds the times from `start` up to `end`, which is left out. */
export interface Window {
  readonly start: number;
  readonly end: number;
  /** Set on the results so far of a window that is still open. */
  readonly early?: true;
}

export interface Session<K = unknown> extends Window {
  readonly key: K;
}

export interface SlidingWindows {
  readonly size: number;
  readonly period: number;
  readonly offset: number;
  readonly timeZone?: string;
}

export interface SlidingOptions {
  /** Shifts the windows, later or with a minus sign earlier: with `4h`, days start at 04:00. */
  offset?: Duration;
  /** Windows go by the clock of this zone, such as Europe/Paris, so a day may last 23 or 25 hours. Default: UTC. */
  timeZone?: string;
}

export interface SessionWindows<T, K> {
  readonly gap: number;
  readonly key: (record: T) => K;
}

const MOST_OVERLAP = 10_000;

/**
 * Windows of one size, each starting where the last one ends.
 *
 * @example
 * await fromArray([1, 7, 12]).apply(windowed(fixedWindows(10), limit(1), { time: (n) => n })).collect();
 * // => [[{ start: 0, end: 10 }, 1], [{ start: 10, end: 20 }, 12]]
 */
export function fixedWindows(size: Duration, options: SlidingOptions = {}): SlidingWindows {
  return slidingWindows(size, size, options);
}

/**
 * Windows of one size, of which a new one starts every `period`. A record is in each window that holds its time.
 *
 * @example
 * await fromArray([7]).apply(windowed(slidingWindows(10, 5), limit(1), { time: (n) => n })).collect();
 * // => [[{ start: 0, end: 10 }, 7], [{ start: 5, end: 15 }, 7]]
 */
export function slidingWindows(
  size: Duration,
  period: Duration,
  { offset = 0, timeZone }: SlidingOptions = {},
): SlidingWindows {
  const windows = {
    size: millisecondsOf("a window's size", size),
    period: millisecondsOf("a window's period", period),
    offset: signedMillisecondsOf("a window's offset", offset),
    ...(timeZone !== undefined && { timeZone }),
  };
  if (timeZone !== undefined) zoneNamed(timeZone);
  if (windows.size / windows.period <= MOST_OVERLAP) return windows;
  throw new UsageError(`each record would be in over ${MOST_OVERLAP} windows. Give slidingWindows a longer period.`);
}

/**
 * For each key, the runs of records that are less than `gap` apart. A session ends `gap` after its last record.
 * The key is that of a pair, unless `key` makes another.
 *
 * @example
 * const clicks = fromArray([['a', 1], ['a', 30], ['a', 4]]);
 * await clicks.apply(windowed(sessionWindows(10), countByKey(), { time: ([, time]) => time })).collect();
 * // => [[{ start: 1, end: 14, key: 'a' }, ['a', 2]], [{ start: 30, end: 40, key: 'a' }, ['a', 1]]]
 */
export function sessionWindows(gap: Duration): SessionWindows<readonly [unknown, unknown], unknown>;
export function sessionWindows<T, K>(gap: Duration, key: (record: T) => K): SessionWindows<T, K>;
export function sessionWindows(gap: Duration, key: (record: never) => unknown = keyOf): SessionWindows<never, unknown> {
  return { gap: millisecondsOf("a session's gap", gap), key };
}
