import { compareInts, endOf, FIELDS, LENGTH, Packer, type Packed } from '../packed.js';
import type { RecordTable } from '../record-table.js';

/**
 * Agrawal and Srikant's candidates. Two frequent sets that differ only in their last item are joined, and the result is
 * pruned unless its other subsets are in `table`. Without a table nothing is pruned, which costs only time.
 * The sets must come in dictionary order, and the candidates do too, in blocks of about `blockInts`.
 */
export function* candidatesOf(
  frequent: Iterable<Packed>,
  table: RecordTable | undefined,
  blockInts: number,
): Generator<Packed> {
  const candidates = new Packer();
  /** The shared prefix with room for two more items, and the last items of the sets that share it. */
  let set = new Int32Array(0);
  let subset = set;
  const lasts: number[] = [];

  function survives(): boolean {
    for (let left = 0; table && left < set.length - 2; left++) {
      for (let index = 0; index < subset.length; index++) subset[index] = set[index < left ? index : index + 1];
      if (table.countOf(subset, 0, subset.length) === 0) return false;
    }
    return true;
  }

  function* join(): Generator<Packed> {
    for (let first = 0; first < lasts.length; first++) {
      set[set.length - 2] = lasts[first];
      for (let second = first + 1; second < lasts.length; second++) {
        set[set.length - 1] = lasts[second];
        if (survives()) candidates.add(0, set, 0, set.length);
      }
      if (candidates.length >= blockInts) yield candidates.take();
    }
    lasts.length = 0;
  }

  for (const sets of frequent) {
    for (let at = 0; at < sets.length; at = endOf(sets, at)) {
      const length = sets[at + LENGTH];
      if (set.length === 0) [set, subset] = [new Int32Array(length + 1), new Int32Array(length)];
      if (compareInts(sets, at + FIELDS, at + FIELDS + length - 1, set, 0, length - 1) !== 0) {
        yield* join();
        for (let index = 0; index < length - 1; index++) set[index] = sets[at + FIELDS + index];
      }
      lasts.push(sets[at + FIELDS + length - 1]);
    }
  }
  yield* join();
  if (candidates.length > 0) yield candidates.take();
}
