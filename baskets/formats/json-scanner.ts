/** Finds some fields in JSON Lines, and makes no object of a line. `../kernels/json.ts` gives the rules. */
import { GrowingArena, Region } from '../columns/growing-arena.js';
import { Texts, type TextLists } from '../columns/texts.js';
import { parseJson } from './json.js';

/** As in the kernel, but in integers. */
const [KEY, KEY_LENGTH, CHILD, SIBLING, LENGTHS, CURSOR, ENDS, KINDS, OWNER, ROW_START, FIELD_INTS] = [
  0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10,
];
const [STRING, INTEGER, OTHER, OBJECT, LIST, LIST_IN_LIST] = [1, 2, 4, 8, 16, 32];
const [LF, CR, QUOTE, MINUS, POINT, ZERO, OPEN_LIST, OPEN_OBJECT] = [10, 13, 34, 45, 46, 48, 91, 123];
/** Room is reserved for the most values that a text could have, so a longer one is not taken. */
const MOST_BYTES = 2 ** 20;

/** A value of each line, of some of its objects, or of those further in. */
class Field {
  /** Its index in the arena. */
  at = 0;
  readonly children = new Map<string, Field>();
  lists: { readonly spans: Region; readonly ends: Region } | undefined;

  constructor(readonly parent?: Field) {}
}

export class JsonScanner {
  /** Of the last scan, and only until the next: where each line starts, and then the end. */
  starts: Int32Array = new Int32Array();
  readonly #arena = new GrowingArena(16 * MOST_BYTES);
  readonly #regions = Array.from({ length: 3 }, () => new Region(this.#arena));
  readonly #fields = [new Field()];
  /** By path. */
  readonly #wanted: Field[];
  #text: Buffer = Buffer.alloc(0);

  /** A path is the keys that lead to a field. With `areLists`, each line is a list, and the empty path gives its elements. */
  constructor(
    paths: readonly (readonly string[])[],
    private readonly areLists: boolean,
  ) {
    const [arena, fields] = [this.#arena, this.#fields];
    const childOf = (parent: Field, key: string): Field => {
      if (!parent.children.has(key)) parent.children.set(key, fields[fields.push(new Field(parent)) - 1]);
      return parent.children.get(key) as Field;
    };
    this.#wanted = paths.map((path) => path.reduce(childOf, fields[0]));
    for (const field of this.#wanted) field.lists = { spans: new Region(arena), ends: new Region(arena) };
    const table = arena.allocate(4 * FIELD_INTS * fields.length) >> 2;
    fields.forEach((field, index) => (field.at = table + FIELD_INTS * index));
    for (const { at, children } of fields) {
      for (const [name, child] of children) {
        const key = Buffer.from(name);
        const address = new Region(arena).load(key);
        const { ints } = arena;
        [ints[child.at + KEY], ints[child.at + KEY_LENGTH]] = [address, key.length];
        [ints[child.at + SIBLING], ints[at + CHILD]] = [ints[at + CHILD], 4 * child.at];
        ints[at + LENGTHS] |= 1 << key.length;
      }
    }
  }

  /** Takes whole lines, of which the last may lack its end. False if they have to be parsed in full, as any that are not JSON do. */
  scan(text: Uint8Array): boolean {
    if (text.length > MOST_BYTES) return false;
    const [arena, fields] = [this.#arena, this.#fields];
    const sizes = [text.length + 1, text.length / 8, 4 * text.length + 8];
    const [from, bitmap, starts] = this.#regions.map((region, index) => region.reserve(sizes[index]));
    for (const { at, lists } of fields) {
      const [spans, ends] = lists
        ? [lists.spans.reserve(8 * text.length), lists.ends.reserve(4 * text.length)]
        : [0, 0];
      const { ints } = arena;
      ints[at + CURSOR] = ints[at + ROW_START] = spans;
      ints[at + KINDS] = ints[at + OWNER] = 0;
      ints[at + ENDS] = ends;
    }
    let to = from + text.length;
    arena.bytes.set(text, from);
    if (text.length > 0 && text.at(-1) !== LF && text.at(-1) !== CR) arena.bytes[to++] = LF;
    const [root, opening] = [4 * fields[0].at, this.areLists ? OPEN_LIST : OPEN_OBJECT];
    const rows = arena.kernels.scanJson(from, to, opening, root, root + 4 * FIELD_INTS * fields.length, bitmap, starts);
    this.starts = arena.ints.subarray(starts >> 2, (starts >> 2) + rows + 1);
    this.#text = arena.bytes.subarray(from, to);
    return rows >= 0;
  }

  /**
   * By line, the value at one of the paths. With `asText`, integers may come as their digits. Undefined if any is an object or a
   * list, or lies in a list or in JSON that a string holds.
   */
  cells(path: number, asText: boolean): Texts | unknown[] | undefined {
    const field = this.#wanted[path];
    const [own, above] = this.#kindsOf(field);
    if (above & (LIST | STRING) || own & (OBJECT | LIST)) return undefined;
    const texts = this.#textsOf(field);
    return own & (asText ? OTHER : OTHER | INTEGER) ? typed(texts) : texts;
  }

  /** By line, the strings and integers at one of the paths. Undefined if there is no list, or there are other values. */
  lists(path: number): TextLists | undefined {
    const field = this.#wanted[path];
    const [own, above] = this.#kindsOf(field);
    if (above & STRING || own & (OTHER | OBJECT | LIST_IN_LIST) || !((own | above) & LIST || this.areLists))
      return undefined;
    const { spans, ends } = field.lists as NonNullable<Field['lists']>;
    const cursors = this.#arena.ints.subarray(ends.at >> 2, (ends.at >> 2) + this.starts.length - 1);
    return { texts: this.#textsOf(field), ends: cursors.map((cursor) => (cursor - spans.at) >> 3) };
  }

  #kindsOf(field: Field): [own: number, above: number] {
    const { ints } = this.#arena;
    let above = 0;
    for (let next = field.parent; next; next = next.parent) above |= ints[next.at + KINDS];
    return [ints[field.at + KINDS], above];
  }

  #textsOf({ at, lists }: Field): Texts {
    const { ints } = this.#arena;
    return new Texts(this.#text, ints.subarray((lists?.spans.at ?? 0) >> 2, ints[at + CURSOR] >> 2));
  }
}

/** The values as `parseJson` gives them. */
function typed(texts: Texts): unknown[] {
  const { bytes, spans, length } = texts;
  const values = new Array<unknown>(length);
  for (let index = 0; index < length; index++) {
    const start = spans[2 * index];
    if (start === 0) continue;
    if (bytes[start - 1] === QUOTE) values[index] = texts.at(index);
    else values[index] = shortNumber(bytes, start, start + spans[2 * index + 1]) ?? parseJson(texts.at(index));
  }
  return values;
}

/** Up to 15 digits and a power of ten are exact as floats, so their quotient is rounded correctly. */
function shortNumber(bytes: Buffer, start: number, end: number): number | undefined {
  if (end - start > 15) return undefined;
  let [digits, scale] = [0, 0];
  for (let at = start + Number(bytes[start] === MINUS); at < end; at++) {
    if (bytes[at] === POINT) scale = 1;
    else if (bytes[at] < ZERO || bytes[at] > ZERO + 9) return undefined;
    else [digits, scale] = [10 * digits + bytes[at] - ZERO, 10 * scale];
  }
  return (bytes[start] === MINUS ? -digits : digits) / (scale || 1);
}
