import { Batcher, recordsIn } from '../batcher.js';
import type { Batches, TaskContext } from '../context.js';
import type { Pair } from '../operator.js';
import type { Sided } from '../sided.js';
import { Buckets, DEEPEST_DIVISION } from './buckets.js';
import { CombineTable } from './combine-table.js';
import { GroupTooLargeForMemory, type GrowingGroup } from './group.js';

export type Joined<K> = Pair<K, Pair<unknown, unknown>>;

/** The sides whose values come out beside `undefined` when they have no match. */
export interface Outer {
  readonly left?: boolean;
  readonly right?: boolean;
}

/**
 * A hash join. All the right side's records come first and fill a table, and the left side's then pass through it.
 * When the table outgrows its memory, both sides are hashed into buckets on disk, and each is joined in turn the same way.
 * Hashing cannot divide one key, so a key that fills the table alone keeps its values on disk.
 */
export async function* joinByKey<K>(
  batches: Batches<Sided<K>> | Iterable<readonly Sided<K>[]>,
  outer: Outer,
  context: TaskContext,
  depth = 1,
): Batches<Joined<K>> {
  const table = new CombineTable<K, unknown, Values>((value) => [value], append, context.memory);
  const joined = new Batcher<Joined<K>>();
  let buckets: Buckets<Sided<K>> | undefined;
  let matched: Uint8Array | undefined;

  function* probe(lefts: readonly Sided<K>[]): Generator<Joined<K>[]> {
    // Looking all the keys up first lets the processor wait for many of them at once.
    const numbers = table.find(lefts);
    const matches = numbers.map((number) => (number >= 0 ? table.results[number] : outer.left ? NO_MATCH : NOTHING));
    if (outer.right)
      for (const number of numbers) if (number >= 0) (matched ??= new Uint8Array(table.size))[number] = 1;
    for (let index = 0; index < lefts.length; index++) {
      const key = lefts[index][0];
      const left = lefts[index][1];
      const rights = matches[index];
      if (Array.isArray(rights)) {
        for (let at = 0; at < rights.length; at++) if (joined.add([key, [left, rights[at]]])) yield joined.take();
      } else {
        for (const right of rights) if (joined.add([key, [left, right]])) yield joined.take();
      }
    }
  }

  for await (const batch of batches) {
    if (depth > 1) await context.pace.pause();
    const rights = buckets ? [] : batch.filter((record) => record[2]);
    table.addAll(rights);
    if (rights.length > 0 && table.isFull()) {
      if (table.size > 1 && depth <= DEEPEST_DIVISION) (buckets = new Buckets(context, depth)).add(rightsIn(table));
      else if (Array.isArray(table.results[0]))
        table.results[0] = new GroupTooLargeForMemory(context.spool(), table.results[0]);
    }
    if (buckets) buckets.add(batch.slice(rights.length));
    else yield* probe(batch.slice(rights.length));
  }
  for (const [key, right] of outer.right ? rightsIn(table, matched) : []) {
    if (joined.add([key, [undefined, right]])) yield joined.take();
  }
  if (!joined.isEmpty) yield joined.take();
  for (const bucket of buckets?.drain() ?? []) yield* joinByKey(bucket, outer, context, depth + 1);
}

const NO_MATCH = [undefined];
const NOTHING: unknown[] = [];

/** Empties the table, and gives its records but for those of the keys that are marked in `skipped`. */
function* rightsIn<K>(table: CombineTable<K, unknown, Values>, skipped?: Uint8Array): Generator<Sided<K>> {
  let number = 0;
  for (const [key, values] of recordsIn(table.drain())) {
    if (!skipped?.[number++]) for (const value of values) yield [key, value, true];
  }
}

type Values = GrowingGroup<unknown>;

function append(values: Values, value: unknown): Values {
  values.push(value);
  return values;
}
