/** Tells the user of a flood before it is mined. The first partition samples its baskets as they go by. */
import { endOf, FIELDS, hashInts, Packer, type Packed } from '../../mining/packed.js';
import { COUNTLESS, estimateRows, type Wanted } from '../../mining/search/estimate.js';
import { mapPartitions } from '../../operators/index.js';
import type { Corpus } from './encode.js';

const FLOOD = 100_000;
const SAMPLE_INTS = 2 ** 18;
/** How many baskets of the sample a set at the threshold should be in. Below the first, chance would swamp the estimate. */
const [LEAST_SAMPLED, ENOUGH_SAMPLED] = [5, 200];

const REMEDIES = {
  itemsets: 'For fewer, set `top: 100`, list only the `closed` ones, or run bundles, which needs no threshold.',
  rules:
    'For fewer, add `maxLength: 3` and `top: 100`, list the `closed` itemsets, or run bundles, which needs no threshold.',
};

/** The estimate knows of no filter but the confidence. All segments give the same notice, so that it is shown once. */
export function forewarned(
  { vocabulary, baskets }: Corpus,
  wanted: Wanted,
  { isSegment, isFiltered }: { isSegment: boolean; isFiltered?: boolean },
): Corpus {
  const noun = wanted.minConfidence === undefined ? 'itemsets' : 'rules';
  const watch = mapPartitions<Packed, Packed>(
    async function* (batches, context) {
      const { counts, minCount, baskets: all } = await context.get(vocabulary);
      const ints = counts.reduce((sum, count) => sum + count, FIELDS * all);
      const share = Math.min(1, SAMPLE_INTS / ints, ENOUGH_SAMPLED / minCount);
      const mayFlood = counts.length * 2 ** counts.length >= FLOOD;
      if (!mayFlood || context.partition > 0 || (share < 1 && share * minCount < LEAST_SAMPLED)) {
        yield* batches;
        return;
      }
      const [sample, draws] = [new Packer(), new Int32Array(1)];
      const random = (): number => (draws[0]++, hashInts(draws, 0, 1) / 2 ** 31);
      let sampled = 0;
      for await (const batch of batches) {
        for (const block of batch) {
          for (let at = 0; at < block.length && sample.length < 2 * SAMPLE_INTS; at = endOf(block, at)) {
            if (random() >= share * context.partitions) continue;
            sample.copy(block, at);
            sampled += block[at];
          }
        }
        yield batch;
      }
      const least = (minCount * sampled) / all;
      if (sampled < all && least < LEAST_SAMPLED) return;
      const rows = estimateRows(sample.take(), counts.length, least, wanted, random);
      if (rows < FLOOD) return;
      const what = `${noun}${isFiltered ? ' to filter' : ''}`;
      context.notice(
        isSegment
          ? `a segment has over 100,000 ${what}. For fewer, raise \`minCount\`, or set \`maxLength\` or \`top\`.`
          : `there will be ${roughly(rows)} ${what}. ${REMEDIES[noun]}`,
      );
    },
    { name: 'to ids', broadcasts: [vocabulary], holds: false },
  );
  return { vocabulary, baskets: baskets.apply(watch) };
}

function roughly(rows: number): string {
  if (rows >= COUNTLESS) return 'more than a trillion';
  // `toLocaleString` would take longer than the estimate, to load its data.
  return `roughly ${String(Number(rows.toPrecision(1))).replace(/\B(?=(\d{3})+$)/g, ',')}`;
}
