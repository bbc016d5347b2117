import { Readable } from 'node:stream';
import { baskets, bundles, filter, fromArray, itemsets, pairs, readCsv, related, rules } from 'basketflow';
import { expect } from 'chai';
import fc from 'fast-check';
import { ITEMS, ON_WORKERS, randomOf, runOptions, upTo } from '../support/arbitraries.js';
import * as brute from '../support/brute-force.js';
import { failureOf, rowsOf } from '../support/command.js';
import { fileWith } from '../support/files.js';

const COLUMNS = ['order', 'who', 'at', 'shop', 'product', 'units', 'price'];
const BY_ORDER = { basketColumn: 'order', itemColumn: 'product' };
const quietly = { onNotice() {} };
const HOUR = 3_600_000;

/** An order's rows are scattered, and need not agree on its customer, time or shop. */
function tableOf(seed, length, orders, shops = 3) {
  const random = randomOf(seed);
  const below = (count) => Math.floor(random() * count);
  const orEmpty = (cell) => (random() < 0.15 ? '' : cell);
  return Array.from({ length }, () => {
    const order = below(orders);
    return {
      order: `o${order}`,
      who: orEmpty(`c${(order + below(2)) % 7}`),
      at: orEmpty(new Date(Date.UTC(2024, 11, 20) + (7 * order + below(3)) * HOUR).toJSON()),
      shop: orEmpty(`s${(order + Number(random() < 0.1)) % shops}`),
      product: ITEMS[Math.min(below(ITEMS.length), below(ITEMS.length))],
      units: String(1 + below(3)),
      price: String(below(40) / 4),
    };
  });
}

const csvOf = (rows) => [COLUMNS, ...rows.map(Object.values)].map((cells) => `${cells}\n`).join('');

function ordersIn(rows) {
  const byId = new Map();
  for (const row of rows) (byId.get(row.order) ?? byId.set(row.order, []).get(row.order)).push(row);
  return [...byId].map(([id, own]) => {
    const least = (column) => own.flatMap((row) => row[column] || []).sort()[0] ?? null;
    const items = [...new Set(own.map(({ product }) => product))].sort(brute.compareItems);
    const valueOf = (item) => own.reduce((sum, row) => sum + (row.product === item ? row.units * row.price : 0), 0);
    const time = least('at') && new Date(least('at'));
    return { id, items, customer: least('who'), time, segment: least('shop'), values: items.map(valueOf) };
  });
}

/** What `mine` gives for the baskets of each segment. */
function bySegment(orders, mine) {
  const segments = [...new Set(orders.map(({ segment }) => segment ?? ''))];
  const basketsOf = (name) => orders.filter(({ segment }) => (segment ?? '') === name).map(({ items }) => items);
  return segments.flatMap((segment) => mine(basketsOf(segment)).map((row) => ({ segment, ...row })));
}

const chunksOf = (rows) =>
  csvOf(rows)
    .match(/[^]{1,97}/gu)
    .map((text) => Buffer.from(text));

const SOURCES = {
  'a file': (rows) => fileWith(csvOf(rows), 'orders.csv'),
  'an array': (rows) => rows,
  'a dataset': (rows) => fromArray(rows, { partitions: 3 }),
  'a stream of rows': (rows) => Readable.from(rows),
  'a stream of bytes': (rows) => Readable.from(chunksOf(rows)),
  'a web stream of bytes': (rows) => Readable.toWeb(Readable.from(chunksOf(rows), { objectMode: false })),
  'readCsv of a stream': (rows) => readCsv(Readable.from(chunksOf(rows))),
  'readCsv with types': (rows) =>
    readCsv(fileWith(csvOf(rows), 'orders.csv'), {
      columns: {
        order: 'string',
        who: 'string?',
        at: 'date?',
        shop: 'string?',
        product: 'string',
        units: 'number',
        price: 'number',
      },
    }),
};

