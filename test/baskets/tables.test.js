import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { baskets as read, itemsets, recommend, summary } from 'basketflow';
import { expect } from 'chai';
import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import iconv from 'iconv-lite';
import { parseTime, parseUsualTime } from '../../baskets/times.js';
import { randomOf } from '../support/arbitraries.js';
import * as brute from '../support/brute-force.js';
import { failureOf, succeeds } from '../support/command.js';
import { fileWith, folderWith } from '../support/files.js';
import { csv } from '../support/writers.js';

const NAMES = ['shop', 'order', 'item', 'time', 'kind'];
const HOUR = 3_600_000;
const timeText = (hours) => new Date(Date.UTC(2024, 0, 1) + hours * HOUR).toJSON().slice(0, 19);

/** The definition: rows are `[shop, order, item, hour, kind]`, and baskets come in the order of their first rows. */
function grouped(rows, hours) {
  const keys = new Map();
  for (const [place, row] of rows.entries()) {
    const [shop, order, item] = row.slice(0, 3).map((cell) => cell.trim());
    if (row[4] === 'view' || !shop || !order || !item) continue;
    const key = `${shop} ${order}`;
    (keys.get(key) ?? keys.set(key, []).get(key)).push({ place, item, hour: row[3] });
  }
  const found = [];
  for (const [key, events] of keys) {
    let open;
    for (const { place, item, hour } of hours ? events.sort((a, b) => a.hour - b.hour) : events) {
      if (!open || hour >= open.end) {
        open = {
          place,
          items: new Set(),
          id: hours ? `${key} ${timeText(hour)}.000Z` : key,
          end: hour + (hours ?? Infinity),
        };
        found.push(open);
      }
      open.place = Math.min(open.place, place);
      open.items.add(item);
    }
  }
  return found
    .sort((a, b) => a.place - b.place)
    .map(({ id, items }) => ({ id, items: [...items].sort(brute.compareItems) }));
}

const cellsOf = (rows) => rows.map((row) => row.with(3, timeText(row[3])));
const asCsv = (rows) => csv([NAMES, ...cellsOf(rows)]);
const writers = {
  'a.csv': asCsv,
  'a.tsv.gz': (rows) => gzipSync(csv([NAMES, ...cellsOf(rows)], '\t')),
  'utf16.csv': (rows) => iconv.encode(asCsv(rows), 'utf16'),
  'a.jsonl': (rows) =>
    cellsOf(rows)
      .map((row) => `${JSON.stringify(Object.fromEntries(NAMES.map((name, column) => [name, row[column]])))}\n`)
      .join(''),
  'a.parquet': (rows) =>
    Buffer.from(
      parquetWriteBuffer({
        rowGroupSize: 50,
        pageSize: 100,
        columnData: NAMES.map((name, column) =>
          name === 'time'
            ? { name, type: 'TIMESTAMP', data: rows.map((row) => new Date(`${timeText(row[3])}Z`)) }
            : { name, type: 'STRING', data: rows.map((row) => row[column] || null) },
        ),
      }),
    ),
};

function optionsFor(hours) {
  const columns = {
    basketColumn: ['shop', 'order'],
    itemColumn: 'item',
    where: 'kind=buy,cart',
    listSeparator: 'none',
  };
  return hours ? { ...columns, timeColumn: 'time', window: `${hours}h` } : columns;
}

