import { asOrder, compareText, compareValues } from '../../operators/core/compare.js';
import type { Ordering } from '../../operators/core/context.js';

/** A stable sort that computes each key once. */
export function sortRecords(records: readonly unknown[], order: Ordering): unknown[] {
  const keys = records.map((record) => order.key(record));
  const indexes = records.map((_, index) => index);
  if (order.compare === compareValues && keys.every((key) => typeof key === 'string')) {
    sortTexts(keys, indexes, new Float64Array(keys.length), 0, keys.length, 0);
  } else {
    indexes.sort((a, b) => asOrder(order.compare(keys[a], keys[b])));
  }
  return indexes.map((index) => records[index]);
}

const SHORT_RANGE = 12;
const DEEPEST = 256;
/** A digit is a character's code plus one, 0 past the end, and this from the first code that does not fit. */
const WIDE = 255;

/**
 * Sorts `indexes[from, to)`, whose texts agree before `depth`. The next few characters and the index fit one float, so a
 * native sort of numbers does the work, and each range that ties goes on to the characters after those.
 */
function sortTexts(
  texts: readonly string[],
  indexes: number[],
  packed: Float64Array,
  from: number,
  to: number,
  depth: number,
): void {
  if (to - from <= SHORT_RANGE || depth >= DEEPEST) {
    indexes
      .slice(from, to)
      .sort((a, b) => compareText(texts[a], texts[b]))
      .forEach((index, at) => (indexes[from + at] = index));
    return;
  }
  const indexBits = 32 - Math.clz32(texts.length);
  const [span, digits] = [2 ** indexBits, (53 - indexBits) >> 3];
  for (let at = from; at < to; at++) {
    const text = texts[indexes[at]];
    let prefix = 0;
    for (let place = depth, digit = 0; place < depth + digits; place++) {
      if (digit !== WIDE) digit = place < text.length ? Math.min(WIDE, text.charCodeAt(place) + 1) : 0;
      prefix = 256 * prefix + digit;
    }
    packed[at] = prefix * span + indexes[at];
  }
  // Floats that are not negative sort as their bits do, and integers are sorted faster.
  new BigUint64Array(packed.buffer, 8 * from, to - from).sort();
  for (let start = from, end = from; start < to; start = end) {
    const prefix = Math.floor(packed[start] / span);
    for (; end < to && packed[end] - prefix * span < span; end++) indexes[end] = packed[end] - prefix * span;
    const last = prefix & 255;
    if (end - start > 1 && last !== 0)
      sortTexts(texts, indexes, packed, start, end, last === WIDE ? DEEPEST : depth + digits);
  }
}
