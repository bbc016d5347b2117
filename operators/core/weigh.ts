/** Estimates how much memory a value holds, and checks on the way that it can travel between processes. */
import { BasketflowError } from './errors.js';
import { spilledBehind } from './spilled-list.js';

const DEEPEST = 500;

export class CannotTravel extends BasketflowError {
  constructor(what: string) {
    super(
      `a record holds ${what}, which cannot travel between tasks. Turn it into plain data first: ` +
        'primitives, arrays, plain objects, Map, Set, Date, RegExp and typed arrays.',
    );
  }
}

/** Bytes held by `value`. Throws if serialising it would fail or would lose something. */
export function weigh(value: unknown): number {
  return measure(value, 0, true);
}

/** Bytes held by a value that need not travel. */
export function estimate(value: unknown): number {
  return measure(value, DEEPEST - 4, false);
}

export function travels(value: unknown): boolean {
  try {
    return weigh(value) > 0;
  } catch {
    return false;
  }
}

function measure(value: unknown, depth: number, strict: boolean): number {
  if (typeof value === 'string') return 24 + value.length;
  if (typeof value === 'number') return 12;
  if (typeof value === 'function' || typeof value === 'symbol') return refuse(`a ${typeof value}`, strict);
  if (typeof value !== 'object' || value === null) return 16;
  if (depth > DEEPEST) return refuse(`a cycle, or more than ${DEEPEST} levels of nesting`, strict);

  let bytes = 56;
  if (Array.isArray(value)) {
    const spilled = spilledBehind(value);
    if (spilled) return spilled.bytes;
    for (let index = 0; index < value.length; index++) bytes += measure(value[index], depth + 1, strict);
    return bytes;
  }
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === Object.prototype || prototype === null) {
    for (const key in value) bytes += 8 + measure((value as Record<string, unknown>)[key], depth + 1, strict);
    return bytes;
  }
  if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) return 192 + value.byteLength;
  if (prototype === Map.prototype || prototype === Set.prototype) {
    for (const entry of value as Iterable<unknown>) bytes += 24 + measure(entry, depth + 1, strict);
    return bytes + 128;
  }
  if (prototype === Date.prototype || prototype === RegExp.prototype) return 112;
  return refuse(`an instance of ${(value.constructor as { name?: string } | undefined)?.name ?? 'a class'}`, strict);
}

function refuse(what: string, strict: boolean): number {
  if (strict) throw new CannotTravel(what);
  return 64;
}

/** A rough estimate looks at this many objects, and at this many elements of an array. */
const MOST_LOOKS = 400;
const MOST_ELEMENTS = 24;
let looksLeft = 0;

/** As `estimate`, in a bounded time. It also looks into class instances. */
export function roughly(value: unknown): number {
  looksLeft = MOST_LOOKS;
  return glance(value);
}

function glance(value: unknown): number {
  if (typeof value === 'string') return 24 + value.length;
  if (typeof value !== 'object' || value === null) return 12;
  if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) return 192 + value.byteLength;
  if (looksLeft-- <= 0) return 64;
  let [bytes, seen] = [0, 0];
  if (Array.isArray(value)) {
    const spilled = spilledBehind(value);
    if (spilled) return spilled.bytes;
    const stride = Math.ceil(value.length / MOST_ELEMENTS) | 1;
    for (let index = 0; index < value.length; index += stride, seen++) bytes += glance(value[index]);
    return 56 + (bytes && (bytes * value.length) / seen);
  }
  if (value instanceof Map || value instanceof Set) {
    for (const entry of value) {
      bytes += 24 + glance(entry);
      if (++seen === MOST_ELEMENTS) break;
    }
    return 184 + (bytes && (bytes * value.size) / seen);
  }
  for (const key in value) {
    bytes += 8 + glance((value as Record<string, unknown>)[key]);
    if (++seen === MOST_LOOKS) break;
  }
  return 56 + bytes;
}

/** A copy of a string that does not keep alive the longer string it was cut from. Other values pass through. */
export function detach<T>(value: T): T {
  return typeof value === 'string' && value.length > 12 ? ((' ' + value).slice(1) as T) : value;
}
