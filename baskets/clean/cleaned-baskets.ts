/** The cleaning of items, for baskets that a program gives. */
import { broadcast } from '../../operators/broadcast.js';
import type { Dataset } from '../../operators/core/dataset.js';
import { pipeline } from '../../operators/core/pipeline.js';
import { source } from '../../operators/io/source.js';
import { mapPartitions } from '../../operators/map-partitions.js';
import { cleaningAccount } from '../account/account.js';
import { nextInput, Tally, Totals } from '../account/tally.js';
import { itemsOf, type Basket } from '../basket.js';
import { PLAIN_LAYOUT } from '../layout.js';
import type { InputOptions } from '../options.js';
import { ItemNames, type Cleaning } from './item-names.js';
import { readCleaning } from './lookup.js';

interface Prepared {
  readonly cleaning: Cleaning;
  readonly input: number;
}

/** A basket that loses all its items is left out, unless it is a user's. */
export const cleanedBaskets = pipeline(
  import.meta.url,
  'cleanedBaskets',
  (baskets: Dataset<Basket>, options: InputOptions, asUsers: boolean): Dataset<Basket> => {
    const prepared = broadcast(
      source<Prepared, Prepared>('prepare cleaning', {
        async splits(resources, signal, atEnd) {
          const [cleaning, input] = [await readCleaning(options, { resources, signal, live: false }), nextInput()];
          if (!asUsers) atEnd((counters) => cleaningAccount(cleaning, new Totals(input, counters)));
          return [{ part: { cleaning, input }, bytes: 0 }];
        },
        read: (part) => [[part]],
      }),
    );
    const clean = mapPartitions<Basket, Basket>(
      async function* (batches, context) {
        const [{ cleaning, input }] = await context.get(prepared);
        const names = new ItemNames(PLAIN_LAYOUT, cleaning, new Tally(input, 'baskets', context));
        const cleaned = (basket: Basket): Basket[] => {
          const given = itemsOf(basket);
          const items = given.map((item) => names.nameOf(item)).filter((name) => typeof name === 'string');
          if (items.length === 0 && given.length > 0 && !asUsers) return [];
          return ['id' in basket ? { id: basket.id, items } : items];
        };
        for await (const batch of batches) yield batch.flatMap(cleaned);
      },
      { name: 'clean items', broadcasts: [prepared], holds: false },
    );
    return baskets.apply(clean);
  },
);
