/**
 * A list on disk that behaves as an array, so that code gives one answer whether or not a group has spilled.
 * Reading it from front to back takes one batch of memory. Changing it, or jumping about in it, loads it.
 */
import { BasketflowError, megabytes } from './errors.js';

/** A reader may go back to the start this often before the list is loaded. */
const MOST_RESTARTS = 8;

export class ListTooLarge extends BasketflowError {}

let lists: WeakMap<object, SpilledList<unknown>> | undefined;

/** What is behind an array that is still on disk. */
export function spilledBehind(array: object): SpilledList<unknown> | undefined {
  return lists?.get(array);
}

export class SpilledList<V> {
  readonly array: V[];
  readonly #loaded: V[] = [];
  #cursor: { batches: Iterator<readonly V[]>; batch: readonly V[]; start: number } | undefined;
  #restarts = 0;

  /** `limit` is the most that it may take to pass through a shuffle. */
  constructor(
    readonly batches: Iterable<readonly V[]>,
    length: number,
    readonly bytes: number,
    readonly limit: number,
  ) {
    const indexOf = (key: string | symbol): number =>
      typeof key === 'string' && /^(0|[1-9]\d*)$/.test(key) && Number(key) < length ? Number(key) : -1;
    const isOnDisk = (): boolean => spilledBehind(this.array) !== undefined;
    this.array = new Proxy(this.#loaded, {
      get: (loaded, key): unknown => {
        if (isOnDisk() && key === 'length') return length;
        if (isOnDisk() && key === Symbol.iterator) return () => this.#values();
        return isOnDisk() && indexOf(key) >= 0 ? this.#at(indexOf(key)) : Reflect.get(loaded, key);
      },
      has: (loaded, key) => (isOnDisk() && indexOf(key) >= 0) || key in loaded,
      set: (_, key, value) => Reflect.set(this.#load(), key, value),
      deleteProperty: (_, key) => Reflect.deleteProperty(this.#load(), key),
      defineProperty: (_, key, descriptor) => Reflect.defineProperty(this.#load(), key, descriptor),
      getOwnPropertyDescriptor: (_, key) => Reflect.getOwnPropertyDescriptor(this.#load(), key),
      ownKeys: () => Reflect.ownKeys(this.#load()),
      preventExtensions: () => Reflect.preventExtensions(this.#load()),
    });
    (lists ??= new WeakMap()).set(this.array, this);
    proxies.add(this.array);
  }

  *#values(): Generator<V> {
    for (const batch of this.batches) yield* batch;
  }

  #at(index: number): V {
    if (!this.#cursor || index < this.#cursor.start) {
      if (this.#restarts++ > MOST_RESTARTS) return this.#load()[index];
      this.#cursor = { batches: this.batches[Symbol.iterator](), batch: [], start: 0 };
    }
    const cursor = this.#cursor;
    while (index >= cursor.start + cursor.batch.length) {
      cursor.start += cursor.batch.length;
      cursor.batch = cursor.batches.next().value as V[];
    }
    return cursor.batch[index - cursor.start];
  }

  #load(): V[] {
    if (lists?.delete(this.array)) for (const value of this.#values()) this.#loaded.push(value);
    return this.#loaded;
  }
}

const proxies = new WeakSet<object>();

/** Whether any list has spilled in this process. Until then, no record needs a closer look. */
export function hasSpilled(): boolean {
  return lists !== undefined;
}

/** A value with each such list in it as a real array, which outlives its task. Only a result may be of any size. */
export function withListsLoaded<T>(value: T, isResult: boolean, depth = 0): T {
  if (!lists || typeof value !== 'object' || value === null || depth > 16) return value;
  if (proxies.has(value)) {
    const { bytes = 0, limit = 0 } = spilledBehind(value) ?? {};
    if (isResult || bytes <= limit) return [...(value as unknown[])] as T;
    throw new ListTooLarge(
      `a group takes more than ${megabytes(limit)}, and is too large to pass through another shuffle as one record. ` +
        'Sum it up first with mapValues, or raise `memory`.',
    );
  }
  const isCollection = value instanceof Map || value instanceof Set;
  if (!Array.isArray(value) && !isCollection && Object.getPrototypeOf(value) !== Object.prototype) return value;
  const parts: unknown[] = Array.isArray(value) ? value : isCollection ? [...value] : Object.entries(value);
  const loaded = parts.map((part) => withListsLoaded(part, isResult, depth + 1));
  if (loaded.every((part, index) => Object.is(part, parts[index]))) return value;
  if (Array.isArray(value)) return loaded as T;
  const entries = loaded as [string, unknown][];
  return (value instanceof Set ? new Set(loaded) : isCollection ? new Map(entries) : Object.fromEntries(entries)) as T;
}
