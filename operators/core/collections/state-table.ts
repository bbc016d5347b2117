/**
 * A state for each key, which can be looked up at any time, for any number of keys.
 *
 * The keys that were used lately are in a Map. When that outgrows its memory, it is emptied into pages on disk, where a key's
 * page goes by its hash. Only the pages' places stay in memory: about a byte for each key. A changed page is written anew,
 * so all are copied to a fresh file, and divided if need be, whenever the file has doubled. That also drops expired keys.
 */
import type { PagePlace, Spool, TaskContext } from '../context.js';
import { contentOf, hashKey } from '../key.js';
import { detach, weigh } from '../weigh.js';

/** `id` is the content of the key, and `used` what the clock showed at its last use. */
type Entry<S> = [id: string, state: S, used: number, bytes: number];

const ENTRY_BYTES = 160;
/** Well under the 16.7 million entries that a Map can hold. */
const MOST_ENTRIES = 2 ** 22;
/** The estimated bytes of a page's entries in memory. On disk they take a fifth of that. */
const PAGE_BYTES = 8 * 1024;

export class StateTable<S> {
  readonly #recent = new Map<string, Entry<S>>();
  #bytes = 0;
  #now = 0;
  #sweepAt = 0;
  #file: Spool<Entry<S>> | undefined;
  /** Their number is a power of two. */
  #pages: (PagePlace | undefined)[] = [undefined];
  /** The estimated bytes in the pages, and in all that has been written to the file. */
  #storedBytes = 0;
  #writtenBytes = 0;

  constructor(
    private readonly initial: S,
    private readonly lifetime: number,
    private readonly context: TaskContext,
  ) {}

  /** Sets the clock. */
  expire(now: number): void {
    this.#now = now;
    if (now < this.#sweepAt) return;
    this.#sweepAt = now + this.lifetime / 2;
    // An earlier entry of such a key on disk has expired too.
    for (const entry of this.#recent.values()) {
      if (this.#isAlive(entry)) continue;
      this.#recent.delete(entry[0]);
      this.#bytes -= entry[3];
    }
  }

  /** Gives the new state. */
  update(key: unknown, change: (state: S) => S): S {
    const id = typeof key === 'string' ? `"${key}` : contentOf(key);
    const recent = this.#recent.get(id);
    const known = recent ?? this.#read(this.#pageOf(id)).find(([own]) => own === id);
    const state = change(known && this.#isAlive(known) ? known[1] : this.initial);
    const bytes = ENTRY_BYTES + id.length + weigh(state);
    this.#bytes += bytes - (recent?.[3] ?? 0);
    if (recent) [recent[1], recent[2], recent[3]] = [detach(state), this.#now, bytes];
    else this.#recent.set(id, [id, detach(state), this.#now, bytes]);
    if (this.#bytes > this.context.memory / 2 || this.#recent.size >= MOST_ENTRIES) this.#spill();
    return state;
  }

  #isAlive(entry: Entry<S>): boolean {
    return this.#now - entry[2] < this.lifetime;
  }

  #pageOf(id: string, pages = this.#pages.length): number {
    return pages === 1 ? 0 : hashKey(id) % pages;
  }

  #read(page: number): readonly Entry<S>[] {
    const place = this.#pages[page];
    return place && this.#file ? this.#file.readPage(place) : [];
  }

  #spill(): void {
    const [old, count] = [this.#file, this.#pages.length];
    let wanted = count;
    while (wanted * PAGE_BYTES < this.#storedBytes + this.#bytes) wanted *= 2;
    const isCopied = !old || wanted > count || this.#writtenBytes > 2 * this.#storedBytes;
    const file = isCopied ? this.context.spool<Entry<S>>() : old;
    const pages = isCopied ? new Array<PagePlace | undefined>(wanted) : this.#pages;
    if (isCopied) this.#writtenBytes = 0;

    const changed = this.#byPage(this.#recent.values(), count);
    for (const page of isCopied ? this.#pages.keys() : changed.keys()) {
      const before = this.#read(page);
      const kept = before.filter((entry) => !this.#recent.has(entry[0]));
      const after = [...kept, ...(changed.get(page) ?? [])].filter((entry) => this.#isAlive(entry));
      pages[page] = undefined;
      for (const [part, entries] of this.#byPage(after, wanted)) pages[part] = file.writePage(entries);
      this.#storedBytes += bytesOf(after) - bytesOf(before);
      this.#writtenBytes += bytesOf(after);
    }
    if (isCopied) old?.discard();
    [this.#file, this.#pages, this.#bytes] = [file, pages, 0];
    this.#recent.clear();
  }

  #byPage(entries: Iterable<Entry<S>>, pages: number): Map<number, Entry<S>[]> {
    const groups = new Map<number, Entry<S>[]>();
    for (const entry of entries) {
      const page = this.#pageOf(entry[0], pages);
      if (!groups.get(page)?.push(entry)) groups.set(page, [entry]);
    }
    return groups;
  }
}

function bytesOf(entries: readonly Entry<unknown>[]): number {
  return entries.reduce((sum, entry) => sum + entry[3], 0);
}
