/** Keys compare by content: `[1, 2]` equals `[1, 2]`, `1` is not `"1"`, `NaN` equals `NaN` and `0` equals `-0`. */
import { weigh } from './weigh.js';

/** Text that is the same for two values exactly when their content is. */
export function contentOf(value: unknown): string {
  weigh(value);
  return spell(value);
}

function spell(value: unknown): string {
  if (typeof value === 'string') return `${value.length}"${value}`;
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) {
    let text = '[';
    for (const element of value) text += `${spell(element)},`;
    return `${text}]`;
  }
  if (value instanceof Date) return `Date(${value.getTime()})`;
  if (value instanceof RegExp) return `RegExp(${spell(String(value))})`;
  if (value instanceof ArrayBuffer) return `ArrayBuffer(${new Uint8Array(value).join()})`;
  if (value instanceof DataView)
    return `DataView(${new Uint8Array(value.buffer, value.byteOffset, value.byteLength).join()})`;
  if (ArrayBuffer.isView(value)) return `${(value as Uint8Array)[Symbol.toStringTag]}(${(value as Uint8Array).join()})`;
  const isCollection = value instanceof Map || value instanceof Set;
  const entries = Array.from<unknown, string>(isCollection ? value : Object.entries(value), spell);
  return `${isCollection ? value[Symbol.toStringTag] : ''}{${entries.sort().join()}}`;
}

/** A 32-bit hash of a key's content, the same in every process. Each seed gives an unrelated one. */
export function hashKey(key: unknown, seed = 0): number {
  let hash = Math.imul(seed + 1, 0x9e3779b1);
  if (typeof key === 'number' && (key | 0) === key) {
    hash ^= key;
  } else {
    const text = typeof key === 'string' ? key : contentOf(key);
    for (let index = 0; index < text.length; index++) {
      hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
      hash ^= hash >>> 15;
    }
  }
  return scramble(hash);
}

/** Spreads the bits of a 32-bit integer, one to one. */
export function scramble(bits: number): number {
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}
