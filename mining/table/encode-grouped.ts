import { FIELDS, Packer, type Packed } from '../packed.js';
import { narrowed, type Encoded } from '../text/encoder.js';
import type { Grouped } from './grouper.js';
import type { KeyRuns } from './key-run-merger.js';

/** Names go out this many at a time, to keep a block small. */
const NAMES_PER_BLOCK = 4096;

/** Grouped baskets as the miner stores them: their dictionary's names, their records, and then each item's count. */
export function* encodeGrouped({ items, baskets }: Grouped): Generator<Encoded> {
  const { size } = items;
  for (let first = 0; first < size; first += NAMES_PER_BLOCK) {
    const names = Array.from({ length: Math.min(NAMES_PER_BLOCK, size - first) }, (_, index) =>
      items.textOf(first + index),
    );
    yield { records: new Uint16Array(), names, firstNumber: first };
  }
  const counts = new Int32Array(size);
  const records = new Packer();
  for (const runs of baskets) {
    const packed = pack(runs, counts, records.reserve(FIELDS * runs.keys.length + runs.items.length));
    yield { records: narrowed(packed, size), names: [], firstNumber: size };
  }
  yield counts;
}

/** Writes each basket as a record, and adds it to the counts of its items. */
function pack({ counts: lengths, items }: KeyRuns, counts: Int32Array, records: Int32Array): Packed {
  let out = 0;
  for (let basket = 0, at = 0; basket < lengths.length; basket++) {
    records[out++] = 1;
    records[out++] = lengths[basket];
    for (const end = at + lengths[basket]; at < end; at++) counts[(records[out++] = items[at])]++;
  }
  return records.subarray(0, out);
}
