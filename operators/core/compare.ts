/** One total order on all values that can travel. Two values tie exactly when they are equal as keys. */
import { contentOf } from './key.js';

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
 * Numbers, dates and text in their natural order, arrays element by element, and other objects by content.
 * Values of different types order by type.
 */
export function compareValues(a: unknown, b: unknown): number {
  if (typeof a === 'string' && typeof b === 'string') return compareText(a, b);
  if (typeof a === 'number' && typeof b === 'number') return compareNumbers(a, b);
  const type = typeOf(a);
  if (type !== typeOf(b)) return type - typeOf(b);
  if (type === Type.Array) return compareArrays(a as unknown[], b as unknown[]);
  if (type === Type.Date) return compareNumbers(Number(a), Number(b));
  if (type === Type.Other) return compareText(contentOf(a), contentOf(b));
  return a === b ? 0 : (a as bigint) < (b as bigint) ? -1 : 1;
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

const Type = { Undefined: 0, Null: 1, Boolean: 2, Number: 3, BigInt: 4, Text: 5, Date: 6, Array: 7, Other: 8 };

function typeOf(value: unknown): number {
  switch (typeof value) {
    case 'undefined':
      return Type.Undefined;
    case 'boolean':
      return Type.Boolean;
    case 'number':
      return Type.Number;
    case 'bigint':
      return Type.BigInt;
    case 'string':
      return Type.Text;
    default:
      if (value === null) return Type.Null;
      return Array.isArray(value) ? Type.Array : value instanceof Date ? Type.Date : Type.Other;
  }
}
