/** The writers that go from ids to text, against the rows of the same job put through `JSON.stringify`. */
import { itemsets, pairs } from 'basketflow';
import { expect } from 'chai';
import { basketsFrom } from '../../baskets/source.js';
import { itemsetLines } from '../../pipelines/itemsets.js';
import { pairLines } from '../../pipelines/pairs.js';
import { basketsOf, ITEMS, randomOf } from '../support/arbitraries.js';
import { canonical } from '../support/brute-force.js';

const DIRECT = { runner: 'direct' };
const ODD = [...ITEMS, 'a "quoted" name', 'back\\slash', 'two\nlines', 'long'.repeat(500)];
const numbered = (count, prefix = '') => Array.from({ length: count }, (_, index) => `${prefix}${index}`);

async function expectSameText(lines, rows) {
  const blocks = await lines.collect(DIRECT);
  const expected = canonical(await rows.collect(DIRECT));
  const text = Buffer.concat(blocks.map(({ bytes }) => bytes)).toString();
  expect(expected).not.to.be.empty;
  expect(text.split('\n').sort()).to.eql(['', ...expected]);
  expect(blocks.reduce((sum, block) => sum + block.rows, 0)).to.equal(expected.length);
}

describe('the writer of itemsets', () => {
  const wide = numbered(70, 'wide');
  const cases = {
    'odd names': [basketsOf(1, 60, ODD, () => 0.5), { minCount: 6 }],
    'a family that fills many blocks': [[numbered(15), numbered(15), numbered(7)], { minCount: 1 }],
    'families with base items among their optional ones': [
      [numbered(12, 'item '), ...[2, 3, 5].map((step) => numbered(12, 'item ').filter((_, index) => index % step))],
      { minCount: 1 },
    ],
    'families cut by length': [basketsOf(2, 12, 16, () => 0.8), { minCount: 2, minLength: 3, maxLength: 6 }],
    'a family with too many optional items for the kernel': [[wide, wide], { minCount: 2, maxLength: 2 }],
    'the longest sets of a wide family': [[wide, wide], { minCount: 2, minLength: 69 }],
    'closed sets': [basketsOf(3, 200, 14, () => 0.5), { minCount: 5, closed: true }],
  };
  for (const [name, [baskets, options]] of Object.entries(cases)) {
    it(`spells ${name}`, () =>
      expectSameText(itemsetLines(basketsFrom(baskets, options), options, 'jsonl'), itemsets(baskets, options)));
  }
});

describe('the writer of pairs', () => {
  const random = randomOf(4);
  const sparse = Array.from({ length: 9000 }, () =>
    Array.from({ length: 30 }, () => String(Math.floor(700 * random() ** 2))),
  );
  const cases = {
    'odd names': [basketsOf(5, 200, ODD, () => 0.4), { minCount: 1 }],
    'a name longer than a block': [basketsOf(6, 20, ['a', 'b', 'é'.repeat(200_000)], () => 0.7), { minCount: 1 }],
    'the pairs that pass the filters': [
      basketsOf(7, 500, 30, () => 0.3),
      { minCount: 2, minLift: 1.1, minConfidence: 0.3 },
    ],
    'more fractions than it keeps': [sparse, { minCount: 1 }],
  };
  for (const [name, [baskets, options]] of Object.entries(cases)) {
    it(`spells ${name}`, () =>
      expectSameText(pairLines(basketsFrom(baskets, options), options), pairs(baskets, options)));
  }
});