/** Both ways out of the grouping: ordered text, and numbers for the miner. Returns the bytes that spilled. */
async function expectGrouped(input, rows, hours, run) {
  const expected = grouped(rows, hours);
  let spilled = 0;
  const onStats = ({ stages }) => (spilled = stages.find(({ name }) => /^group /.test(name)).spilledBytes);
  const options = { runner: 'direct', ...run, onStats };
  expect(await read(input, optionsFor(hours)).collect(options)).to.eql(expected);
  const counts = new Map();
  for (const { items } of expected) for (const item of items) counts.set(item, (counts.get(item) ?? 0) + 1);
  const mined = await itemsets(input, { ...optionsFor(hours), minCount: 2, maxLength: 1 }).collect(options);
  const frequent = [...counts]
    .filter(([, count]) => count >= 2)
    .map(([item, count]) => ({ items: [item], count, support: count / expected.length }));
  expect(brute.canonical(mined)).to.eql(brute.canonical(frequent));
  if (counts.size < 20) {
    const all = await itemsets(input, { ...optionsFor(hours), minCount: 2, maxLength: 2, sort: true }).collect(options);
    expect(all).to.eql(
      brute.itemsets(
        expected.map(({ items }) => items),
        { minCount: 2, maxLength: 2 },
      ),
    );
  }
  return spilled;
}

function randomRows(seed, count, orderOf, items, hours) {
  const random = randomOf(seed);
  const below = (limit) => Math.floor(random() * limit);
  return Array.from({ length: count }, (_, row) => [
    'n',
    orderOf(row, below),
    `item ${below(items)}`,
    below(hours),
    'buy',
  ]);
}

