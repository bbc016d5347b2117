/** The writers that go from ids to text, against the rows of the same job, written one by one. */
import fs from 'node:fs';
import path from 'node:path';
import { itemsets, map, pairs, writeCsv, writeJsonLines } from 'basketflow';
import { expect } from 'chai';
import { basketsOf, ITEMS, randomOf } from '../support/arbitraries.js';
import { canonical } from '../support/brute-force.js';
import { folderWith } from '../support/files.js';

const DIRECT = { runner: 'direct' };
const ODD = [
  ...ITEMS,
  'a "quoted" name',
  'back\\slash',
  'two\nlines',
  'long'.repeat(500),
  '=1+1',
  '-5',
  '@home',
  'a;b',
  'a, b',
  '+a,b',
  '!first',
];
const numbered = (count, prefix = '') => Array.from({ length: count }, (_, index) => `${prefix}${index}`);

async function linesOf(rows, write) {
  const file = path.join(folderWith(), 'rows');
  const output = rows.apply(write(file));
  const written = await output.run(DIRECT);
  const [first, ...lines] = fs.readFileSync(file, 'utf8').split('\n');
  return { first, lines: [first, ...lines].sort(), rows: written.rows[0], plan: output.explain() };
}

async function expectSameText(rows) {
  const expected = canonical(await rows.collect(DIRECT));
  expect(expected).not.to.be.empty;
  const json = await linesOf(rows, writeJsonLines);
  expect(json.lines).to.eql(['', ...expected]);
  expect(json.rows).to.equal(expected.length);
  const [direct, plain] = [await linesOf(rows, writeCsv), await linesOf(rows.apply(map((row) => row)), writeCsv)];
  expect([direct.first, direct.lines, direct.rows]).to.eql([plain.first, plain.lines, expected.length]);
  expect(plain.plan).to.include('name items');
  expect(json.plan + direct.plan).not.to.include('name items');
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
    'a family with formulas among its items': [[ODD, ODD].map((items) => items.slice(-12)), { minCount: 2 }],
    'families cut by length': [basketsOf(2, 12, 16, () => 0.8), { minCount: 2, minLength: 3, maxLength: 6 }],
    'a family with too many optional items for the kernel': [[wide, wide], { minCount: 2, maxLength: 2 }],
    'the longest sets of a wide family': [[wide, wide], { minCount: 2, minLength: 69 }],
    'closed sets': [basketsOf(3, 200, 14, () => 0.5), { minCount: 5, closed: true }],
  };
  for (const [name, [baskets, options]] of Object.entries(cases)) {
    it(`spells ${name}`, () => expectSameText(itemsets(baskets, options)));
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
    it(`spells ${name}`, () => expectSameText(pairs(baskets, options)));
  }
});
