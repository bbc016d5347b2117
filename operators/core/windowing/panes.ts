/** What windows on a stream and on a finite input share. A pane is a window with its records. */
import type { Session, SessionWindows, SlidingWindows, Window } from '../../windows.js';
import type { KeyGroup } from '../each-group.js';
import { messageOf } from '../errors.js';
import type { Inner } from '../inner-graph.js';

export interface Windowing<T> {
  readonly windows: SlidingWindows | SessionWindows<T, unknown>;
  readonly timeOf: (record: T) => number;
  readonly lateness: number;
  readonly inner: Inner;
}

export type Pane = KeyGroup<Window>;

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

/** The starts of the windows that hold a time, latest first. */
export function startsAround(time: number, { size, period, offset }: SlidingWindows): number[] {
  const starts: number[] = [];
  // Adding 0 turns -0 into 0.
  for (let index = Math.floor((time - offset) / period); index * period + offset + size > time; index--)
    starts.push(index * period + offset + 0);
  return starts;
}

/** Windows come out in the order of this. */
export function rankOf(window: Window): unknown[] {
  return [window.end, window.start, (window as Session).key];
}
