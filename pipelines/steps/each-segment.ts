import type { MinerInput } from '../../baskets/group/numbered-baskets.js';
import type { Orders } from '../../baskets/orders.js';
import { map, perKey, type Dataset } from '../../operators/index.js';

export interface Segmented {
  /** With the `segment` option, the segment that was mined. */
  segment?: string;
}

type Miner<T> = (baskets: MinerInput) => Dataset<T>;

/** The miner's rows, or with the `segment` option its rows for each segment in turn. */
export function eachSegment<T extends object>(orders: Orders, miner: Miner<T>): Dataset<T & Segmented> {
  if (orders.options.segment === undefined) return miner(orders.mined());
  const name = 'mine segments';
  return orders
    .segments()
    .apply(perKey((blocks) => miner({ named: blocks }), { name }))
    .apply(map(([[, segment], row]) => ({ segment, ...row }), { name }));
}
