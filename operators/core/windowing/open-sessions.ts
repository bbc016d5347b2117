/**
 * The open sessions of a stream. A closed session is remembered without its records for one more gap, to tell a record that
 * would have joined it from one that starts a new session. Only records that the watermark has passed are folded, since a
 * session's records come in the order of their times.
 */
import type { Session, SessionWindows, Window } from '../../windows.js';
import { offerTo, takeRoot } from '../collections/bounded-heap.js';
import { compareValues } from '../compare.js';
import type { KeyGroup } from '../each-group.js';
import { contentOf } from '../key.js';
import { Shelf, type OpenWindows, type Pane, type Panes } from './panes.js';
import { rankOf } from './windowing.js';

interface Span {
  /** Its entry in the table: the content of its key. */
  readonly id: string;
  readonly key: unknown;
  start: number;
  end: number;
  state: 'open' | 'merged' | 'closed';
}

/** The number counts the records of the stream. */
type Event<T> = readonly [time: number, number: number, record: T];
type OpenSession<T> = Pane<Event<T>> & Span;

const EVENT_BYTES = 90;
const BY_TIME = {
  key: (event: Event<unknown>) => event,
  compare: (a: Event<unknown>, b: Event<unknown>) => a[0] - b[0] || a[1] - b[1],
};

export class OpenSessions<T> implements OpenWindows<T> {
  count = 0;
  readonly #table = new Map<string, OpenSession<T>[]>();
  /** A heap, by the time at which each session is next to be looked at. One that has grown since is put back. */
  readonly #queue: { due: number; session: OpenSession<T> }[] = [];
  #full: OpenSession<T> | undefined;
  #events = 0;

  constructor(
    private readonly windows: SessionWindows<T, unknown>,
    private readonly panes: Panes,
  ) {}

  get due(): number {
    return this.#queue[0]?.due ?? Infinity;
  }

  add(record: T, time: number, bytes: number, watermark: number): boolean {
    const session = this.#sessionFor(this.windows.key(record), time, watermark);
    session?.records.add([time, this.#events++, record], EVENT_BYTES + bytes);
    if (session && session.records.length >= session.foldAt) [this.#full, this.panes.isCrowded] = [session, true];
    return session !== undefined;
  }

  /** Undefined if the record is late: it belongs to a session that is closed, or would make one that should be. */
  #sessionFor(key: unknown, time: number, watermark: number): OpenSession<T> | undefined {
    const [id, { gap }] = [contentOf(key), this.windows];
    const near = (this.#table.get(id) ?? []).filter(({ start, end }) => time < end && start < time + gap);
    if (near.some(({ state }) => state === 'closed')) return undefined;
    if (time + gap <= watermark && !near.some(({ start }) => start <= time)) return undefined;
    const [session = this.#open(id, key, time), other] = near.sort((a, b) => b.records.length - a.records.length);
    if (other) {
      session.records.absorb(other.records);
      // The later of two open sessions starts after the watermark, so only the earlier can have been folded.
      if (other.partials) [session.partials, other.partials] = [other.partials, undefined];
      other.state = 'merged';
      this.count--;
      this.#forget(other);
    }
    session.start = Math.min(session.start, time, other?.start ?? time);
    session.end = Math.max(session.end, time + gap, other?.end ?? time);
    return session;
  }

  #open(id: string, key: unknown, start: number): OpenSession<T> {
    const session = this.panes.open<Event<T>, Span>({ id, key, start, end: start + this.windows.gap, state: 'open' });
    this.#table.set(id, [...(this.#table.get(id) ?? []), session]);
    this.#enqueue(session.end, session);
    this.count++;
    return session;
  }

  #forget(session: OpenSession<T>): void {
    const others = (this.#table.get(session.id) ?? []).filter((other) => other !== session);
    if (others.length > 0) this.#table.set(session.id, others);
    else this.#table.delete(session.id);
    this.panes.forget(session);
  }

  async tidy(watermark: number): Promise<void> {
    const session = this.#full as OpenSession<T>;
    const [all, rest] = [session.records, new Shelf<Event<T>>(this.panes)];
    function* passed(sorted: Iterable<readonly Event<T>[]>): Generator<T[]> {
      for (const batch of sorted) {
        rest.addAll(batch.filter(([time]) => time > watermark));
        yield batch.filter(([time]) => time <= watermark).map((event) => event[2]);
      }
    }
    if (session.start <= watermark) {
      await this.panes.fold(session, passed(this.#sorted(all)));
      all.discard();
      session.records = rest;
    }
    session.foldAt = Math.max(session.foldAt, 2 * session.records.length);
  }

  async *closeUpTo(watermark: number): AsyncGenerator<KeyGroup<Window>> {
    const ended: OpenSession<T>[] = [];
    while (this.#queue.length > 0 && this.due <= watermark) {
      const { session } = takeRoot(this.#queue, latestFirst);
      if (session.state === 'closed') this.#forget(session);
      else if (session.state === 'open' && session.end > watermark) this.#enqueue(session.end, session);
      else if (session.state === 'open') ended.push(session);
    }
    for (const session of inOrder(ended)) {
      yield* this.#contentOf(session, windowOf(session));
      session.state = 'closed';
      this.count--;
      this.panes.empty(session);
      if (session.end + this.windows.gap <= watermark) this.#forget(session);
      else this.#enqueue(session.end + this.windows.gap, session);
    }
  }

  async *soFar(): AsyncGenerator<KeyGroup<Window>> {
    for (const session of inOrder([...this.#table.values()].flat().filter(({ state }) => state === 'open')))
      yield* this.#contentOf(session, { ...windowOf(session), early: true });
  }

  async *#contentOf(
    { records: events, partials }: OpenSession<T>,
    key: Window,
  ): AsyncGenerator<KeyGroup<Window>, void> {
    const sorted = (): Iterable<readonly Event<T>[]> => this.#sorted(events);
    const records = {
      *[Symbol.iterator]() {
        for (const batch of sorted()) yield batch.map((event) => event[2]);
      },
    };
    if (!partials) return void (yield { key, records, bytes: events.bytes });
    const rest = await this.panes.folded(records);
    yield* this.panes.windowOf(key, [partials, rest]);
    rest.discard();
  }

  #sorted(events: Shelf<Event<T>>): Iterable<readonly Event<T>[]> {
    const { context } = this.panes;
    events.held.sort(BY_TIME.compare);
    return events.spools.length > 0
      ? context.sorted<Event<T>, Event<unknown>>(events, BY_TIME, context.memory / 4)
      : events;
  }

  #enqueue(due: number, session: OpenSession<T>): void {
    offerTo(this.#queue, { due, session }, Infinity, latestFirst);
  }
}

function windowOf({ start, end, key }: Span): Session {
  return { start, end, key };
}

function inOrder<S extends Span>(sessions: S[]): S[] {
  return sessions.sort((a, b) => compareValues(rankOf(a), rankOf(b)));
}

function latestFirst(a: { due: number }, b: { due: number }): number {
  return b.due - a.due;
}
