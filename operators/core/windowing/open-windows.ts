/**
 * The windows of a stream that the watermark has not closed, with their records.
 *
 * They take half of the step's memory. Past it, the records of large windows go to disk. A closed session is remembered
 * without its records for one more gap, to tell a record that would have joined it from one that starts a new session.
 */
import type { Session, Window } from '../../windows.js';
import { inBatches } from '../batcher.js';
import { offerTo, takeRoot } from '../collections/bounded-heap.js';
import { compareValues } from '../compare.js';
import { largestValue, type Spool, type TaskContext } from '../context.js';
import { BasketflowError, megabytes } from '../errors.js';
import { contentOf } from '../key.js';
import { weigh } from '../weigh.js';
import { rankOf, startsAround, type Pane, type Windowing } from './panes.js';

interface OpenPane<T> {
  /** Its entry in the table: the start of a window, or the content of a session's key. */
  readonly id: number | string;
  readonly key: unknown;
  start: number;
  end: number;
  /** The records that are in memory, after those in the spools. */
  events: Event<T>[];
  spools: Spool<Event<T>>[];
  bytes: number;
  spilledBytes: number;
  state: 'open' | 'merged' | 'closed';
}

/** The number counts the records of the stream. */
type Event<T> = readonly [time: number, number: number, record: T];

const PANE_BYTES = 400;
const EVENT_BYTES = 90;
/** A smaller window is not worth a file. */
const LEAST_SPILL = 32 * 1024;

export class OpenWindows<T> {
  readonly #table = new Map<number | string, OpenPane<T>[]>();
  /** A heap, by the time at which each pane is next to be looked at. A session that has grown since is put back. */
  readonly #queue: { due: number; pane: OpenPane<T> }[] = [];
  #bytes = 0;
  #spillAt: number;
  #events = 0;

  constructor(
    private readonly windows: Windowing<T>['windows'],
    private readonly context: TaskContext,
  ) {
    this.#spillAt = context.memory / 2;
  }

  /** No window ends before this. */
  get firstEnd(): number {
    return this.#queue[0]?.due ?? Infinity;
  }

