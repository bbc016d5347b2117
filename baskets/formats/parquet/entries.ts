/** Decoded values as the entries of a column. Text and integers become `Texts`, so that no string is made of them. */
import { Texts } from '../../columns/texts.js';
import type { ColumnCells } from '../rows.js';
import type { PageBytes } from './page-bytes.js';

export type Values = Texts | ArrayLike<unknown>;

/** A sign and 20 digits. */
const INTEGER_BYTES = 21;
const [MINUS, ZERO] = [45, 48];

/** The values and one more entry, which is empty and stands for null. */
export function entriesOf(values: Values): ColumnCells['values'] {
  if (values instanceof Texts) {
    const spans = new Int32Array(values.spans.length + 2);
    spans.set(values.spans);
    return new Texts(values.bytes, spans);
  }
  return isIntegers(values) ? digitsOf(values) : [...Array.from(values), null];
}

/** Some of the values, in the order of `indexes`. */
export function gather(values: Values, indexes: Int32Array): Values {
  if (values instanceof BigInt64Array) {
    const gathered = new BigInt64Array(indexes.length);
    for (let index = 0; index < indexes.length; index++) gathered[index] = values[indexes[index]];
    return gathered;
  }
  if (!(values instanceof Texts)) return Array.from(indexes, (index) => values[index]);
  const { bytes, spans } = values;
  const own = new Int32Array(2 * indexes.length);
  let length = 0;
  indexes.forEach((entry, index) => {
    const isRepeat = index > 0 && entry === indexes[index - 1];
    own[2 * index] = isRepeat ? own[2 * index - 2] : length;
    own[2 * index + 1] = spans[2 * entry + 1];
    if (!isRepeat) length += spans[2 * entry + 1];
  });
  const copy = Buffer.allocUnsafeSlow(length);
  for (let index = 0, out = 0; out < length; index++) {
    if (own[2 * index] < out) continue;
    for (let at = spans[2 * indexes[index]], end = at + own[2 * index + 1]; at < end;) copy[out++] = bytes[at++];
  }
  return new Texts(copy, own);
}

/** `count` byte arrays in Parquet's plain encoding, where each follows its length. */
export function readTexts(page: PageBytes, count: number): Texts {
  const spans = new Int32Array(2 * count);
  let length = 0;
  for (let index = 0; index < count;) {
    if (!page.fill(length + 4)) throw new RangeError('a page ends too soon');
    const view = new DataView(page.bytes.buffer, page.bytes.byteOffset + page.at, page.bytes.length - page.at);
    for (const last = view.byteLength - 4; index < count && length <= last; index++) {
      const own = view.getInt32(length, true);
      if (own < 0) throw new RangeError('a text is too long');
      spans[2 * index] = length + 4;
      spans[2 * index + 1] = own;
      length += 4 + own;
    }
  }
  return new Texts(page.take(length), spans);
}

type Integers = Int32Array | Uint32Array | BigInt64Array;

function isIntegers(values: Values): values is Integers {
  return values instanceof Int32Array || values instanceof Uint32Array || values instanceof BigInt64Array;
}

function digitsOf(values: Integers): Texts {
  const bytes = Buffer.allocUnsafeSlow(INTEGER_BYTES * values.length);
  const spans = new Int32Array(2 * values.length + 2);
  const halves =
    values instanceof BigInt64Array ? new Int32Array(values.buffer, values.byteOffset, 2 * values.length) : undefined;
  // Digits come last first, so the buffer is filled from its end.
  let start = bytes.length;
  let end = start;
  let last = NaN;
  for (let index = 0; index < values.length; index++) {
    const value = halves ? halves[2 * index + 1] * 2 ** 32 + (halves[2 * index] >>> 0) : (values[index] as number);
    if (!Number.isSafeInteger(value)) {
      const text = String(values[index]);
      end = start;
      last = NaN;
      bytes.write(text, (start -= text.length), 'latin1');
    } else if (value !== last) {
      end = start;
      last = value;
      let rest = Math.abs(value);
      for (; rest >= 2 ** 31; rest = Math.floor(rest / 10)) bytes[--start] = ZERO + (rest % 10);
      let small = rest | 0;
      do {
        const tens = (small / 10) | 0;
        bytes[--start] = ZERO + small - 10 * tens;
        small = tens;
      } while (small > 0);
      if (value < 0) bytes[--start] = MINUS;
    }
    spans[2 * index] = start;
    spans[2 * index + 1] = end - start;
  }
  for (let index = 0; index < 2 * values.length; index += 2) spans[index] -= start;
  return new Texts(bytes.subarray(start), spans);
}
