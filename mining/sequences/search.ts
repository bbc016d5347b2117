/**
 * The depth-first search for sequences. Histories that do not fit in memory are searched in passes, each for a batch of
 * patterns. A pattern that few customers hold gets a spool of them, with the items that are still of use, and is searched there.
 */
import type { Histories } from '../histories.js';
import type { Spool } from '../spool.js';
import { Database, Extensions, type Matches } from './database.js';
import type { SequenceCollector } from './goal.js';
import { Holders, pass, Tally, type Node, type Prefix } from './pass.js';

type Source = Iterable<readonly Histories[]>;

export interface SearchJob {
  readonly items: number;
  readonly memory: number;
  /** Whether the sequences that start with an item are this search's. */
  owns(item: number): boolean;
  spool(): Spool<Histories>;
}

/** The frequent extensions of a pattern, commonest first, and how many items follow its matches. */
interface Children {
  readonly tokens: number[];
  readonly counts: number[];
  readonly sizes: number[];
  readonly followers: number;
}

/** A pattern that waits for a pass. Only the items of the `useful` tokens can be added to it. */
interface Waiting extends Prefix {
  readonly useful: Children;
}

interface Frame extends Children {
  readonly node: Node;
  readonly matches: Matches;
  /** By child. Left out when there is room for only one child's matches at a time. */
  readonly lists: Matches[] | undefined;
  readonly itemsHeight: number;
  readonly listsHeight: number;
  next: number;
}

/** The search gives its task a turn after about so many matches. */
const TURN_WORK = 2 ** 18;
/** What an item and a step take in memory, with the lists that are made of them. */
const [ITEM_BYTES, STEP_BYTES] = [16, 24];
/** A pass writes at most so many spools. Copying costs ten times what counting does, so only a pattern with this share of the customers gets one. */
const [MOST_SPOOLS, SPOOLED_SHARE] = [32, 1 / 16];

export class SequenceSearch {
  readonly #extensions: Extensions;
  readonly #kept: Uint8Array;
  #pattern: number[] = [];
  #singles: Children | undefined;

  constructor(
    private readonly collector: SequenceCollector,
    private readonly job: SearchJob,
  ) {
    this.#extensions = new Extensions(job.items);
    this.#kept = new Uint8Array(job.items);
  }

