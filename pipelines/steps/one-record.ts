import { mapPartitions, source, type Broadcast, type Dataset } from '../../operators/index.js';

/** One partition with no records, for a step that needs only broadcasts. */
export function noInput(name: string): Dataset<never> {
  return source({ name, splits: [], read: () => [] });
}

/** A dataset of one record, made from the values of some broadcasts. */
export function oneRecord<const Values extends readonly unknown[], T>(
  name: string,
  broadcasts: { readonly [Index in keyof Values]: Broadcast<Values[Index]> },
  make: (...values: Values) => T,
): Dataset<T> {
  return noInput(name).apply(
    mapPartitions<never, T>(
      async function* (_, context) {
        yield [
          make(...((await Promise.all(broadcasts.map((broadcast) => context.get(broadcast)))) as unknown as Values)),
        ];
      },
      { name, broadcasts, holds: false },
    ),
  );
}