describe('a table with a row for each item', () => {
  const row = fc.tuple(
    fc.constantFrom('n', 'n', 's', '\u3000s ', ''),
    fc.constantFrom('1', '01', '2', '\u00a02', 'order', 'k'.repeat(16), 'k'.repeat(17), `${'k'.repeat(40)}é`, ' '),
    fc.constantFrom('tea', ' tea\u2003', 'a, "b"', 'é', 'à', 'long '.repeat(90), 'item', ''),
    fc.nat(12),
    fc.constantFrom('buy', 'cart', 'view'),
  );
  const rows = fc
    .array(fc.tuple(row, fc.constantFrom(1, 1, 2, 35)), { minLength: 1, maxLength: 60, size: 'max' })
    .map((some) => some.flatMap(([each, copies]) => Array(copies).fill(each)));

  for (const [name, write] of Object.entries(writers)) {
    it(`is grouped by its definition from ${name}, whatever the partitions and the memory`, () =>
      fc.assert(
        fc.asyncProperty(
          rows,
          fc.constantFrom(undefined, 3),
          fc.integer({ min: 1, max: 5 }),
          fc.constantFrom(undefined, 1500),
          async (all, hours, partitions, taskMemory) => {
            await expectGrouped(fileWith(write(all), name), all, hours, { partitions, taskMemory });
          },
        ),
        { numRuns: 8 },
      ));
  }

  const shapes = {
    'many keys and items': [(_, below) => String(below(1200)), 2000, 100],
    'one key that has most rows': [(index, below) => (index % 10 ? 'guest' : String(below(200))), 400, 5000],
    'one key at one time': [() => 'guest', 3000, 1],
  };
  for (const [shape, [orderOf, items, hours]] of Object.entries(shapes)) {
    it(`is grouped through disk when it has ${shape}`, async () => {
      const all = randomRows(1, 5000, orderOf, items, hours);
      const file = fileWith(asCsv(all), 'a.csv');
      for (const window of [undefined, 24, 2000]) {
        expect(await expectGrouped(file, all, window, { partitions: 2, taskMemory: 20_000 })).to.be.above(0);
      }
    });
  }

  it('is grouped across formats, and beside files of plain baskets', async () => {
    const all = randomRows(2, 600, (_, below) => String(below(60)), 9, 50);
    const files = Object.entries(writers).map(([name, write], index) => [
      `${index}-${name}`,
      write(all.slice(120 * index, 120 * (index + 1))),
    ]);
    await expectGrouped(folderWith(Object.fromEntries(files)), all, 5, { partitions: 2 });
    const mixed = folderWith({
      'a.csv': 'order_id,product\n1,tea\n2,jam\n1,jam\n',
      'b.jsonl': '["tea","jam"]\n["rye"]\n',
    });
    const expected = brute.itemsets([['tea', 'jam'], ['jam'], ['tea', 'jam'], ['rye']], { minCount: 2 });
    expect(await itemsets(mixed, { minCount: 2, sort: true }).collect()).to.eql(expected);
  });

  it('is grouped on workers', async () => {
    const all = randomRows(3, 900, (_, below) => String(below(200)), 12, 50);
    await expectGrouped(fileWith(asCsv(all), 'a.csv'), all, 5, {
      runner: 'local',
      workers: 2,
      eager: true,
      partitions: 3,
    });
  });

  it('counts its incomplete rows, and passes over blank ones and repeated headers', async () => {
    const file = fileWith(
      'order,item,note\n1,a,\n,,\n\n,,x\norder,item,note\norder,item,x\n2\n,b,\n1,c,,, \n',
      'a.csv',
    );
    let skipped;
    const onStats = ({ counters }) => (skipped = counters['rows skipped']);
    expect(await read(file, { basketColumn: 'order', itemColumn: 'item' }).collect({ onStats })).to.eql([
      { id: '1', items: ['a', 'c'] },
      { id: 'order', items: ['item'] },
    ]);
    expect(skipped).to.equal(3);
    const { stdout } = await succeeds([
      'baskets',
      file,
      '--basket-column',
      'order',
      '--item-column',
      'item',
      '--count',
    ]);
    expect(stdout).to.equal('2\n');
  });

  it('splits lists, and keeps a user who has no item', async () => {
    const file = fileWith('order,items\n1,a;b\n2,;\n3,\n1,b; c\n', 'a.csv');
    const options = { basketColumn: 'order', itemColumn: 'items', listSeparator: ';' };
    expect(await read(file, options).collect()).to.eql([
      { id: '1', items: ['a', 'b', 'c'] },
      { id: '2', items: [] },
    ]);
    const answers = await recommend([['a', 'z']], file, { usersInput: options }).collect();
    expect(answers.map(({ user, items }) => [user, items])).to.eql([
      ['1', ['z']],
      ['2', []],
      ['3', []],
    ]);
  });

  it('names the line of a row that cannot be read, unless a filter drops it', async () => {
    const options = { basketColumn: 'k', itemColumn: 'i', timeColumn: 't', window: '1d', where: 'w=y' };
    const good = '1,"a\nb",2024-01-01,y\n'.repeat(9000);
    const json = (row) => `${JSON.stringify({ k: 1, i: 'a', t: '2024-01-01', w: 'y', ...row })}\n`;
    const faults = [
      ['a.csv', `k,i,t,w\n${good}1,a,soon,n\n1,a,2024-02-30,y\n`, /a\.csv, line 18003: "2024-02-30" is not a time/],
      ['a.csv', `k,i,t,w\n${good}1,a,2024-01-01,n,more\n`, /a\.csv, line 18002: the row has 5 cells for 4 columns/],
      ...['k', 'i', 'w'].map((name) => [
        'a.jsonl',
        json({}) + json({ i: {}, w: 'n' }) + json({ [name]: {} }),
        /a\.jsonl, line 3: a list or an object/,
      ]),
    ];
    for (const [name, text, message] of faults) {
      expect((await failureOf(read(fileWith(text, name), options).collect({ partitions: 2 }))).message).to.match(
        message,
      );
    }
  });

  it('reads the usual spelling of a time as it reads any other', () => {
    const two = (most) => fc.nat(most).map((number) => String(number).padStart(2, '0'));
    const text = fc
      .tuple(
        fc.constantFrom('0099', '1900', '2023', '2024'),
        two(13),
        two(32),
        fc.constantFrom(' ', 'T'),
        two(25),
        two(60),
        two(61),
        fc.constantFrom(10, 16, 19),
        fc.constantFrom('', 'Z'),
      )
      .map(
        ([year, month, day, mark, hour, minute, second, length, zone]) =>
          `${year}-${month}-${day}${mark}${hour}:${minute}:${second}`.slice(0, length) + zone,
      );
    expect(parseUsualTime(Buffer.from('2024-02-29 23:59:01'), 0, 19)).to.equal(Date.UTC(2024, 1, 29, 23, 59, 1));
    fc.assert(
      fc.property(text, (time) => {
        const quick = parseUsualTime(Buffer.from(`7${time}7`), 1, time.length);
        if (quick !== undefined) expect(quick).to.eql(parseTime(time, 'dmy'));
      }),
      { numRuns: 2000 },
    );
  });

  it('tells the bytes that it has read, and the time left', async () => {
    const file = fileWith(`order,item\n${'1,tea\n2,"jam, red"\n'.repeat(4_000_000)}`, 'a.csv');
    const seen = [];
    await summary(file).collect({ runner: 'direct', onProgress: (progress) => seen.push(progress) });
    const reading = seen.filter(({ stage, secondsLeft }) => stage.startsWith('read baskets') && secondsLeft > 0);
    expect(reading).not.to.eql([]);
    for (const { bytes, bytesRead } of reading) {
      expect(bytes).to.equal(fs.statSync(file).size);
      expect(bytesRead).to.be.within(1, bytes);
    }
  });
});

