/** How far event time has come on a stream, and the records that do not fit it. */
import { counted } from '../../io/line-format.js';
import type { TaskContext } from '../context.js';
import type { Windowing } from './windowing.js';

const LATE_RECORDS = 'late records';
/** A shorter wait for a later time does not add to `maxAhead`. */
const LEAST_WAIT = 1000;

export class Watermark<T> {
  value = -Infinity;
  /** A record with a later time is too far ahead. */
  limit = Infinity;
  #latest = -Infinity;
  /** The watermark after the last record. */
  #base = -Infinity;
  /** The latest time when the clock was last read, and what the clock showed when that was new. */
  #seen = { latest: -Infinity, at: 0 };
  #strays: T[] = [];
  readonly #late = { count: 0, furthest: 0 };
  readonly #ahead = { count: 0, furthest: 0 };

  constructor(
    private readonly windowing: Windowing<T>,
    private readonly context: TaskContext,
  ) {}

  /** Called before each batch. A first record is held to the clock, and after a silence the time that has passed is allowed. */
  startBatch(now: number): void {
    const waited = now - this.#seen.at;
    const expected = this.#latest === -Infinity ? now : this.#latest + (waited < LEAST_WAIT ? 0 : waited);
    this.limit = expected + this.windowing.maxAhead;
    this.#base = this.value;
  }

  see(time: number): void {
    if (time <= this.#latest) return;
    this.#latest = time;
    this.limit = time + this.windowing.maxAhead;
    if (time - this.windowing.lateness > this.value) this.#base = this.value = time - this.windowing.lateness;
  }

  async endBatch(now: number): Promise<void> {
    if (this.#latest > this.#seen.latest) this.#seen = { latest: this.#latest, at: now };
    for (const record of this.#strays.splice(0)) await this.windowing.onLate?.(record);
  }

  /** `quiet` is how long the stream has given no record. */
  idle(quiet: number): void {
    this.value = Math.max(this.value, this.#base + (quiet - this.windowing.idle));
  }

  /** How long the stream has to be quiet for the watermark to reach a time. */
  quietUntil(time: number): number {
    return this.#base === -Infinity ? Infinity : this.windowing.idle + (time - this.#base);
  }

  setAside(record: T, time: number): void {
    const tally = time > this.limit ? this.#ahead : this.#late;
    const from = time > this.limit ? this.limit - this.windowing.maxAhead : this.value + this.windowing.lateness;
    tally.furthest = Math.max(tally.furthest, Math.abs(time - from));
    this.context.count(LATE_RECORDS);
    if (this.windowing.onLate) this.#strays.push(record);
    // An endless stream has no end at which to say so.
    if (isRound(++tally.count)) this.#report(tally, ' so far');
  }

  end(): void {
    for (const tally of [this.#late, this.#ahead])
      if (tally.count > 0 && !isRound(tally.count)) this.#report(tally, '');
  }

  #report(tally: { count: number; furthest: number }, when: string): void {
    const [{ count, furthest }, { onLate, maxAhead }] = [tally, this.windowing];
    const text =
      tally === this.#ahead
        ? `${counted(count, 'record')}${when}, up to ${furthest / 1000} s ahead of the latest time. To keep such records, raise maxAhead.`
        : `${counted(count, 'late record')}${when}, up to ${furthest / 1000} s behind the latest time. ` +
          `To wait for such records, raise allowedLateness.${maxAhead < Infinity ? '' : ' If a time was too far in the future, set maxAhead.'}`;
    this.context[onLate ? 'notice' : 'warn'](`windowed left out ${text}`);
  }
}

function isRound(count: number): boolean {
  return Number.isInteger(Math.log10(count));
}
