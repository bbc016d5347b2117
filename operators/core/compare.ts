/** One total order on all values that can travel. Two values tie exactly when they are equal as keys. */
import { UsageError } from './errors.js';
import { travels, weigh } from './weigh.js';

/** Orders text by code point, which is also the order of its UTF-8 bytes. */
export function compareText(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  for (let index = 0; index < shared; index++) {
    const x = a.charCodeAt(index);
    const y = b.charCodeAt(index);
    if (x !== y) return x < 0xd800 || y < 0xd800 ? x - y : surrogatesLast(x) - surrogatesLast(y);
  }
  return a.length - b.length;
}

function surrogatesLast(unit: number): number {
  return unit < 0xe000 ? unit + 0x2800 : unit;
}

/**
 * Numbers, dates and text in their natural order, arrays element by element, and objects field by field, in the order of
 * the fields' names. Values of different types order by type, but a BigInt is a number.
 */
export function compareValues(a: unknown, b: unknown): number {
  if (typeof a === 'string' && typeof b === 'string') return compareText(a, b);
  if (typeof a === 'number' && typeof b === 'number') return compareNumbers(a, b);
  const type = typeOf(a);
  if (type !== typeOf(b)) return type - typeOf(b);
  if (type === Type.Array) return compareArrays(a as unknown[], b as unknown[]);
  if (type === Type.Date) return compareNumbers(Number(a), Number(b));
  if (type === Type.Other) return compareArrays(partsOf(a as object), partsOf(b as object));
  if (type === Type.Number) return compareNumbers(a as number, b as number) || compareText(typeof b, typeof a);
  return a === b ? 0 : a ? 1 : -1;
}

/** The kind of an object, and what it holds, in an order that does not depend on how it was filled. */
function partsOf(value: object): unknown[] {
  weigh(value);
  const kind = Object.prototype.toString.call(value);
  if (value instanceof RegExp) return [kind, String(value)];
  if (value instanceof ArrayBuffer) return [kind, [...new Uint8Array(value)]];
  if (value instanceof DataView) return [kind, [...new Uint8Array(value.buffer, value.byteOffset, value.byteLength)]];
  if (ArrayBuffer.isView(value)) return [kind, [...(value as Uint8Array)]];
  const parts: unknown[] = value instanceof Map || value instanceof Set ? [...value] : Object.entries(value);
  return [kind, parts.map((part) => [part]).sort(compareArrays)];
}

/** Refuses the common slip of comparing by `a > b`, which sorts wrongly and without a word. */
export function asOrder(order: number): number {
  if (typeof order === 'number') return order;
  throw new UsageError(
    `compare returned ${String(order)}. It must return a number: below 0 if a comes first, as a - b does.`,
  );
}

/** Settles ties by content, so that which of them are kept does not depend on how the data was divided. */
export function breakingTies<T>(compare: (a: T, b: T) => number): (a: T, b: T) => number {
  if (compare === compareValues) return compare;
  return (a, b) => asOrder(compare(a, b)) || (travels(a) && travels(b) ? compareValues(a, b) : 0);
}

function compareNumbers(a: number, b: number): number {
  return a < b ? -1 : a > b ? 1 : Number(a !== a) - Number(b !== b);
}

function compareArrays(a: unknown[], b: unknown[]): number {
  const shared = Math.min(a.length, b.length);
  for (let index = 0; index < shared; index++) {
    const order = compareValues(a[index], b[index]);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

const Type = { Undefined: 0, Null: 1, Boolean: 2, Number: 3, Text: 4, Date: 5, Array: 6, Other: 7 };

function typeOf(value: unknown): number {
  switch (typeof value) {
    case 'undefined':
      return Type.Undefined;
    case 'boolean':
      return Type.Boolean;
    case 'number':
    case 'bigint':
      return Type.Number;
    case 'string':
      return Type.Text;
    default:
      if (value === null) return Type.Null;
      return Array.isArray(value) ? Type.Array : value instanceof Date ? Type.Date : Type.Other;
  }
}
