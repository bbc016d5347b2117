import { sortInts } from '../packed.js';
import type { Goal } from '../search/collector.js';

/** Steps through the members of a family that have the goal's lengths: shorter ones first, then in item order. */
export class Members {
  /** The current member's ids, in order. */
  ids = new Int32Array(16);
  length = 0;
  #source: Int32Array = this.ids;
  #base = 0;
  #optional = 0;
  #end = 0;
  /** The places in `#source` of the chosen optional items. */
  #chosen = new Int32Array(16);
  #size = 0;
  #largest = 0;
  #started = false;

  constructor(private readonly goal: Goal) {}

  /** The base is `source[base, optional)` and the optional items `source[optional, end)`. Both are sorted in place. */
  open(source: Int32Array, base: number, optional: number, end: number): void {
    sortInts(source, base, optional);
    sortInts(source, optional, end);
    if (end - base > this.ids.length) {
      this.ids = new Int32Array(2 * (end - base));
      this.#chosen = new Int32Array(2 * (end - base));
    }
    this.#source = source;
    this.#base = base;
    this.#optional = optional;
    this.#end = end;
    this.#size = Math.max(0, this.goal.minLength - (optional - base));
    this.#largest = Math.min(end - optional, this.goal.maxLength - (optional - base));
    this.#started = false;
  }

  next(): boolean {
    const chosen = this.#chosen;
    let moved = -1;
    if (this.#started) {
      for (moved = this.#size - 1; moved >= 0 && chosen[moved] === this.#end - this.#size + moved;) moved--;
      if (moved < 0) this.#size++;
    }
    this.#started = true;
    const size = this.#size;
    if (size > this.#largest) return false;
    let place = moved < 0 ? this.#optional : chosen[moved] + 1;
    for (let index = Math.max(0, moved); index < size; index++) chosen[index] = place++;

    const { ids } = this;
    const source = this.#source;
    const baseEnd = this.#optional;
    let base = this.#base;
    let length = 0;
    for (let index = 0; index < size; index++) {
      const id = source[chosen[index]];
      while (base < baseEnd && source[base] < id) ids[length++] = source[base++];
      ids[length++] = id;
    }
    while (base < baseEnd) ids[length++] = source[base++];
    this.length = length;
    return true;
  }
}

/** How many members of the goal's lengths a family has. */
export function countMembers(baseLength: number, optionalLength: number, { minLength, maxLength }: Goal): bigint {
  const [least, most] = [Math.max(0, minLength - baseLength), Math.min(optionalLength, maxLength - baseLength)];
  const upTo = (size: number): bigint => {
    if (size >= optionalLength) return 1n << BigInt(optionalLength);
    let sum = 0n;
    for (let taken = 0, ways = 1n; taken <= size; taken++) {
      sum += ways;
      ways = (ways * BigInt(optionalLength - taken)) / BigInt(taken + 1);
    }
    return sum;
  };
  return least > most ? 0n : upTo(most) - upTo(least - 1);
}
