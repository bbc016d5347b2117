import { endOf, mapRecords, type Packed } from '../../mining/packed.js';
import { flatMap, named, operator, reduceByKey, type Operator, type Pair } from '../../operators/index.js';

/** A set's own count, and the greatest count of a set with one more item. */
type Counts = Pair<number, number>;

/** Picks the closed or the maximal sets out of a list of all frequent sets. Only Apriori needs it. */
export function undominated(kind: 'closed' | 'maximal'): Operator<Packed, Packed> {
  function* claims(sets: Packed): Generator<Pair<string, Counts>> {
    for (const [count, , ...ids] of mapRecords(sets, (at) => sets.subarray(at, endOf(sets, at)))) {
      yield [ids.join(), [count, 0]];
      for (let left = 0; left < ids.length; left++) yield [ids.toSpliced(left, 1).join(), [0, count]];
    }
  }
  function survivor([key, [own, longer]]: Pair<string, Counts>): Packed[] {
    if (own === 0 || longer >= (kind === 'closed' ? own : 1)) return [];
    const ids = key.split(',').map(Number);
    return [Int32Array.of(own, ids.length, ...ids)];
  }
  return operator((sets) =>
    sets
      .apply(flatMap(claims, { name: kind }))
      .apply(
        named(
          'compare with supersets',
          reduceByKey((a, b): Counts => [Math.max(a[0], b[0]), Math.max(a[1], b[1])]),
        ),
      )
      .apply(flatMap(survivor, { name: kind })),
  );
}
