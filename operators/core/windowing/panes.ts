/** What windows on a stream and on a finite input share. A pane is a window with its records. */
import type { Session, SessionWindows, SlidingWindows, Window } from '../../windows.js';
import { Batcher } from '../batcher.js';
import type { Batch, Batches, Broadcast } from '../context.js';
import { messageOf } from '../errors.js';
import type { InnerGraph, StepContext } from '../graph.js';
import type { Pair } from '../operator.js';
import { withListsLoaded } from '../spilled-list.js';

export interface Windowing<T> {
  readonly windows: SlidingWindows | SessionWindows<T, unknown>;
  readonly timeOf: (record: T) => number;
  readonly lateness: number;
  readonly graph: InnerGraph;
  readonly broadcasts: readonly Broadcast<unknown>[];
}

export interface Pane {
  readonly window: Window;
  readonly records: Iterable<Batch>;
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

/** Runs the aggregation on each pane, within half of the step's memory. Each array of panes is passed on as soon as it is done. */
export async function* resultsOf<U>(
  panes: AsyncIterable<Iterable<Pane>>,
  graph: InnerGraph,
  context: StepContext,
): Batches<Pair<Window, U>> {
  const out = new Batcher<Pair<Window, U>>();
  for await (const closed of panes) {
    for (const { window, records } of closed) {
      for await (const batch of context.inline(graph, records, context.memory / 2)) {
        for (const result of withListsLoaded(batch, true)) if (out.add([window, result as U])) yield out.take();
      }
      if (context.pace.isOver || context.pace.isDue()) await context.pace.pause();
    }
    if (!out.isEmpty) yield out.take();
  }
}