  /** Says whether the record was in time for all its windows. */
  add(record: T, time: number, watermark: number): boolean {
    const { windows } = this;
    const event: Event<T> = [time, this.#events++, record];
    const bytes = EVENT_BYTES + weigh(record);
    const panes =
      'gap' in windows
        ? [this.#sessionFor(windows.key(record), time, windows.gap, watermark)]
        : startsAround(time, windows).map((start) =>
            start + windows.size <= watermark
              ? undefined
              : (this.#table.get(start)?.[0] ?? this.#open(start, undefined, start, start + windows.size)),
          );
    for (const pane of panes) {
      if (!pane) continue;
      pane.events.push(event);
      pane.bytes += bytes;
      this.#bytes += bytes;
    }
    if (this.#bytes > this.#spillAt) this.#spill();
    return !panes.includes(undefined);
  }

  /** The panes that end by the watermark, in order. Each lasts until the next is asked for. */
  *closeUpTo(watermark: number): Generator<Pane> {
    const gap = 'gap' in this.windows ? this.windows.gap : undefined;
    const ended: { pane: OpenPane<T>; window: Window | Session }[] = [];
    while (this.#queue.length > 0 && this.firstEnd <= watermark) {
      const { pane } = takeRoot(this.#queue, latestFirst);
      const { start, end, key, state } = pane;
      if (state === 'open' && end > watermark) this.#enqueue(end, pane);
      else if (state === 'open') {
        pane.state = 'closed';
        ended.push({ pane, window: gap ? { start, end, key } : { start, end } });
        this.#enqueue(end + (gap ?? 0), pane);
      } else if (state === 'closed') this.#forget(pane);
    }
    for (const { pane, window } of ended.sort((a, b) => compareValues(rankOf(a.window), rankOf(b.window)))) {
      yield { key: window, records: this.#recordsOf(pane, gap !== undefined), bytes: pane.bytes + pane.spilledBytes };
      for (const spool of pane.spools.splice(0)) spool.discard();
      this.#bytes -= pane.bytes;
      [pane.events, pane.bytes] = [[], 0];
    }
  }

  /** Undefined if the record is late: it belongs to a session that is closed, or would make one that should be. */
  #sessionFor(key: unknown, time: number, gap: number, watermark: number): OpenPane<T> | undefined {
    const id = contentOf(key);
    const near = (this.#table.get(id) ?? []).filter(({ start, end }) => time < end && start < time + gap);
    if (near.some(({ state }) => state === 'closed')) return undefined;
    if (time + gap <= watermark && !near.some(({ start }) => start <= time)) return undefined;
    const [pane = this.#open(id, key, time, time + gap), other] = near.sort(
      (a, b) => b.events.length - a.events.length,
    );
    if (other) {
      for (const event of other.events) pane.events.push(event);
      pane.spools.push(...other.spools);
      pane.bytes += other.bytes;
      pane.spilledBytes += other.spilledBytes;
      [other.state, other.events] = ['merged', []];
      this.#forget(other);
    }
    pane.start = Math.min(pane.start, time, other?.start ?? time);
    pane.end = Math.max(pane.end, time + gap, other?.end ?? time);
    return pane;
  }

  #open(id: number | string, key: unknown, start: number, end: number): OpenPane<T> {
    const pane: OpenPane<T> = { id, key, start, end, events: [], spools: [], bytes: 0, spilledBytes: 0, state: 'open' };
    this.#table.set(id, [...(this.#table.get(id) ?? []), pane]);
    this.#enqueue(end, pane);
    this.#bytes += PANE_BYTES;
    return pane;
  }

  #forget(pane: OpenPane<T>): void {
    const others = (this.#table.get(pane.id) ?? []).filter((other) => other !== pane);
    if (others.length > 0) this.#table.set(pane.id, others);
    else this.#table.delete(pane.id);
    this.#bytes -= PANE_BYTES;
  }

  /** A session's records come in the order of their times, and any other window's as they arrived. */
  #recordsOf({ spools, events }: OpenPane<T>, byTime: boolean): Iterable<T[]> {
    const { context } = this;
    const order = {
      key: (event: Event<T>) => event,
      compare: (a: Event<T>, b: Event<T>) => a[0] - b[0] || a[1] - b[1],
    };
    function* all(): Generator<readonly Event<T>[]> {
      for (const spool of spools) yield* spool;
      yield* inBatches(events);
    }
    if (byTime) events.sort(order.compare);
    return {
      *[Symbol.iterator]() {
        const batches = byTime && spools.length > 0 ? context.sorted(all(), order, context.memory / 4) : all();
        for (const batch of batches) yield batch.map((event) => event[2]);
      },
    };
  }

  #spill(): void {
    const { context } = this;
    for (const panes of this.#table.values()) {
      for (const pane of panes.filter(({ bytes }) => bytes >= Math.min(LEAST_SPILL, context.memory / 8))) {
        (pane.spools[pane.spools.length - 1] ?? (pane.spools[0] = context.spool())).write(pane.events);
        pane.spilledBytes += pane.bytes;
        this.#bytes -= pane.bytes;
        [pane.events, pane.bytes] = [[], 0];
      }
    }
    const limit = largestValue(context.resources);
    if (this.#bytes > limit) {
      throw new BasketflowError(
        `the open windows of a stream take more than ${megabytes(limit)}, and are too many to put on disk. ` +
          'Shorten the gap or allowedLateness, or raise `memory`.',
      );
    }
    this.#spillAt = Math.max(context.memory / 2, 1.2 * this.#bytes);
  }

  #enqueue(due: number, pane: OpenPane<T>): void {
    offerTo(this.#queue, { due, pane }, Infinity, latestFirst);
  }
}

function latestFirst(a: { due: number }, b: { due: number }): number {
  return b.due - a.due;
}
