/** What bundles are worth, from the values that the grouping has carried beside the items. */
import { VALUE_UNIT } from '../../baskets/group/carried.js';
import { namesIn, type BasketBlock, type MinerInput, type NamedBaskets } from '../../baskets/group/numbered-baskets.js';
import { FIELDS, LENGTH } from '../../mining/packed.js';
import {
  BasketflowError,
  broadcast,
  map,
  mapPartitions,
  named,
  operator,
  persist,
  zipWithIndex,
  type Dataset,
  type Operator,
  type Pair,
} from '../../operators/index.js';

type Row = { readonly items: readonly string[] };

/** By bundle, the sum in millionths. A fault says why one may be NaN. */
interface Sums {
  readonly sums: Float64Array;
  readonly fault?: string;
}

const name = 'value bundles';

/** A value that cannot be worked out is an error if `isRequired`, and else NaN. */
export function withValues<T extends Row>(input: MinerInput, isRequired: boolean): Operator<T, T & { value: number }> {
  const blocks: Dataset<BasketBlock | NamedBaskets> = 'named' in input ? input.named : input.blocks;
  return operator((found) => {
    const kept = found.apply(persist({ until: 'job' }));
    const bundles = broadcast(kept);
    const sumUp = mapPartitions<BasketBlock | NamedBaskets, Sums>(
      async function* (batches, context) {
        const valuer = new Valuer(await context.get(bundles));
        for await (const batch of batches) for (const block of batch) valuer.add(block);
        yield [{ sums: valuer.sums, fault: valuer.fault }];
      },
      { name, broadcasts: [bundles], holds: false },
    );
    function valued([row, place]: Pair<T, number>, parts: readonly Sums[]): T & { value: number } {
      const value = parts.reduce((sum, { sums }) => sum + sums[place], 0) / VALUE_UNIT;
      if (isRequired && Number.isNaN(value)) throw new BasketflowError(parts.find(({ fault }) => fault)?.fault);
      return { ...row, value };
    }
    const parts = broadcast(blocks.apply(sumUp));
    return kept.apply(named(name, zipWithIndex())).apply(map(valued, { broadcast: parts, name }));
  });
}

class Valuer {
  readonly sums: Float64Array;
  fault: string | undefined;
  /** The bundles' items are numbered, and each bundle is listed under its first. */
  readonly #ids = new Map<string, number>();
  readonly #sets: number[][];
  readonly #byFirstItem: number[][];
  /** By number in the current dictionary, the item's id, or -1. */
  #idOf: number[] = [];
  /** By id, the last basket that held it, and its value there. */
  readonly #heldBy: Float64Array;
  readonly #values: Float64Array;
  #basket = 0;

  constructor(bundles: readonly Row[]) {
    const ids = this.#ids;
    this.#sets = bundles.map(({ items }) => items.map((item) => ids.get(item) ?? ids.set(item, ids.size).size - 1));
    this.#byFirstItem = Array.from(ids, (): number[] => []);
    this.#sets.forEach(([first], place) => this.#byFirstItem[first].push(place));
    [this.sums, this.#heldBy, this.#values] = [bundles.length, ids.size, ids.size].map(
      (length) => new Float64Array(length),
    );
  }

  add(block: BasketBlock | NamedBaskets): void {
    const idOf = (item: string): number => this.#ids.get(item) ?? -1;
    if ('counts' in block) this.#idOf = [];
    else if ('entries' in block) for (const item of namesIn(block)) this.#idOf.push(idOf(item));
    else if ('bytes' in block || !block.values) this.sums.fill(NaN);
    else {
      if ('names' in block) this.#idOf = block.names.map(idOf);
      this.fault ??= block.fault;
      this.#addBaskets(block.records, block.values);
    }
  }

  #addBaskets(records: ArrayLike<number>, values: ArrayLike<number>): void {
    const [idOf, heldBy, held] = [this.#idOf, this.#heldBy, [] as number[]];
    for (let at = 0, valued = 0; at < records.length;) {
      const [basket, end] = [++this.#basket, at + FIELDS + records[at + LENGTH]];
      let count = 0;
      for (at += FIELDS; at < end; at++, valued++) {
        const id = idOf[records[at]];
        if (id < 0) continue;
        heldBy[id] = basket;
        this.#values[id] = values[valued];
        held[count++] = id;
      }
      for (let index = 0; count > 1 && index < count; index++) {
        for (const place of this.#byFirstItem[held[index]]) {
          const set = this.#sets[place];
          let found = 1;
          while (found < set.length && heldBy[set[found]] === basket) found++;
          if (found === set.length) for (const id of set) this.sums[place] += this.#values[id];
        }
      }
    }
  }
}
