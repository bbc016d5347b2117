import { broadcast, mapPartitions, type Broadcast, type Dataset } from '../../operators/index.js';

/** The sum of a dataset of numbers. */
export function total(numbers: Dataset<number>): Broadcast<number> {
  const sums = mapPartitions<number, number>(
    async function* (batches) {
      let sum = 0;
      for await (const batch of batches) for (const number of batch) sum += number;
      yield [sum];
    },
    { name: 'total', holds: false },
  );
  return broadcast(numbers.apply(sums)).map((parts) => parts.reduce((a, b) => a + b, 0));
}
