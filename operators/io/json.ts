/** Records as JSON. */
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

/** `toJson` for rows like the first, which is faster when they hold fractions. */
export function jsonRows(first: Record<string, unknown>): (record: unknown) => string {
  const keys = Object.keys(first);
  if (!keys.some((key) => typeof first[key] === 'number' && !Number.isInteger(first[key]))) return toJson;
  const labels = keys.map((key, index) => `${index > 0 ? ',' : '{'}${JSON.stringify(key)}:`);
  return (record) => {
    if ((record as object | null | undefined)?.constructor !== Object) return toJson(record);
    let text = '';
    let index = 0;
    for (const key in record as object) {
      const value = (record as Record<string, unknown>)[key];
      if (key !== keys[index] || value === undefined) return toJson(record);
      text += labels[index++] + (Array.isArray(value) ? recallList(value) : recall(value));
    }
    return index === 0 ? '{}' : `${text}}`;
  };
}

/** Spelling a fraction is slow, and rows repeat many fractions and names. The recent ones are kept. */
const SLOT_BITS = 15;
const LONGEST_NAME = 48;
const fractions = new Float64Array(2 ** SLOT_BITS);
const fractionTexts = new Array<string>(2 ** SLOT_BITS);
const names = new Map<string, string>();
const float = new Float64Array(1);
const halves = new Int32Array(float.buffer);

function recall(value: unknown): string {
  if (typeof value === 'number' && Number.isFinite(value)) {
    if (Number.isInteger(value)) return String(value);
    float[0] = value;
    const slot = Math.imul(halves[0] ^ halves[1], 0x9e3779b1) >>> (32 - SLOT_BITS);
    if (fractions[slot] !== value) fractionTexts[slot] = String((fractions[slot] = value));
    return fractionTexts[slot];
  }
  if (typeof value !== 'string' || value.length > LONGEST_NAME) return toJson(value);
  let text = names.get(value);
  if (text === undefined) {
    if (names.size === 2 ** SLOT_BITS) names.clear();
    names.set(detach(value), (text = JSON.stringify(value)));
  }
  return text;
}

function recallList(values: unknown[]): string {
  let text = values.length > 0 ? `[${recall(values[0])}` : '[';
  for (let index = 1; index < values.length; index++) text += `,${recall(values[index])}`;
  return `${text}]`;
}
