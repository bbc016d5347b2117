/**
 * The depth-first search for frequent sets, over conditional databases of any representation.
 *
 * An item that is in every basket of the current set (a perfect extension) leaves the database: any choice of such items
 * can be added without changing the count, so a whole family of sets is reported at once. This also ends a tree that is
 * a single path.
 *
 * A closed or maximal set takes all its perfect extensions. If one of them is an item that may no longer be added, the
 * same baskets are reached on another branch, and this one is cut (Uno's LCM). That test reads only the set's own rows,
 * so it needs no table of earlier results, and is right whichever group the other branch belongs to.
 *
 * `../kernels/search.ts` and `short-lists.ts` repeat the visit for all frequent sets, for speed. A change to the pruning goes
 * into them too.
 *
 * The stack is explicit, so depth is no limit, and the search can pause whenever its collector is full.
 */
import { Bitsets } from './bitsets.js';
import type { Collector, Family, Goal } from './collector.js';
import { Kept, type Database, type Workspace } from './database.js';
import type { Projector } from './projector.js';
import { RowLists } from './row-lists.js';
import { SlicedRows } from './sliced-rows.js';

interface Level {
  /** Left out when the candidates are only to be reported, not extended. */
  readonly database: Database | undefined;
  readonly kept: Kept;
  /** Where the id of each of the database's items is. */
  readonly ids: number;
  readonly baseLength: number;
  readonly optionalLength: number;
  /** The candidates in `[low, high)` are still to be visited. */
  low: number;
  high: number;
}

const VISITS_PER_TURN = 4096;

export class Search {
  readonly #levels: Level[] = [];
  /** By id, the number of the last leaf that held the item. */
  readonly #leafOf: Float64Array;
  #leaves = 0;
  /** The families that the kernel has logged, and the collector has yet to get. */
  #log = 0;
  #logEnd = 0;

  constructor(
    private readonly space: Workspace,
    private readonly projector: Projector,
    private readonly goal: Goal,
    private readonly collector: Collector,
    private readonly family: Family,
  ) {
    this.#leafOf = new Float64Array(goal.kind === 'maximal' ? family.base.length : 0);
    space.kernels.startSearch(collector.minCount, Math.min(goal.minLength, 2 ** 30), goal.maxLength);
  }

  /** Goes on to extend the family by the candidates of a database. */
  push(database: Database | undefined, kept: Kept, ids: number): void {
    const { baseLength, optionalLength } = this.family;
    this.#levels.push({ database, kept, ids, baseLength, optionalLength, low: 0, high: kept.candidates });
  }

  /** Searches for a short while, and says whether there is more to do. */
  advance(): boolean {
    const levels = this.#levels;
    const { collector } = this;
    for (let visits = 0; visits < VISITS_PER_TURN && levels.length > 0 && !collector.isFull; visits++) {
      const level = levels[levels.length - 1];
      if (this.#log < this.#logEnd) {
        visits += this.#replay();
      } else if (level.low < level.high) {
        if (!this.#logShort(level)) this.#visit(level, collector.bestFirst ? level.low++ : --level.high);
      } else {
        if (level.database instanceof SlicedRows) level.database.close();
        this.space.top = level.kept.pairs;
        levels.pop();
      }
    }
    return levels.length > 0;
  }

  /** Says whether the kernel has taken some of the level's candidates. */
  #logShort(level: Level): boolean {
    const { space } = this;
    const { database, high } = level;
    if (!(database instanceof RowLists) || space.wholeRows || this.collector.bestFirst) return false;
    level.high = database.searchShort(high, level.ids, level.baseLength, level.optionalLength);
    if (level.high === high) return false;
    this.#log = space.top;
    this.#logEnd = space.kernels.endOfLog() >> 2;
    return true;
  }

  #visit(level: Level, item: number): void {
    const { space, goal, collector, family } = this;
    const { heap, wholeRows } = space;
    const { database } = level;
    const count = heap[level.kept.pairs + 2 * item + 1];
    const { minCount } = collector;
    if (count < minCount || (count === minCount && level.baseLength >= collector.longestAtMinCount)) return;
    family.base[level.baseLength] = heap[level.ids + item];
    family.baseLength = level.baseLength + 1;
    family.optionalLength = level.optionalLength;
    if (!database || (!wholeRows && (item === 0 || family.baseLength === goal.maxLength))) {
      collector.add(family, count);
      return;
    }

    const pairs = space.allocate(2 * (wholeRows ? level.kept.size : item) + 2);
    const tallied = database.tally(item, minCount, pairs);
    space.top = pairs;
    let end = pairs;
    let candidates = 0;
    for (let at = pairs; at < tallied; at += 2) {
      const other = heap[at];
      if (heap[at + 1] < count) {
        heap[end++] = other;
        heap[end++] = heap[at + 1];
        if (other < item) candidates++;
      } else if (other > item) return;
      else if (wholeRows) family.base[family.baseLength++] = heap[level.ids + other];
      else family.optional[family.optionalLength++] = heap[level.ids + other];
    }

    const room = goal.maxLength - family.baseLength;
    if (room >= 0 && (goal.kind !== 'maximal' || end === pairs)) collector.add(family, count);
    if (candidates === 0 && goal.kind === 'maximal' && !collector.bestFirst) this.#skipSubsets();
    if (candidates === 0 || room <= 0 || family.baseLength + family.optionalLength + candidates < goal.minLength)
      return;

    space.top = end;
    const kept = new Kept(pairs, (end - pairs) >> 1, candidates, count);
    const ids = space.allocate(kept.size);
    const child = wholeRows || (candidates > 1 && room > 1) ? this.projector.project(database, item, kept) : undefined;
    for (let index = 0; index < candidates; index++) heap[ids + index] = heap[level.ids + heap[pairs + 2 * index]];
    // The kernel knows nothing of closed sets, or of a threshold that rises.
    const logEnd =
      child instanceof Bitsets && !wholeRows && !collector.bestFirst ? child.searchAll(kept, ids, family) : 0;
    if (logEnd === 0) return this.push(child, kept, ids);
    this.#log = space.top;
    this.#logEnd = logEnd;
    space.top = pairs;
  }

  /** Passes logged families on until the collector is full, and says how many. `kernels/search.ts` gives their layout. */
  #replay(): number {
    const { collector, family } = this;
    const { heap } = this.space;
    let at = this.#log;
    let families = 0;
    for (const end = this.#logEnd; at < end && !collector.isFull; families++) {
      const count = heap[at];
      let length = heap[at + 3];
      family.baseLength = heap[at + 1];
      family.base[family.baseLength - 1] = heap[at + 2];
      family.optionalLength = length + heap[at + 4];
      for (at += 5; length < family.optionalLength;) family.optional[length++] = heap[at++];
      collector.add(family, count);
    }
    this.#log = at;
    return families;
  }

  /** The current set is frequent, so a branch that can reach only subsets of it holds no maximal set. */
  #skipSubsets(): void {
    const { heap } = this.space;
    const { base, baseLength } = this.family;
    const leaf = ++this.#leaves;
    for (let index = 0; index < baseLength; index++) this.#leafOf[base[index]] = leaf;
    for (const level of this.#levels) {
      let covered = 0;
      while (covered < level.high && this.#leafOf[heap[level.ids + covered]] === leaf) covered++;
      level.low = Math.max(level.low, covered);
    }
  }
}
