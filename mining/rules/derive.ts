import { BLOCK_INTS, endOf, FIELDS, LENGTH, Packer, type Packed } from '../packed.js';
import type { RecordTable } from '../record-table.js';
import { ANTECEDENT_COUNT, CONSEQUENT, CONSEQUENT_COUNT, CONSEQUENT_LENGTH } from './rule-record.js';

/** Which splits of a set into antecedent and consequent are wanted. */
export interface RuleShape {
  readonly minLength: number;
  readonly maxConsequent: number;
  readonly minConfidence: number;
  /** Ids that every set holds, and the side that they must be on. */
  readonly inAntecedent: readonly number[];
  readonly inConsequent: readonly number[];
}

const FREE = 0;
const IN_ANTECEDENT = 1;
const IN_CONSEQUENT = 2;

/** Splits sets into rules. Counts of single items are known; others come from `table`, or are left 0 without one. */
export class RuleMaker {
  readonly #rules = new Packer(2 * BLOCK_INTS);
  /** By id, the side that the item is on. */
  readonly #sides: Uint8Array;
  /** The places of the items that have been moved to the consequent, in rising order. */
  readonly #moved: number[] = [];

  constructor(
    private readonly shape: RuleShape,
    private readonly itemCounts: Int32Array,
    private readonly table: RecordTable | undefined,
  ) {
    this.#sides = new Uint8Array(itemCounts.length);
    for (const id of shape.inAntecedent) this.#sides[id] = IN_ANTECEDENT;
    for (const id of shape.inConsequent) this.#sides[id] = IN_CONSEQUENT;
  }

  *rulesOf(sets: Packed): Generator<Packed> {
    const { minLength, inConsequent } = this.shape;
    for (let at = 0; at < sets.length; at = endOf(sets, at)) {
      if (sets[at + LENGTH] < Math.max(2, minLength)) continue;
      if (inConsequent.length > 0 && !this.#add(sets, at)) continue;
      for (let next = at + FIELDS; next > 0;) {
        next = this.#split(sets, at, next);
        if (this.#rules.length >= BLOCK_INTS) yield this.#rules.take();
      }
    }
    if (this.#rules.length > 0) yield this.#rules.take();
  }

  /**
   * Grows the consequent depth first, from the place `next`. A larger consequent is never surer, so a rule that fails ends
   * its branch. Returns 0 when done, or the place to go on from once the block has been taken.
   */
  #split(sets: Packed, at: number, next: number): number {
    const sides = this.#sides;
    const moved = this.#moved;
    const end = endOf(sets, at);
    const room = this.shape.maxConsequent - this.shape.inConsequent.length;
    while (this.#rules.length < BLOCK_INTS) {
      if (next === end || moved.length === room) {
        if (moved.length === 0) return 0;
        next = moved.pop() as number;
        sides[sets[next]] = FREE;
      } else if (sides[sets[next]] === FREE) {
        sides[sets[next]] = IN_CONSEQUENT;
        moved.push(next);
        if (!this.#add(sets, at)) sides[sets[moved.pop() as number]] = FREE;
      }
      next++;
    }
    return next;
  }

  /** Adds the rule that the sides now spell, unless it has no antecedent or is known to miss the confidence. */
  #add(sets: Packed, at: number): boolean {
    const length = sets[at + LENGTH];
    const consequentLength = this.#moved.length + this.shape.inConsequent.length;
    if (consequentLength === length) return false;
    const rules = this.#rules.reserve(CONSEQUENT + length);
    const rule = this.#rules.length;
    const middle = rule + CONSEQUENT + consequentLength;
    let end = middle;
    for (let field = at + FIELDS, consequent = rule + CONSEQUENT; field < at + FIELDS + length; field++) {
      if (this.#sides[sets[field]] === IN_CONSEQUENT) rules[consequent++] = sets[field];
      else rules[end++] = sets[field];
    }
    const antecedentCount = this.#countOf(rules, middle, end);
    if (sets[at] / antecedentCount < this.shape.minConfidence) return false;
    rules[rule] = sets[at];
    rules[rule + LENGTH] = end - rule - FIELDS;
    rules[rule + ANTECEDENT_COUNT] = antecedentCount;
    rules[rule + CONSEQUENT_COUNT] = this.#countOf(rules, rule + CONSEQUENT, middle);
    rules[rule + CONSEQUENT_LENGTH] = consequentLength;
    this.#rules.length = end;
    return true;
  }

  #countOf(ids: Int32Array, from: number, to: number): number {
    return to - from === 1 ? this.itemCounts[ids[from]] : (this.table?.countOf(ids, from, to) ?? 0);
  }
}

/** How many rules of this shape a set of `length` items gives, whatever their confidence. */
export function countSplits(
  length: number,
  { minLength, maxConsequent, inAntecedent, inConsequent }: RuleShape,
): number {
  const free = length - inAntecedent.length - inConsequent.length;
  let splits = 0;
  for (let moved = 0, ways = 1; moved <= free && length >= minLength; ways *= (free - moved) / ++moved) {
    const size = moved + inConsequent.length;
    if (size >= 1 && size <= maxConsequent && size < length) splits += Math.round(ways);
  }
  return splits;
}
