/** Step 5 of parallel FP-Growth: takes one group's prefixes, and finds the sets whose rarest item the group owns. */
import { endOf, LENGTH, type Packed } from '../packed.js';
import { RecordTable } from '../record-table.js';
import type { Records } from '../records.js';
import type { Spool } from '../spool.js';
import { Family, type Collector, type Goal } from './collector.js';
import { Kept, Workspace } from './database.js';
import type { Grouping } from './groups.js';
import type { Method } from './method.js';
import { Projector } from './projector.js';
import { Search } from './search.js';
import { SLICE_INTS, StoredRows } from './stored-rows.js';

export interface MiningJob {
  readonly grouping: Grouping;
  readonly goal: Goal;
  readonly method: Method;
  readonly memory: number;
  spool<Block>(memory: number): Spool<Block>;
}

/** Takes one group's prefixes, and then gives a search that goes on a little with each `advance`, until that is false. */
export interface Miner {
  readonly group: number;
  add(prefixes: Records): void;
  start(collector: Collector): { advance(): boolean };
}

/** The shares of the memory for the group's own rows, for the arena, and for what sliced databases hold. */
const ROWS_SHARE = 0.25;
const ARENA_SHARE = 0.4;
const SPILLING_SHARE = 0.3;
/** Equal rows are merged among this many integers at a time. */
const MERGE_INTS = 2 ** 19;

/** A small group gets an arena of 16 times its rows, since reserving more sets off the garbage collector. */
const LEAST_LIMIT = 2 ** 21;
const LIMIT_PER_ROW_INT = 16 * 4;
/** A slice may reach three times its length, and its index and an extraction may take three times that again. */
const SLICE_BYTES = 3 * (1 + 3) * 4 * SLICE_INTS;
/** The root and its tallies keep up to 16 integers for an item. A level keeps four: a pair, an id and a column. */
const ROOT_BYTES_PER_ITEM = 16 * 4;
const LEVEL_BYTES_PER_ITEM = 4 * 4;
const LEAST_LEVELS_BYTES = 2 ** 24;

export class GroupMiner implements Miner {
  readonly #rows: StoredRows;
  #merged: RecordTable | undefined = new RecordTable();
  #offered = 0;
  #longest = 0;

  constructor(
    private readonly job: MiningJob,
    readonly group: number,
  ) {
    this.#rows = new StoredRows(job.spool(job.memory * ROWS_SHARE), job.grouping.bits);
  }

  add(prefixes: Packed): void {
    for (let at = 0; at < prefixes.length; at = endOf(prefixes, at))
      this.#longest = Math.max(this.#longest, prefixes[at + LENGTH]);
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
  start(collector: Collector): { advance(): boolean } {
    const { grouping, goal, method, memory } = this.job;
    const { ids, owners, counts, baskets } = grouping;
    if (this.#merged) this.#rows.add(this.#merged.take());
    this.#merged = undefined;

    // Databases stay below the limit. Above it is room for one more extraction, for a slice, and for the lists of items
    // at each level, of which there can be no more than a row has items. All are in bytes.
    const limit = Math.min(memory * ARENA_SHARE, LEAST_LIMIT + LIMIT_PER_ROW_INT * this.#rows.ints);
    const depth = grouping.bits ? ids.length : this.#longest + 1;
    const levels = Math.min(LEVEL_BYTES_PER_ITEM * ids.length * depth, Math.max(memory, LEAST_LEVELS_BYTES));
    const spare = SLICE_BYTES + ROOT_BYTES_PER_ITEM * ids.length + levels;
    const space = new Workspace(2 * limit + spare, ids.length, goal.kind !== 'all', true);
    const kept = new Kept(space.allocate(2 * ids.length), ids.length, ids.length, baskets);
    // The search passes over the items of other groups, since they have no count.
    ids.forEach((id, rank) => (space.heap[kept.pairs + 2 * rank + 1] = owners[rank] === this.group ? counts[id] : 0));
    const idsAt = space.allocate(ids.length);
    space.heap.set(ids, idsAt);

    const spool = (bytes: number): Spool<Packed> => this.job.spool(bytes);
    const spilling = { memory: memory * SPILLING_SHARE, spool, step: collector.bestFirst ? 1 : -1 };
    const projector = new Projector(space, space.top + limit / 4, method, goal.kind === 'closed', spilling);
    const search = new Search(space, projector, goal, collector, new Family(counts.length));
    search.push(projector.root(this.#rows, kept), kept, idsAt);
    return { advance: () => search.advance() || (space.release(), false) };
  }
}
