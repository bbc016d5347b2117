/** Step 5 of parallel FP-Growth: takes one group's prefixes, and finds the sets whose rarest item the group owns. */
import { endOf, type Packed } from '../packed.js';
import { RecordTable } from '../record-table.js';
import { Kept, Workspace } from './database.js';
import type { Grouping } from './groups.js';
import { Layouts, type Method } from './projector.js';
import { Family, Search, type Collector, type Goal } from './search.js';
import { SLICE_INTS, StoredRows, type Shelf } from './stored-rows.js';

export interface MiningJob {
  readonly grouping: Grouping;
  readonly goal: Goal;
  readonly method: Method;
  readonly memory: number;
  shelf(memory: number): Shelf;
}

/** The shares of the memory for the group's own rows, for the arena, and for what sliced databases hold. */
const ROWS_SHARE = 0.25;
const ARENA_SHARE = 0.4;
const OUTSIDE_SHARE = 0.3;
const MERGE_INTS = 2 ** 19;

export class GroupMiner {
  readonly #rows: StoredRows;
  #merged: RecordTable | undefined = new RecordTable();
  #offered = 0;
  #longest = 0;

  constructor(
    private readonly job: MiningJob,
    readonly group: number,
  ) {
    this.#rows = new StoredRows(job.shelf(job.memory * ROWS_SHARE), job.grouping.bits);
  }

  add(prefixes: Packed): void {
    for (let at = 0; at < prefixes.length; at = endOf(prefixes, at))
      this.#longest = Math.max(this.#longest, prefixes[at + 1]);
    if (!this.#merged) return this.#rows.add(prefixes);
    this.#merged.addAll(prefixes);
    this.#offered += prefixes.length;
    if (this.#merged.length < Math.min(MERGE_INTS, this.job.memory / 64)) return;
    const merged = this.#merged.take();
    this.#rows.add(merged);
    // When next to no rows repeat, looking for more is not worth the time.
    if (merged.length > 0.9 * this.#offered) this.#merged = undefined;
    this.#offered = 0;
  }

  /** A search that is ready to advance. */
  start(collector: Collector): Search {
    const { grouping, goal, method, memory } = this.job;
    const { ids, owners, counts, baskets } = grouping;
    if (this.#merged) this.#rows.add(this.#merged.take());
    this.#merged = undefined;

    // Databases stay below the limit. Above it is room for one more extraction, for a slice, and for the lists of items
    // at each level, of which there can be no more than a row has items.
    const limit = Math.min(memory * ARENA_SHARE, 2 ** 21 + 64 * this.#rows.ints);
    const depth = grouping.bits ? ids.length : this.#longest + 1;
    const spare = 48 * SLICE_INTS + 64 * ids.length + Math.min(16 * ids.length * depth, Math.max(memory, 2 ** 24));
    const space = new Workspace(2 * limit + spare, ids.length, goal.kind !== 'all');
    const kept = new Kept(space.allocate(2 * ids.length), ids.length, ids.length, baskets);
    // The search passes over the items of other groups, since they have no count.
    ids.forEach((id, rank) => (space.heap[kept.pairs + 2 * rank + 1] = owners[rank] === this.group ? counts[id] : 0));
    const idsAt = space.allocate(ids.length);
    space.heap.set(ids, idsAt);

    const shelf = (bytes: number): Shelf => this.job.shelf(bytes);
    const outside = { memory: memory * OUTSIDE_SHARE, shelf, step: collector.bestFirst ? 1 : -1 };
    const layouts = new Layouts(space, space.top + limit / 4, method, goal.kind === 'closed', outside);
    const search = new Search(space, layouts, goal, collector, new Family(counts.length));
    search.push(layouts.root(this.#rows, kept), kept, idsAt);
    return search;
  }
}
