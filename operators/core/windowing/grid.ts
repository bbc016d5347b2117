/** Numbers fixed and sliding windows in the order of time. Window 0 starts at the offset. */
import type { SlidingWindows, Window } from '../../windows.js';
import { zoneNamed } from '../time-zone.js';

const HOUR = 3_600_000;

export class Grid {
  /** Turns an edge on the zone's clock into an instant. */
  readonly #instantOf: (clock: number) => number;

  constructor(private readonly windows: SlidingWindows) {
    const { timeZone, period } = windows;
    const zone = timeZone === undefined ? undefined : zoneNamed(timeZone);
    if (!zone) this.#instantOf = (clock) => clock;
    else if (period > HOUR) this.#instantOf = (clock) => zone.instantOf(clock);
    // Short windows only line up with the clock, so an hour that it shows twice has its own windows each time.
    else this.#instantOf = (clock) => clock - ((zone.clockAt(clock) - clock) % period);
  }

  startOf(index: number): number {
    // Adding 0 turns -0 into 0.
    return this.#instantOf(index * this.windows.period + this.windows.offset) + 0;
  }

  endOf(index: number): number {
    const { period, offset, size } = this.windows;
    // Rounding must leave no gap between neighbours.
    return size === period ? this.startOf(index + 1) : this.#instantOf(index * period + offset + size);
  }

  windowOf(index: number): Window {
    return { start: this.startOf(index), end: this.endOf(index) };
  }

  /** The windows that hold a time are those from `firstEndingAfter` to `lastStartingBy`. */
  firstEndingAfter(time: number): number {
    if (!Number.isFinite(time)) return time;
    let index = this.#near(time - this.windows.size) + 1;
    while (this.endOf(index) <= time) index++;
    while (this.endOf(index - 1) > time) index--;
    return index;
  }

  lastStartingBy(time: number): number {
    let index = this.#near(time);
    while (this.startOf(index) > time) index--;
    while (this.startOf(index + 1) <= time) index++;
    return index;
  }

  #near(time: number): number {
    const index = Math.floor((time - this.windows.offset) / this.windows.period) + 0;
    if (Number.isSafeInteger(2 * index)) return index;
    throw new RangeError(`the time ${time} is too large for windows of ${this.windows.period} ms. Check its unit`);
  }
}
