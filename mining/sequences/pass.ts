/** One pass over histories that do not fit in memory. It serves many patterns, since loading a block costs more than matching one. */
import { HistoryWriter, type Histories } from '../histories.js';
import type { Spool } from '../spool.js';
import { Database, Extensions, type Matches } from './database.js';

/** What the search knows of a pattern. `base` counts it without its last step. */
export interface Node {
  readonly count: number;
  readonly base: number;
  readonly steps: number;
}

export interface Prefix extends Node {
  readonly pattern: readonly number[];
}

interface Probe {
  readonly prefix: Prefix;
  see(database: Database, matches: Matches, block: Histories): void;
}

/** Counts all that can follow a pattern, and notes the waits for its last step. */
export class Tally implements Probe {
  readonly sums: Extensions;
  readonly waits: number[] = [];

  constructor(
    readonly prefix: Prefix,
    items: number,
  ) {
    this.sums = new Extensions(items);
  }

  static bytesFor({ count }: Prefix, items: number): number {
    return 40 * items + 12 * count;
  }

  see(database: Database, matches: Matches): void {
    if (this.prefix.base > 0) database.addWaits(matches, this.waits);
    database.count(matches, this.sums);
  }
}

/** Copies the customers who hold a pattern to a spool, with only the items that are marked in `kept`. */
export class Holders implements Probe {
  readonly #writer = new HistoryWriter();

  constructor(
    readonly prefix: Prefix,
    private readonly kept: Uint8Array,
    private readonly spool: Spool<Histories>,
  ) {}

  static bytesFor(_: Prefix, items: number): number {
    return items + 2 ** 20;
  }

  see(database: Database, matches: Matches, block: Histories): void {
    for (const history of database.holders(matches, block)) {
      this.#writer.copy(history, this.kept);
      if (this.#writer.isFull) this.spool.write([this.#writer.take()]);
    }
  }

  finish(): Spool<Histories> {
    this.spool.write([this.#writer.take()]);
    return this.spool;
  }
}

/** Shows each probe its pattern's matches in each block. Neighbours share the matches of their common start. It pauses after a block. */
export function* pass(
  blocks: Iterable<Histories>,
  probes: readonly Probe[],
  maxGap: number,
  scratch: Extensions,
): Generator<void, void> {
  for (const block of blocks) {
    const database = new Database([block], maxGap);
    const stack = [database.start];
    let last: readonly number[] = [];
    for (const probe of probes) {
      const { pattern } = probe.prefix;
      let depth = 0;
      while (depth < last.length && last[depth] === pattern[depth]) depth++;
      database.lists.length = stack[depth].to;
      for (; depth < pattern.length; depth++) stack[depth + 1] = database.after(stack[depth], pattern[depth], scratch);
      probe.see(database, stack[depth], block);
      last = pattern;
    }
    yield;
  }
}
