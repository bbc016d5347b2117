/** A hash of a value that is the same in two processes when the values are, and the functions that lie inside it. */
import { messageOf } from '../../operators/core/errors.js';
import { hashKey } from '../../operators/core/key.js';
import { checksumOf } from '../../operators/io/checksum.js';

export interface Digest {
  readonly hash: number;
  readonly functions: readonly object[];
}

/** `opens` says whether an instance of a class is data. A library's client or stream is not, and differs harmlessly. */
export function digestOf(root: unknown, opens: (constructor: object) => boolean): Digest {
  const functions: object[] = [];
  const seen = new Set<object>();
  let hash = 0;
  const add = (part: string | number): void => void (hash = hashKey(part, hash));
  for (const stack = [root]; stack.length > 0;) {
    const value = stack.pop();
    add(typeof value);
    if (typeof value === 'function') functions.push(value);
    else if (typeof value !== 'object' || value === null) add(typeof value === 'number' ? value : messageOf(value));
    else if (ArrayBuffer.isView(value))
      add(checksumOf(new Uint8Array(value.buffer, value.byteOffset, value.byteLength)));
    else if (value instanceof Date) add(value.getTime());
    else if (value instanceof RegExp || value instanceof URL) add(String(value));
    else if (!seen.has(value)) {
      seen.add(value);
      const parts = partsOf(value, opens);
      add(parts.length);
      for (const part of parts) stack.push(part);
    }
  }
  return { hash, functions };
}

function partsOf(value: object, opens: (constructor: object) => boolean): readonly unknown[] {
  if (Array.isArray(value)) return value;
  if (value instanceof Set) return [...value];
  if (value instanceof Map) return [...value.keys(), ...value.values()] as unknown[];
  const names = Object.keys(value);
  if (isPlainObject(value)) return [...names, ...names.map((name) => fieldOf(value, name))];
  const constructor: unknown = value.constructor;
  if (typeof constructor !== 'function' || !opens(constructor)) return [];
  const prototype = Object.getPrototypeOf(value) as object;
  return [
    ...names.map((name) => fieldOf(value, name)),
    ...Object.getOwnPropertyNames(prototype).map((name) => fieldOf(prototype, name)),
  ];
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  return (
    typeof value === 'object' &&
    value !== null &&
    [null, Object.prototype].includes(Object.getPrototypeOf(value) as null)
  );
}

/** A getter is not run, unless it stands for the export of a module. A variable that is not set yet has no value. */
export function fieldOf(object: object, name: string): unknown {
  try {
    const field = Object.getOwnPropertyDescriptor(object, name) as { value?: unknown; get?: unknown } | undefined;
    return field?.get && '__esModule' in object ? Reflect.get(object, name) : (field?.get ?? field?.value);
  } catch {
    return undefined;
  }
}