const tables = fc.tuple(fc.nat(), upTo(300, 30), upTo(60, 4)).map((shape) => tableOf(...shape));
const ALL_COLUMNS = {
  ...BY_ORDER,
  customerColumn: 'who',
  timeColumn: 'at',
  segment: 'shop',
  valueColumn: ['units', 'price'],
};

describe('orders', () => {
  for (const [kind, sourceOf] of Object.entries(SOURCES)) {
    it(`from ${kind} have their customer, time, segment and values`, () =>
      fc.assert(
        fc.asyncProperty(tables, runOptions, async (rows, run) => {
          const found = baskets(sourceOf(rows), { ...ALL_COLUMNS, where: 'price>1' });
          expect(await found.collect({ ...run, ...quietly })).to.eql(ordersIn(rows.filter(({ price }) => price > 1)));
        }),
        { numRuns: 6 },
      ));
  }

  it('keep those columns when they are grouped through disk, on workers', async () => {
    const rows = tableOf(1, 40_000, 9000);
    for (const source of [SOURCES['a file'](rows), rows]) {
      const { spilled, found } = await withSpill(baskets(source, ALL_COLUMNS), { ...ON_WORKERS, partitions: 2 });
      expect(found).to.eql(ordersIn(rows));
      expect(spilled).to.be.above(0);
    }
  });

  it('reach a miner alike after a step of the program', async () => {
    const rows = tableOf(2, 300, 50);
    const kept = baskets(SOURCES['a file'](rows), ALL_COLUMNS).apply(filter(({ customer }) => customer !== 'c1'));
    const orders = ordersIn(rows).filter(({ customer }) => customer !== 'c1');
    expect(brute.canonical(await itemsets(kept, { minCount: 3, segment: 'segment' }).collect(quietly))).to.eql(
      brute.canonical(bySegment(orders, (own) => brute.itemsets(own, { minCount: 3 }))),
    );
  });

  it('refuse an option that baskets have no column for', async () => {
    for (const options of [{ where: 'shop=s1' }, { segment: 'shop' }]) {
      const { message } = await failureOf(itemsets([['a', 'b']], options).collect());
      expect(message).to.include(`\`${Object.keys(options)}\` needs the rows of a table`);
    }
  });
});

async function withSpill(dataset, run) {
  let spilled = 0;
  const onStats = ({ stages }) => (spilled = stages.reduce((sum, { spilledBytes }) => sum + spilledBytes, 0));
  return { found: await dataset.collect({ ...run, ...quietly, taskMemory: 2 ** 17, onStats }), spilled };
}

