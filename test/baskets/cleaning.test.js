import { baskets as read, itemsets, recommend } from 'basketflow';
import { expect } from 'chai';
import fc from 'fast-check';
import writeXlsx from 'write-excel-file/node';
import { maybe, ON_WORKERS, runOptions } from '../support/arbitraries.js';
import * as brute from '../support/brute-force.js';
import { asLines, fileWith } from '../support/files.js';
import { csv, parquet } from '../support/writers.js';

const NAMES = ['order', 'status', 'amount', 'item'];
const GOODS = ['Tea', 'tea', 'JAM', 'p1', 'p2', 'p3', 'bag', 'CAFÉ', 'cafe\u0301'];
const LOOKUP = { p1: 'Tea', p2: 'Bag', p3: 'oat milk' };

/** The definition of what happens to items. */
function cleaned(items, { lookup, foldCase, dropItem = [] }) {
  const fold = (item) => (foldCase ? item.toLowerCase() : item);
  const names = items.map((item) => fold((lookup && LOOKUP[item]) || item.normalize()));
  return [...new Set(names.filter((name) => !dropItem.map(fold).includes(name)))].sort(brute.compareItems);
}

const TESTS = {
  'status=paid,sent': ([, status]) => status === 'paid' || status === 'sent',
  'status!=void': ([, status]) => status !== 'void',
  'amount>0': ([, , amount]) => amount !== '' && Number(amount) > 0,
  'amount<=2.5': ([, , amount]) => amount !== '' && Number(amount) <= 2.5,
  'item!=JAM': ([, , , item]) => item !== 'JAM',
};

/** The definition of what happens to rows. */
function grouped(rows, options) {
  const [found, lastCells] = [new Map(), new Map()];
  let lastKey = '';
  for (let row of rows.filter((cells) => cells.some(Boolean))) {
    if (options.fillDown) {
      const above = lastCells.get((lastKey = row[0] || lastKey)) ?? [];
      row = [lastKey, row[1] || (above[1] ?? ''), row[2] || (above[2] ?? ''), row[3]];
      lastCells.set(lastKey, row);
    }
    const items = cleaned(row.slice(3).filter(Boolean), options);
    if (row[0] && items.length > 0 && options.where.every((test) => TESTS[test](row)))
      found.set(row[0], [...(found.get(row[0]) ?? []), ...items]);
  }
  return Array.from(found, ([id, items]) => ({ id, items: cleaned(items, {}) }));
}

const writers = {
  'a.csv': (rows) => csv([NAMES, ...rows]),
  'a.jsonl': (rows) =>
    rows
      .map((row) => `${JSON.stringify(Object.fromEntries(NAMES.map((name, at) => [name, row[at] || null])))}\n`)
      .join(''),
  'a.parquet': (rows) =>
    parquet(NAMES.map((name, at) => ({ name, type: 'STRING', data: rows.map((row) => row[at] || null) }))),
  'a.xlsx': (rows) => writeXlsx([NAMES, ...rows.map((row) => row.map((cell) => cell || null))]).toBuffer(),
};

const oneOf = (...values) => fc.constantFrom(...values);
const rowsOfTable = fc.array(
  fc.tuple(
    oneOf('', 'A', 'B', 'C', 'D'),
    oneOf('', 'paid', 'sent', 'void'),
    oneOf('', '-1', '0', '2.5', '10'),
    oneOf('', ...GOODS),
  ),
  { minLength: 1, maxLength: 40, size: 'max' },
);
const itemOptions = fc.record({
  lookup: fc.boolean(),
  foldCase: fc.boolean(),
  dropItem: maybe(fc.subarray(['bag', 'Tea', 'oat milk'])),
});
const given = (options) => ({
  ...options,
  lookup: options.lookup ? fileWith(csv(Object.entries(LOOKUP)), 'names.csv') : undefined,
});
const someBaskets = fc.array(fc.subarray(GOODS, { minLength: 1 }), { minLength: 1, maxLength: 20 });

describe('cleaning', () => {
  const rowOptions = fc.record({ fillDown: fc.boolean(), where: fc.subarray(Object.keys(TESTS), { maxLength: 2 }) });
  const agrees = (name) => async (rows, ofRows, ofItems, run) => {
    const file = fileWith(await writers[name](rows), name);
    const columns = { basketColumn: 'order', itemColumn: 'item', layout: 'long' };
    const found = await read(file, { ...columns, ...ofRows, ...given(ofItems) }).collect(run);
    expect(found).to.eql(grouped(rows, { ...ofRows, ...ofItems }));
  };
  const inMemory = runOptions.map((run) => ({ ...run, taskMemory: run.taskMemory && 30_000 }));

  for (const name of Object.keys(writers)) {
    it(`does to the rows of ${name} what its definition says`, () =>
      fc.assert(fc.asyncProperty(rowsOfTable, rowOptions, itemOptions, inMemory, agrees(name)), { numRuns: 60 }));
  }

  it('does the same on workers', () =>
    fc.assert(fc.asyncProperty(rowsOfTable, rowOptions, itemOptions, fc.constant(ON_WORKERS), agrees('a.csv')), {
      numRuns: 3,
    }));

  it('fills down across the chunks of a long file', async () => {
    const rows = Array.from({ length: 300_000 }, (_, row) =>
      row % 3 === 0 ? [`K${row}`, row % 2 ? 'paid' : 'void', '1', 'Tea'] : ['', '', '1', GOODS[row % 7]],
    );
    const options = { fillDown: true, where: ['status!=void'] };
    const found = await read(fileWith(writers['a.csv'](rows), 'a.csv'), options).collect({
      runner: 'direct',
      partitions: 3,
    });
    expect(JSON.stringify(found) === JSON.stringify(grouped(rows, options))).to.equal(true);
  });

  const sources = {
    array: (baskets) => baskets,
    lines: (baskets) => fileWith(asLines(baskets)),
    commas: (baskets) => fileWith(asLines(baskets, ','), 'a.csv'),
    'JSON Lines': (baskets) => fileWith(baskets.map((items) => `${JSON.stringify(items)}\n`).join(''), 'a.jsonl'),
  };
  const source = oneOf(...Object.values(sources));

  it('cleans the items of baskets and of users alike, from files and from memory', () =>
    fc.assert(
      fc.asyncProperty(
        someBaskets,
        source,
        someBaskets,
        source,
        itemOptions,
        async (baskets, write, users, writeUsers, options) => {
          const kept = baskets.map((items) => cleaned(items, options)).filter(({ length }) => length > 0);
          const mining = { minCount: 1, minConfidence: 0, maxLength: 2, header: false };
          const all = { ...mining, ...given(options) };
          expect(await itemsets(write(baskets), { ...all, sort: true }).collect()).to.eql(brute.itemsets(kept, mining));
          const answers = await recommend(write(baskets), writeUsers(users), all).collect();
          const expected = brute.recommend(
            kept,
            users.map((items) => cleaned(items, options)),
            mining,
          );
          expect(answers.map(({ items }) => items)).to.eql(expected.map(({ items }) => items));
        },
      ),
      { numRuns: 60 },
    ));
});
