/** Divides baskets into those to train on and those to test with. */
import type { Basket } from '../../baskets/basket.js';
import type { BasketRow } from '../../baskets/text/basket-rows.js';
import {
  BasketflowError,
  broadcast,
  flatMap,
  map,
  named,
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
  baskets: Dataset<BasketRow>,
  { by, testShare, seed }: Split,
): { training: Dataset<Basket>; tests: Dataset<Test> } {
  const name = 'split';
  const numbered: Dataset<Numbered> = baskets
    .apply(map((basket) => [basket.items, by === 'time' ? timeOf(basket) : 0], { name }))
    .apply(named(name, zipWithIndex()));
  const options = { name, broadcast: by === 'time' ? firstHeldOutTime(numbered, testShare) : undefined };
  const isHeldOut = ([[, time], place]: Numbered, cut: number): boolean =>
    by === 'time' ? time >= cut : randomAt(2 * place, seed) < testShare;
  function hideOne(record: Numbered, cut: number): Test[] {
    const items = isHeldOut(record, cut) ? [...record[0][0]] : [];
    if (items.length < 2) return [];
    const [id] = items.splice(Math.floor(randomAt(2 * record[1] + 1, seed) * items.length), 1);
    return [{ id, items }];
  }
  return {
    training: numbered.apply(flatMap((record, cut) => (isHeldOut(record, cut) ? [] : [record[0][0]]), options)),
    tests: numbered.apply(flatMap(hideOne, { ...options, name: 'hide an item' })).apply(persist({ until: 'job' })),
  };
}

/** A program that has changed the windows of `baskets` passes their times on only in their ids. */
function timeOf({
  id = '',
  time = /\dZ$/.test(id) ? new Date(id.slice(id.lastIndexOf(' ') + 1)) : undefined,
}: BasketRow): number {
  if (time === null)
    throw new BasketflowError(`the basket ${JSON.stringify(id)} has no time. Repair it, or use \`split: 'random'\`.`);
  if (time === undefined || Number.isNaN(time.getTime())) throw new UsageError("`split: 'time'` needs `timeColumn`.");
  return time.getTime();
}

/** Baskets of one time stay on one side. */
function firstHeldOutTime(numbered: Dataset<Numbered>, testShare: number): Broadcast<number> {
  const name = 'find the time of the split';
  const times = numbered.apply(map(([[, time]]) => time, { name }));
  const atCut = flatMap(
    ([time, rank]: Pair<number, number>, all: number) => (rank === Math.floor(all * (1 - testShare)) ? [time] : []),
    {
      name,
      broadcast: total(times.apply(map(() => 1, { name }))),
    },
  );
  return broadcast(
    times
      .apply(sortBy((time) => time, { name }))
      .apply(named(name, zipWithIndex()))
      .apply(atCut),
  ).map(([time = Infinity]) => time);
}
