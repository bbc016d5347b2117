import { countRecords, endOf, FIELDS, LENGTH, type Packed } from '../packed.js';
import { MASK_ENTRY_INTS, toColumns } from '../search/columns.js';
import { Workspace, type Rows } from '../search/database.js';

const MOST_BITS = 2 ** 16;
const ROW_INTS = 2 ** 18;
/** Columns have up to a word of padding for each binary digit of a weight. */
const PADDING_BITS = 64 * 32;

/**
 * Counts sets by ANDing the columns of a Boolean matrix of weighted rows. The matrix has a column for each item of the
 * sets, and as many rows at a time as fit in `memory`. Neighbouring sets share the work on their common prefix.
 */
export function countByMatrix(sets: Packed, rows: Iterable<Packed>, items: number, memory: number): Int32Array {
  const counts = new Int32Array(countRecords(sets));
  const columnOf = new Int32Array(items).fill(-1);
  let columns = 0;
  let longest = 0;
  for (let at = 0; at < sets.length; at = endOf(sets, at)) {
    longest = Math.max(longest, sets[at + LENGTH]);
    for (let field = at + FIELDS; field < endOf(sets, at); field++)
      if (columnOf[sets[field]] < 0) columnOf[sets[field]] = columns++;
  }
  const room = Math.min(MOST_BITS, (8 * memory) / columns);
  const words = Math.ceil((1.125 * (room + 32) + PADDING_BITS) / 64);
  const maskInts = MASK_ENTRY_INTS * words;
  const space = new Workspace(
    4 * (ROW_INTS + 3 * columns + words * (2 * columns + 64) + (longest + 1) * maskInts),
    0,
    false,
  );
  const { heap, kernels } = space;
  /** The byte addresses of the mask for each length of prefix. */
  const masks = Int32Array.from({ length: longest }, () => 4 * space.allocate(maskInts));
  const maskEnds = new Int32Array(longest);

  function countIn(slice: Rows): void {
    const { list, mask, maskEnd } = toColumns(space, slice, columns);
    [masks[0], maskEnds[0]] = [mask, maskEnd];
    for (let at = 0, index = 0, before = -1; at < sets.length; before = at, at = endOf(sets, at)) {
      const last = sets[at + LENGTH] - 1;
      const known = before < 0 ? 0 : Math.min(last, sets[before + LENGTH] - 1);
      let depth = 0;
      while (depth < known && sets[at + FIELDS + depth] === sets[before + FIELDS + depth]) depth++;
      for (; depth < last; depth++) {
        const column = heap[list + columnOf[sets[at + FIELDS + depth]]];
        maskEnds[depth + 1] = kernels.narrowMask(masks[depth], maskEnds[depth], column, masks[depth + 1]);
      }
      counts[index++] += kernels.countColumn(
        masks[last],
        maskEnds[last],
        heap[list + columnOf[sets[at + FIELDS + last]]],
      );
    }
  }

  const start = space.allocate(0);
  let [out, count, bits] = [start, 0, 0];
  const flush = (): void => {
    space.top = out;
    countIn({ at: start, end: out, count, bits: false });
    [out, count, bits] = [start, 0, 0];
  };
  for (const block of rows) {
    for (let at = 0; at < block.length; at = endOf(block, at)) {
      let cursor = out + FIELDS;
      for (let field = at + FIELDS, end = endOf(block, at); field < end; field++) {
        if (columnOf[block[field]] >= 0) heap[cursor++] = columnOf[block[field]];
      }
      if (cursor === out + FIELDS) continue;
      heap[out] = block[at];
      heap[out + LENGTH] = cursor - out - FIELDS;
      out = cursor;
      count++;
      if ((bits += Math.min(31, block[at])) >= room || out - start >= ROW_INTS) flush();
    }
  }
  if (count > 0) flush();
  return counts;
}
