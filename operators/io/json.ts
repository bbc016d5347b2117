/** Records as JSON. */
import { spilledBehind } from '../core/spilled-list.js';
import { detach } from '../core/weigh.js';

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

/** `toJson` for rows like the first, which is faster when they hold fractions. */
export function jsonRows(first: Record<string, unknown>): (record: unknown) => string {
  const keys = Object.keys(first);
  if (!keys.some((key) => typeof first[key] === 'number' && !Number.isInteger(first[key]))) return toJson;
  const labels = keys.map((key, index) => `${index > 0 ? ',' : '{'}${JSON.stringify(key)}:`);
  const recent = (cache ??= new SpellingCache());
  return (record) => {
    if ((record as object | null | undefined)?.constructor !== Object) return toJson(record);
    let text = '';
    let index = 0;
    for (const key in record as object) {
      const value = (record as Record<string, unknown>)[key];
      if (key !== keys[index] || value === undefined) return toJson(record);
      text += labels[index++] + (Array.isArray(value) ? recent.list(value) : recent.one(value));
    }
    return index === 0 ? '{}' : `${text}}`;
  };
}

const SLOT_BITS = 15;
const LONGEST_NAME = 48;

/** Spelling a fraction is slow, and rows repeat many fractions and names. This keeps the recent ones. */
class SpellingCache {
  readonly #fractions = new Float64Array(2 ** SLOT_BITS);
  readonly #fractionTexts = new Array<string>(2 ** SLOT_BITS);
  readonly #names = new Map<string, string>();
  readonly #float = new Float64Array(1);
  readonly #halves = new Int32Array(this.#float.buffer);

  one(value: unknown): string {
    if (typeof value === 'number' && Number.isFinite(value)) {
      if (Number.isInteger(value)) return String(value);
      this.#float[0] = value;
      const slot = Math.imul(this.#halves[0] ^ this.#halves[1], 0x9e3779b1) >>> (32 - SLOT_BITS);
      if (this.#fractions[slot] !== value) this.#fractionTexts[slot] = String((this.#fractions[slot] = value));
      return this.#fractionTexts[slot];
    }
    if (typeof value !== 'string' || value.length > LONGEST_NAME) return toJson(value);
    let text = this.#names.get(value);
    if (text === undefined) {
      if (this.#names.size === 2 ** SLOT_BITS) this.#names.clear();
      this.#names.set(detach(value), (text = JSON.stringify(value)));
    }
    return text;
  }

  list(values: unknown[]): string {
    let text = values.length > 0 ? `[${this.one(values[0])}` : '[';
    for (let index = 1; index < values.length; index++) text += `,${this.one(values[index])}`;
    return `${text}]`;
  }
}

/** Made by the first rows that need it, and shared by the tasks of a process. */
let cache: SpellingCache | undefined;