describe('segments', () => {
  const options = fc.oneof(
    fc.record({ minSupport: fc.constantFrom(0.2, 0.5), closed: fc.boolean() }),
    fc.record({ top: upTo(6), minLength: upTo(2) }),
  );

  it('are mined each by itself, from any source', () =>
    fc.assert(
      fc.asyncProperty(
        tables,
        fc.constantFrom(...Object.values(SOURCES)),
        options,
        runOptions,
        async (rows, sourceOf, own, run) => {
          const found = itemsets(sourceOf(rows), { ...BY_ORDER, ...own, segment: 'shop' });
          expect(brute.canonical(await found.collect({ ...run, ...quietly }))).to.eql(
            brute.canonical(bySegment(ordersIn(rows), (baskets) => brute.itemsets(baskets, own))),
          );
        },
      ),
      { numRuns: 24 },
    ));

  for (const [miner, own] of [
    [rules, { minSupport: 0.1, top: 7, by: 'lift' }],
    [pairs, { minCount: 2, sort: true }],
    [related, { minCount: 2, top: 2 }],
    [bundles, { valueColumn: 'units', significant: 0.9, maxLength: 3 }],
  ])
    it(`give what ${miner.name} gives on the rows of each`, async () => {
      const rows = tableOf(3, 900, 400).flatMap((row) => {
        const own = { ...row, shop: `s${row.order.slice(1) % 3}` };
        return row.product === '9' ? [own, { ...own, product: `with 9 in ${own.shop}` }] : [own];
      });
      const expected = [];
      for (const segment of ['s0', 's1', 's2']) {
        const alone = await miner(rows, { ...BY_ORDER, ...own, where: `shop=${segment}` }).collect(quietly);
        expect(alone).not.to.eql([]);
        expected.push(...alone.map((row) => ({ segment, ...row })));
      }
      const found = miner(SOURCES['a file'](rows), { ...BY_ORDER, ...own, segment: 'shop' });
      expect(await found.collect({ ...ON_WORKERS, ...quietly })).to.have.deep.members(expected);
    });

  for (const [shops, size] of [
    [2, 'large'],
    [1500, 'tiny'],
  ])
    it(`may be ${size}, in little memory`, async () => {
      const rows = tableOf(4, 24_000, 6000, shops);
      const own = { minSupport: 0.3, maxLength: 2 };
      const { spilled, found } = await withSpill(itemsets(rows, { ...BY_ORDER, ...own, segment: 'shop' }), ON_WORKERS);
      expect(brute.canonical(found)).to.eql(
        brute.canonical(bySegment(ordersIn(rows), (baskets) => brute.itemsets(baskets, own))),
      );
      expect(spilled).to.be.above(0);
    });

  // Paris is two hours ahead of UTC from 01:00 UTC on 30 March 2025, and one before. The last time has no zone.
  const TIMES = [
    '2024-12-29T23:30:00Z',
    '2021-01-03T12:00:00Z',
    '2025-03-30T01:30:00Z',
    '2025-03-31T22:30:00Z',
    '2025-07-04 23:30',
  ];
  const PARTS = {
    year: ['2024 2021 2025 2025 2025', '2024 2021 2025 2025 2025'],
    quarter: ['2024-Q4 2021-Q1 2025-Q1 2025-Q1 2025-Q3', '2024-Q4 2021-Q1 2025-Q1 2025-Q2 2025-Q3'],
    month: ['2024-12 2021-01 2025-03 2025-03 2025-07', '2024-12 2021-01 2025-03 2025-04 2025-07'],
    week: ['2024-W52 2020-W53 2025-W13 2025-W14 2025-W27', '2025-W01 2020-W53 2025-W13 2025-W14 2025-W27'],
    day: [
      '2024-12-29 2021-01-03 2025-03-30 2025-03-31 2025-07-04',
      '2024-12-30 2021-01-03 2025-03-30 2025-04-01 2025-07-04',
    ],
    weekday: ['Sun Sun Sun Mon Fri', 'Mon Sun Sun Tue Fri'],
    weekend: ['weekend weekend weekend weekday weekday', 'weekday weekend weekend weekday weekday'],
    hour: ['23 12 01 22 23', '00 13 03 00 23'],
  };
  for (const [part, [inUtc, inParis]] of Object.entries(PARTS))
    it(`may be the ${part} of a time, in any zone`, async () => {
      const rows = TIMES.map((at, order) => ({ order, at, product: 'tea' }));
      const namesIn = async (timeZone) =>
        (await baskets(rows, { ...BY_ORDER, segment: `at:${part}`, timeZone }).collect(quietly))
          .map(({ segment }) => segment)
          .join(' ');
      expect([await namesIn(undefined), await namesIn('Europe/Paris')]).to.eql([inUtc, inParis]);
    });

  it('come from standard input, and weekdays start on Monday', async () => {
    const input =
      'order,at,product\n1,2025-03-02 10:00,tea\n2,2025-03-07 10:00,jam\n3,2025-03-03 10:00,tea\n3,2025-03-04 10:00,jam\n';
    const flags = '--basket-column order --item-column product --segment at:weekday --top 1'.split(' ');
    expect((await rowsOf(['itemsets', ...flags], { input })).map(({ segment, items }) => `${segment} ${items}`)).to.eql(
      ['Mon jam', 'Fri jam', 'Sun tea'],
    );
  });
});