describe('many small files', () => {
  const folderOf = (count, extension, textOf) =>
    folderWith(
      Object.fromEntries(Array.from({ length: count }, (_, part) => [`part-${part}${extension}`, textOf(part)])),
    );
  const numbers = [...Array(60).keys()];

  it('share a task, in their order', async () => {
    let tasks;
    const onStats = ({ stages }) => (tasks = stages.at(-1).tasks);
    const found = await read(folderOf(60, '.dat', (part) => `${part} 100\n\n${part} 200`)).collect({ onStats });
    expect(found).to.eql(numbers.flatMap((part) => ['100', '200'].map((item) => ({ items: [String(part), item] }))));
    expect(tasks).to.equal(1);
  });

  it('are each read their own way where a late one differs', async () => {
    const odd = { 40: 'product,order_id\np40,40\n', 50: iconv.encode('order_id,product\n50,café crème\n', 'win1252') };
    const tables = folderOf(60, '.csv', (part) => odd[part] ?? `order_id,product\n${part},p${part}\n`);
    expect(await read(tables).collect()).to.eql(
      numbers.map((part) => ({ id: String(part), items: [part === 50 ? 'café crème' : `p${part}`] })),
    );
    const lines = folderOf(60, '.txt', (part) => (part === 45 ? 'a;b\nc;d\n' : 'a,b\nc,d\n'));
    expect(await read(lines).collect()).to.eql(numbers.flatMap(() => [{ items: ['a', 'b'] }, { items: ['c', 'd'] }]));
    const json = folderOf(60, '.jsonl', (part) => `{"order_id":${part},"${part === 45 ? 'sku' : 'product'}":"p"}\n`);
    expect(await read(json).collect()).to.eql(numbers.map((part) => ({ id: String(part), items: ['p'] })));
  });

  it('name the one that has a fault', async () => {
    const folder = folderOf(60, '.csv', (part) => `order_id,product\n1,a\n${part === 55 ? '2,"b' : '2,b'}\n`);
    expect((await failureOf(read(folder).collect())).message).to.include(`${path.join(folder, 'part-55.csv')}, line 3`);
  });
});

describe('a very wide table', () => {
  it('has its header found, though that is longer than the usual head', async () => {
    const names = Array.from({ length: 60_000 }, (_, column) => `sku-${column}`);
    const marked = [[0, 59_999], [7], [7, 30_000]];
    const text = csv([names, ...marked.map((own) => names.map((_, column) => (own.includes(column) ? '1' : '0')))]);
    expect(await read(fileWith(text, 'a.csv')).collect()).to.eql(
      marked.map((own) => ({ items: own.map((column) => names[column]).sort() })),
    );
  });
});
