import { travels } from './weigh.js';

/** A copy of plain data, which may be changed. What cannot travel is left as it is, to be refused where it must. */
export function copyOf<T>(value: T): T {
  return typeof value === 'object' && travels(value) ? copied(value) : value;
}

function copied<T>(value: T): T {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((element: unknown) => copied(element)) as T;
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Object.prototype || prototype === null) {
    const copy = (prototype ? { ...value } : Object.assign(Object.create(null), value)) as Record<string, unknown>;
    for (const key in copy) if (typeof copy[key] === 'object') copy[key] = copied(copy[key]);
    return copy as T;
  }
  if (prototype === Map.prototype)
    return new Map([...(value as unknown as Map<unknown, unknown>)].map(([key, each]) => [key, copied(each)])) as T;
  if (prototype === Set.prototype) return new Set(value as unknown as Set<unknown>) as T;
  if (prototype === Date.prototype) return new Date(Number(value)) as T;
  const isTypedArray = ArrayBuffer.isView(value) && !(value instanceof DataView);
  // A Buffer's own `slice` makes no copy.
  return isTypedArray ? (Uint8Array.prototype.slice.call(value) as T) : value;
}
