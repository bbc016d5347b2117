/** Divides baskets into those to train on and those to test with. */
import { itemsOf, type Basket } from '../../baskets/basket.js';
import { inItemOrder } from '../../mining/vocabulary.js';
import {
  broadcast,
  flatMap,
  map,
  persist,
  randomAt,
  sortBy,
  UsageError,
  zipWithIndex,
  type Broadcast,
  type Dataset,
  type Pair,
} from '../../operators/index.js';
import { total } from './total.js';

/** A held-out basket. Its id is the hidden item. */
export interface Test {
  readonly id: string;
  readonly items: string[];
}

export interface Split {
  readonly by: 'random' | 'time';
  readonly testShare: number;
  readonly seed: number;
}

type Numbered = Pair<Pair<string[], number>, number>;

/** At random, a basket's side depends only on the seed and on its place in the input. By time, the latest are held out. */
export function holdOut(
  baskets: Dataset<Basket>,
  { by, testShare, seed }: Split,
): { training: Dataset<Basket>; tests: Dataset<Test> } {
  const name = 'split';
  const numbered: Dataset<Numbered> = baskets
    .apply(map((basket) => [itemsOf(basket), by === 'time' ? timeOf(basket) : 0], { name }))
    .apply(zipWithIndex());
  const options = { name, broadcast: by === 'time' ? firstHeldOutTime(numbered, testShare) : undefined };
  const isHeldOut = ([[, time], place]: Numbered, cut: number): boolean =>
    by === 'time' ? time >= cut : randomAt(2 * place, seed) < testShare;
  function hideOne(record: Numbered, cut: number): Test[] {
    const items = isHeldOut(record, cut) ? inItemOrder([...new Set(record[0][0])], (item) => item) : [];
    if (items.length < 2) return [];
    const [id] = items.splice(Math.floor(randomAt(2 * record[1] + 1, seed) * items.length), 1);
    return [{ id, items }];
  }
  return {
    training: numbered.apply(flatMap((record, cut) => (isHeldOut(record, cut) ? [] : [record[0][0]]), options)),
    tests: numbered.apply(flatMap(hideOne, { ...options, name: 'hide an item' })).apply(persist({ until: 'job' })),
  };
}

/** The reader ends the id of a basket with the time of its first row. */
function timeOf(basket: Basket): number {
  const id = 'id' in basket ? String(basket.id) : '';
  const time = /\dZ$/.test(id) ? Date.parse(id.slice(id.lastIndexOf(' ') + 1)) : NaN;
  if (Number.isNaN(time))
    throw new UsageError("`split: 'time'` needs a table with a row for each item, and `timeColumn`.");
  return time;
}

/** Baskets of one time stay on one side. */
function firstHeldOutTime(numbered: Dataset<Numbered>, testShare: number): Broadcast<number> {
  const times = numbered.apply(map(([[, time]]) => time));
  const atCut = flatMap(
    ([time, rank]: Pair<number, number>, all: number) => (rank === Math.floor(all * (1 - testShare)) ? [time] : []),
    {
      broadcast: total(times.apply(map(() => 1))),
    },
  );
  return broadcast(
    times
      .apply(sortBy((time) => time))
      .apply(zipWithIndex())
      .apply(atCut),
  ).map(([time = Infinity]) => time);
}
