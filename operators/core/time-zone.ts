/** Converts between instants and the clock of a time zone. Both are milliseconds, the latter as if that clock showed UTC. */
import { UsageError } from './errors.js';

const DAY = 86_400_000;
/** Asking `Intl` takes microseconds, so the offsets of this many midnights are kept. */
const MOST_DAYS = 2 ** 16;

const zones = new Map<string, TimeZone>();

/** `name` is one of the IANA database, such as Europe/Paris. */
export function zoneNamed(name: string): TimeZone {
  if (!zones.has(name)) zones.set(name, new TimeZone(name));
  return zones.get(name) as TimeZone;
}

export class TimeZone {
  readonly #format: Intl.DateTimeFormat;
  readonly #offsets = new Map<number, number>();

  constructor(timeZone: string) {
    try {
      this.#format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
    } catch {
      throw new UsageError(`\`timeZone\` must be a name such as Europe/Paris or UTC, not "${timeZone}".`);
    }
  }

  clockAt(instant: number): number {
    return instant + this.#offsetAt(instant);
  }

  /** A time that the clock shows twice is the earlier one. One that it skips is read as if the clock had not been moved. */
  instantOf(clock: number): number {
    if (Number.isNaN(clock)) return NaN;
    const day = Math.floor(clock / DAY);
    const [before, after] = [this.#offsetOn(day - 1), this.#offsetOn(day + 2)];
    const isAfter =
      before !== after && this.#offsetAt(clock - before) !== before && this.#offsetAt(clock - after) === after;
    return clock - (isAfter ? after : before);
  }

  #offsetAt(instant: number): number {
    const day = Math.floor(instant / DAY);
    const offset = this.#offsetOn(day);
    return offset === this.#offsetOn(day + 1) ? offset : this.#lookUp(instant);
  }

  #offsetOn(day: number): number {
    let offset = this.#offsets.get(day);
    if (offset !== undefined) return offset;
    if (this.#offsets.size >= MOST_DAYS) this.#offsets.clear();
    this.#offsets.set(day, (offset = this.#lookUp(day * DAY)));
    return offset;
  }

  #lookUp(instant: number): number {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT(\D)(\d+):(\d+)(?::(\d+))?/.exec(this.#format.format(instant)) ?? [];
    return (sign === '+' ? 1000 : -1000) * ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds));
  }
}