  /** It pauses now and then, so that what has been found can be taken. */
  *run(source: Source, root: Prefix = { pattern: [], count: 0, base: 0, steps: 0 }): Generator<void, void> {
    const { blocks, customers } = this.#load(source);
    if (blocks) {
      const database = new Database(blocks.splice(0), this.collector.goal.maxGap);
      this.#pattern = [...root.pattern];
      const matches = root.pattern.reduce((own, token) => database.after(own, token, this.#extensions), database.start);
      return yield* this.#search(database, matches, root);
    }
    const waiting: Waiting[] = [];
    yield* this.#pass(source, [new Tally(root, this.job.items)], waiting);
    while (waiting.length > 0) {
      const holders = yield* this.#pass(source, this.#takeBatch(waiting, SPOOLED_SHARE * customers), waiting);
      for (const [prefix, spool] of holders) {
        if (this.collector.admits(prefix.pattern, prefix.count)) yield* this.run(spool, prefix);
        spool.discard();
      }
    }
  }

  /** Counts a source's customers, and gives its blocks if they fit in memory. */
  #load(source: Source): { blocks: Histories[] | undefined; customers: number } {
    let blocks: Histories[] | undefined = [];
    let [bytes, customers] = [0, 0];
    for (const block of blocksIn(source)) {
      bytes += ITEM_BYTES * block.items.length + STEP_BYTES * (block.times.length + block.customers.length);
      customers += block.customers.length;
      if (blocks && blocks.push(block) > 1 && bytes > this.job.memory) blocks = undefined;
    }
    return { blocks, customers };
  }

  /** Takes as many waiting patterns as half the memory has room for. */
  #takeBatch(waiting: Waiting[], spooledCount: number): (Tally | Holders)[] {
    const [{ collector, job }, probes] = [this, [] as (Tally | Holders)[]];
    for (let room = job.memory / 2, spools = 0; room > 0 && spools < MOST_SPOOLS && waiting.length > 0;) {
      const prefix = waiting.pop() as Waiting;
      if (!collector.admits(prefix.pattern, prefix.count)) continue;
      const isSpooled = prefix.count <= spooledCount;
      room -= (isSpooled ? Holders : Tally).bytesFor(prefix, job.items);
      spools += Number(isSpooled);
      probes.push(isSpooled ? new Holders(prefix, this.#keptFor(prefix), job.spool()) : new Tally(prefix, job.items));
    }
    return probes;
  }

  #keptFor({ pattern, useful }: Waiting): Uint8Array {
    const kept = new Uint8Array(this.job.items);
    const frequent = useful.tokens.filter((_, at) => useful.counts[at] >= this.collector.minCount);
    for (const token of [...pattern, ...frequent]) kept[token >> 1] = 1;
    return kept;
  }

  /** Reports the patterns that it counts, and adds their children to those that wait. It gives the spools of the others. */
  *#pass(
    source: Source,
    probes: (Tally | Holders)[],
    waiting: Waiting[],
  ): Generator<void, [Prefix, Spool<Histories>][]> {
    const [{ maxGap, maxLength }, spools] = [this.collector.goal, [] as [Prefix, Spool<Histories>][]];
    if (probes.length > 0) yield* pass(blocksIn(source), probes, maxGap, this.#extensions);
    // The commonest goes on the stack last, so that it is taken first.
    for (const probe of probes.splice(0).reverse()) {
      const { prefix } = probe;
      if (probe instanceof Holders) {
        spools.unshift([prefix, probe.finish()]);
        continue;
      }
      this.#pattern = [...prefix.pattern];
      this.#report(prefix, () => probe.waits);
      if (prefix.pattern.length >= maxLength) continue;
      const children = this.#childrenOf(prefix, probe.sums);
      // With a gap, only the counts of single items rule an item out.
      const useful = maxGap === Infinity ? children : (this.#singles ??= children);
      for (let index = children.tokens.length - 1; index >= 0; index--) {
        const child = this.#enter(prefix, children.tokens[index], children.counts[index]);
        if (!child) continue;
        waiting.push({ ...child, pattern: [...this.#pattern], useful });
        this.#pattern.pop();
      }
    }
    return spools;
  }

  *#search(database: Database, start: Matches, root: Node): Generator<void, void> {
    const first = this.#visit(database, start, root);
    const [frames, pattern] = [first ? [first] : [], this.#pattern];
    for (let work = 0; frames.length > 0;) {
      const frame = frames[frames.length - 1];
      if (frame.next === frame.tokens.length) {
        if (frames.pop() !== first) pattern.pop();
        continue;
      }
      const index = frame.next++;
      const child = this.#enter(frame.node, frame.tokens[index], frame.counts[index]);
      if (!child) continue;
      database.items.length = frame.itemsHeight;
      database.lists.length = frame.listsHeight;
      const matches =
        frame.lists?.[index] ??
        database.extend(frame.matches, [frame.tokens[index]], [frame.sizes[index]], this.#extensions)[0];
      const next = this.#visit(database, matches, child);
      if (next) frames.push(next);
      else pattern.pop();
      if ((work += 64 + matches.to - matches.from) < TURN_WORK) continue;
      work = 0;
      yield;
    }
  }

  /** Adds a token to the pattern, unless nothing is to be found there. */
  #enter(parent: Node, token: number, count: number): Node | undefined {
    const pattern = this.#pattern;
    if (pattern.length === 0 && !this.job.owns(token >> 1)) return undefined;
    pattern.push(token);
    if (this.collector.admits(pattern, count))
      return { count, base: token & 1 ? parent.count : parent.base, steps: parent.steps + (token & 1) };
    pattern.pop();
    return undefined;
  }

  #report({ count, base, steps }: Node, waitsOf: () => number[]): void {
    if (this.collector.isWanted(this.#pattern.length, steps, count, base))
      this.collector.add(this.#pattern, count, base, waitsOf);
  }

  /** Reports the pattern, and makes ready for its children, if it has any. */
  #visit(database: Database, matches: Matches, node: Node): Frame | undefined {
    const [{ collector }, { length }, extensions, kept] = [this, this.#pattern, this.#extensions, this.#kept];
    const { minLength, maxLength, minSteps, maxGap } = collector.goal;
    this.#report(node, () => database.addWaits(matches, []));
    const lacks = Math.max(1, minLength - length, minSteps - node.steps);
    if (length + lacks > maxLength) return undefined;
    const isShort = lacks > 1 || node.steps < minSteps;
    if (isShort && database.countWithRoom(matches, lacks, minSteps - node.steps) < collector.minCount) return undefined;
    database.count(matches, extensions);
    const { tokens, counts, sizes, followers } = this.#childrenOf(node, extensions);
    if (tokens.length === 0) return undefined;
    // A stack that grows may double.
    const hasRoom = length > 0 && 2 * (database.bytes + 16 * followers) < this.job.memory;
    if (hasRoom && maxGap === Infinity) {
      for (const token of tokens) kept[token >> 1] = 1;
      database.project(matches, kept, followers);
      for (const token of tokens) kept[token >> 1] = 0;
    }
    const isWhole = hasRoom || (length === 0 && database.bytes + 8 * followers < this.job.memory);
    const lists = isWhole ? database.extend(matches, tokens, sizes, extensions) : undefined;
    const [itemsHeight, listsHeight] = [database.items.length, database.lists.length];
    return { tokens, counts, sizes, followers, node, matches, lists, itemsHeight, listsHeight, next: 0 };
  }

  /** Empties the counts. */
  #childrenOf({ count, base, steps }: Node, extensions: Extensions): Children {
    const [{ collector }, { counts, sizes }, length] = [this, extensions, this.#pattern.length + 1];
    let [tokens, followers, canStep] = [[] as number[], 0, steps >= collector.goal.minSteps];
    for (let index = 0; index < extensions.length; index++) {
      const token = extensions.tokens[index];
      followers += sizes[token];
      if (counts[token] < collector.minCount) continue;
      tokens.push(token);
      canStep ||= (token & 1) === 1;
      if (collector.isWanted(length, steps + (token & 1), counts[token], token & 1 ? count : base))
        collector.foresee(counts[token]);
    }
    if (tokens.length > 0)
      tokens = tokens
        .filter((token) => canStep && counts[token] >= collector.minCount)
        .sort((a, b) => counts[b] - counts[a] || a - b);
    const children = {
      tokens,
      counts: tokens.map((token) => counts[token]),
      sizes: tokens.map((token) => sizes[token]),
      followers,
    };
    extensions.clear();
    return children;
  }
}

function* blocksIn(source: Source): Generator<Histories> {
  for (const batch of source) yield* batch;
}
