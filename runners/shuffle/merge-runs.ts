/**
 * The reduce side of a sorted shuffle. It holds one decoded block of each run that it merges, so memory bounds the
 * fan-in. More runs than that are first merged in groups, into spools that are deleted as soon as they are read.
 */
import { Batcher } from '../../operators/core/batcher.js';
import { asOrder } from '../../operators/core/compare.js';
import type { Batch, Ordering, Spool } from '../../operators/core/context.js';
import { BLOCK_BYTES } from './run-writer.js';

type SortedRun = Iterable<Batch> & { discard?(): void };

/** Records that tie come out in the order of their runs. `widest` is the largest of their blocks. */
export function* mergeRuns(
  runs: SortedRun[],
  order: Ordering,
  memory: number,
  spool: () => Spool<unknown>,
  widest = BLOCK_BYTES,
): Generator<Batch> {
  const fanIn = Math.max(2, Math.min(256, Math.floor(memory / (2 * Math.max(BLOCK_BYTES, widest)))));
  while (runs.length > fanIn) {
    const longer: SortedRun[] = [];
    for (let start = 0; start < runs.length; start += fanIn) {
      const merged = spool();
      for (const batch of merge(runs.slice(start, start + fanIn), order)) {
        merged.write(batch);
        yield [];
      }
      longer.push(merged);
    }
    runs = longer;
  }
  yield* runs.length === 1 ? runs[0] : merge(runs, order);
}

class Cursor {
  record: unknown;
  key: unknown;
  #batch: Batch = [];
  #next = 0;

  constructor(
    readonly rank: number,
    private readonly batches: Iterator<Batch>,
    private readonly order: Ordering,
  ) {}

  advance(): boolean {
    while (this.#next === this.#batch.length) {
      const next = this.batches.next();
      if (next.done) return false;
      this.#batch = next.value;
      this.#next = 0;
    }
    this.record = this.#batch[this.#next++];
    this.key = this.order.key(this.record);
    return true;
  }
}

function* merge(runs: SortedRun[], order: Ordering): Generator<Batch> {
  const compare = (a: Cursor, b: Cursor): number => asOrder(order.compare(a.key, b.key)) || a.rank - b.rank;
  const cursors = runs.map((run, rank) => new Cursor(rank, run[Symbol.iterator](), order));
  const heap = cursors.filter((cursor) => cursor.advance()).sort(compare);
  const batcher = new Batcher<unknown>();
  while (heap.length > 0) {
    let cursor = heap[0];
    if (batcher.add(cursor.record)) yield batcher.take();
    if (!cursor.advance()) {
      cursor = heap.pop() as Cursor;
      if (heap.length === 0) break;
    }
    let at = 0;
    for (let child; (child = 2 * at + 1) < heap.length; at = child) {
      if (child + 1 < heap.length && compare(heap[child + 1], heap[child]) < 0) child++;
      if (compare(cursor, heap[child]) < 0) break;
      heap[at] = heap[child];
    }
    heap[at] = cursor;
  }
  if (!batcher.isEmpty) yield batcher.take();
  for (const run of runs) run.discard?.();
}
