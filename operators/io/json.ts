/** Records as JSON. */
import { spilledBehind } from '../core/spilled-list.js';

/** JSON that drops nothing: a BigInt keeps its digits, a Map or Set is an array, and infinity is `1e999`. */
export function toJson(value: unknown): string {
  try {
    const text = JSON.stringify(value) as string | undefined;
    // Whatever JSON.stringify mangles shows as one of these.
    if (text !== undefined && !/null|\{\}|\{"0":/.test(text)) return text;
  } catch {
    // It holds a BigInt.
  }
  return spellJson(value);
}

function spellJson(value: unknown): string {
  if (typeof value === 'bigint') return String(value);
  if (value === Infinity || value === -Infinity) return value > 0 ? '1e999' : '-1e999';
  if (typeof value !== 'object' || value === null || 'toJSON' in value) return JSON.stringify(value) ?? 'null';
  if (Symbol.iterator in value) return `[${Array.from(value as Iterable<unknown>, spellJson).join()}]`;
  const fields = Object.entries(value).filter(([, field]) => field !== undefined);
  return `{${fields.map(([key, field]) => `${JSON.stringify(key)}:${spellJson(field)}`).join()}}`;
}

/** Whether a list on disk lies in a record, within arrays and plain objects. */
export function holdsSpilled(value: unknown, depth = 0): boolean {
  if (typeof value !== 'object' || value === null || depth > 4) return false;
  if (spilledBehind(value)) return true;
  const isPlain = Array.isArray(value) || (value.constructor === Object && !('toJSON' in value));
  return isPlain && Object.values(value).some((part) => holdsSpilled(part, depth + 1));
}

/** `toJson` in pieces, so that such a list is never in memory whole. */
export function* jsonPieces(value: unknown): Generator<string> {
  if (!holdsSpilled(value)) return void (yield toJson(value));
  const spilled = spilledBehind(value as object);
  const isList = Array.isArray(value);
  let separator = isList ? '[' : '{';
  for (const batch of spilled?.batches ?? []) {
    yield separator + toJson(batch).slice(1, -1);
    separator = ',';
  }
  for (const [key, part] of spilled ? [] : Object.entries(value as object)) {
    if (!isList && part === undefined) continue;
    yield isList ? separator : `${separator}${JSON.stringify(key)}:`;
    yield* jsonPieces(part);
    separator = ',';
  }
  yield isList ? ']' : '}';
}
