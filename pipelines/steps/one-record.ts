import { mapPartitions, range, type Broadcast, type Dataset } from '../../operators/index.js';

/** A dataset of one record, made from the values of some broadcasts. */
export function oneRecord<const Values extends readonly unknown[], T>(
  name: string,
  broadcasts: { readonly [Index in keyof Values]: Broadcast<Values[Index]> },
  make: (...values: Values) => T,
): Dataset<T> {
  return range(0, 1, { partitions: 1 }).apply(
    mapPartitions<number, T>(
      async function* (_, context) {
        yield [
          make(...((await Promise.all(broadcasts.map((broadcast) => context.get(broadcast)))) as unknown as Values)),
        ];
      },
      { name, broadcasts, holds: false },
    ),
  );
}
