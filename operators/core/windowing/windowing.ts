/** What windows on a stream and on a finite input share. */
import type { Session, SessionWindows, SlidingWindows, Window } from '../../windows.js';
import { messageOf } from '../errors.js';
import type { Inner } from '../inner-graph.js';

/** Lengths of time are milliseconds, and Infinity where an option is not set. */
export interface Windowing<T> {
  readonly windows: SlidingWindows | SessionWindows<T, unknown>;
  readonly timeOf: (record: T) => number;
  readonly inner: Inner;
  readonly lateness: number;
  readonly idle: number;
  readonly early: number;
  readonly maxAhead: number;
  readonly onLate: ((record: T) => unknown) | undefined;
}

/** The range of a Date. */
const LAST_TIME = 8.64e15;

export function timeReader<T>(time: (record: T) => number | Date): (record: T) => number {
  return (record) => {
    const given = time(record);
    const milliseconds = given instanceof Date ? given.getTime() : given;
    if (typeof milliseconds === 'number' && Math.abs(milliseconds) <= LAST_TIME) return milliseconds;
    const shown = typeof given === 'string' ? `the text "${String(given)}"` : messageOf(given);
    throw new TypeError(
      `the time of ${messageOf([record]).slice(2, -2).slice(0, 80)} is ${shown}. It must be a Date, or milliseconds`,
    );
  };
}

/** Windows come out in the order of this. */
export function rankOf(window: Window): unknown[] {
  return [window.end, window.start, (window as Session).key];
}
