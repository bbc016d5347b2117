/** Puts grouped baskets back in the order of their first rows. */
import type { Resources } from '../../operators/core/context.js';
import type { Dataset } from '../../operators/core/dataset.js';
import { BasketflowError } from '../../operators/core/errors.js';
import { mapPartitions } from '../../operators/map-partitions.js';
import { sortBy } from '../../operators/sort-by.js';
import type { InputTable } from '../table.js';
import { EXACT, EXACT_END } from '../text/basket-text.js';
import type { LabelledText } from '../text/labelled-text.js';
import { group, namerOf, type Gathered } from './group-events.js';

/** Where a basket's first row stood, its id, its text with a character for each byte, and its further columns. */
type Placed = readonly [
  place: number,
  id: string,
  text: string,
  customer?: string,
  time?: number,
  segment?: string,
  values?: number[],
];

export function orderedBaskets(table: InputTable, resources: Resources): Dataset<LabelledText> | undefined {
  const isWindowed = table.events?.layout.time?.width !== undefined;
  const name = 'order baskets';
  const toText = mapPartitions<Placed, LabelledText>(
    async function* (batches) {
      for await (const batch of batches) if (batch.length > 0) yield [joined(batch)];
    },
    { name, holds: false },
  );
  return group(table, resources, true, (gathered) => spell(gathered, isWindowed))
    ?.apply(sortBy(([place]) => place, { name }))
    .apply(toText);
}

function joined(batch: readonly Placed[]): LabelledText {
  const column = <Index extends 3 | 4 | 5 | 6>(index: Index): NonNullable<Placed[Index]>[] | undefined =>
    batch[0][index] === undefined ? undefined : batch.map((basket) => basket[index] as NonNullable<Placed[Index]>);
  return {
    bytes: Buffer.from(batch.map(([, , text]) => text).join(''), 'latin1'),
    separator: EXACT,
    ids: batch.map(([, id]) => id),
    customers: column(3),
    times: column(4),
    segments: column(5),
    values: column(6)?.flat(),
  };
}

/** One key has many windows, so a window's id ends with the time that it opens. */
function* spell(
  { keys, items, labels, baskets, carried, fault, segmentsOf }: Gathered,
  isWindowed: boolean,
): Generator<Placed> {
  const [afterItem, end] = [EXACT, EXACT_END].map((byte) => String.fromCharCode(byte));
  const names = Array.from({ length: items.size }, (_, code) => items.textOf(code, 'latin1') + afterItem);
  const customerOf = namerOf(labels);
  for (const runs of baskets) {
    const { numbers, values } = runs;
    if (fault && values?.some(Number.isNaN)) throw new BasketflowError(fault);
    const [places, segments] = [numbers[numbers.length - 1], segmentsOf(runs)];
    const times = carried.numbers[0] === 'time' ? numbers[0] : undefined;
    const customers = carried.labels[0] === 'customer' ? runs.labels[0] : undefined;
    for (let basket = 0, at = 0; basket < runs.keys.length; basket++) {
      const parts: string[] = [];
      const own: number[] | undefined = values && [];
      for (const last = at + runs.counts[basket]; at < last; at++) {
        parts.push(names[runs.items[at]]);
        if (values) own?.push(values[at]);
      }
      parts.push(end);
      const key = keys.textOf(runs.keys[basket]).replaceAll('\0', ' ');
      const id = isWindowed ? `${key} ${new Date(numbers[0][basket]).toJSON()}` : key;
      yield (customers ?? times ?? segments ?? values)
        ? [
            places[basket],
            id,
            parts.join(''),
            customers && customerOf(customers[basket]),
            times?.[basket],
            segments?.[basket],
            own,
          ]
        : [places[basket], id, parts.join('')];
    }
  }
}
