import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { readCsv, readJsonLines, readParquet } from 'basketflow';
import { expect } from 'chai';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { ON_WORKERS, upTo } from '../support/arbitraries.js';
import { failureOf } from '../support/command.js';
import { fileWith, folderWith } from '../support/files.js';
import { csv, parquet } from '../support/writers.js';

const COLUMNS = { name: 'string', count: 'number?', id: 'bigint', ok: 'boolean', at: 'date?' };
const TYPES = { name: 'STRING', count: 'DOUBLE', id: 'INT64', ok: 'BOOLEAN', at: 'TIMESTAMP' };
const NAMES = Object.keys(COLUMNS);
const someRows = fc.array(
  fc.record(
    {
      name: fc.constantFrom('007', 'a, b', ' x ', 'two\nlines', '12" é😀', ''),
      count: fc.constantFrom(null, 0, -2.5, 1e21),
      id: fc.constantFrom(0n, -7n, 2n ** 53n + 1n),
      ok: fc.boolean(),
      at: fc.constantFrom(null, new Date(1e12), new Date(1e12 + 5)),
    },
    { noNullPrototype: true },
  ),
  { minLength: 1, maxLength: 40 },
);
const textOf = (value) => (value instanceof Date ? value.toJSON() : String(value ?? ''));
const asCsv = (rows, separator) =>
  csv([NAMES, ...rows.map((row) => NAMES.map((name) => textOf(row[name])))], separator);
const asJson = (row) => JSON.stringify({ ...row, id: 'ID' }).replace('"ID"', row.id);
const ways = {
  'a.csv': [readCsv, asCsv],
  'a.tsv.gz': [readCsv, (rows) => gzipSync(asCsv(rows, '\t'))],
  'utf16.csv': [readCsv, (rows) => iconv.encode(`sep=;\n${asCsv(rows, ';')}`, 'utf16')],
  'a.jsonl': [readJsonLines, (rows) => rows.map(asJson).join('\n\n')],
  'a.parquet': [
    readParquet,
    (rows) => parquet(NAMES.map((name) => ({ name, type: TYPES[name], data: rows.map((row) => row[name]) }))),
  ],
};

describe('the readers of rows', () => {
  for (const [name, [read, write]] of Object.entries(ways)) {
    const agrees = async (rows, run) => {
      expect(await read(fileWith(write(rows), name), { columns: COLUMNS }).collect(run)).to.eql(rows);
    };

    it(`give the typed rows of ${name}, at any split and on workers`, async () => {
      await fc.assert(
        fc.asyncProperty(someRows, fc.record({ runner: fc.constant('direct'), partitions: upTo(9) }), agrees),
        { numRuns: 20 },
      );
      await fc.assert(fc.asyncProperty(someRows, fc.constant(ON_WORKERS), agrees), { numRuns: 1 });
    });
  }

  it('give what the file holds when no columns are named', async () => {
    expect(await readCsv(fileWith('\n__proto__,"a\nb"\r\n1, x\r\n\r\n', 'a.csv')).collect()).to.eql([
      JSON.parse('{"__proto__":"1","a\\nb":" x"}'),
    ]);
    expect(await readCsv(fileWith('1;2\n', 'a.csv'), { names: ['a', 'b'] }).collect()).to.eql([{ a: '1', b: '2' }]);
    expect(await readCsv(fileWith('', 'a.csv')).collect()).to.eql([]);
    expect(
      await readJsonLines(fileWith('null\n[1700000000000000,9007199254740993,"9007199254740993"]')).collect(),
    ).to.eql([null, [1700000000000000, 9007199254740993n, '9007199254740993']]);
    const columns = [
      { name: 'n', type: 'INT64', data: [1n, null, 2n ** 60n] },
      { name: 's', type: 'STRING', data: ['', null, '5'] },
    ];
    expect(await readParquet(path.join(folderWith({ 't/day=7/p.parquet': parquet(columns) }), 't')).collect()).to.eql([
      { n: 1, s: '', day: '7' },
      { n: null, s: null, day: '7' },
      { n: 2n ** 60n, s: '5', day: '7' },
    ]);
  });

  it('refuse what does not fit, with its place', async () => {
    const faults = [
      ['a,b\n1,2\n3\n', undefined, /line 3: the row has 1 cells for 2 columns/],
      ['a,a\n1,2\n', undefined, /several columns named "a"/],
      ['a,b\n1,2\n', { c: 'string' }, /no column "c". Its columns are "a", "b"/],
      ['a,b\n1,\n', { b: 'number' }, /line 2: "b" is empty.*'number\?'/],
      ['a,b\n1,x\n', { b: 'number' }, /line 2: "b" is "x"/],
      ['a,b\n1,9007199254740993\n', { b: 'number' }, /does not fit a number/],
      ['a,b\n1,01/02/2024\n', { b: 'date' }, /ambiguous. Set `dateOrder`/],
    ];
    for (const [text, columns, message] of faults)
      expect((await failureOf(readCsv(fileWith(text, 'a.csv'), { columns }).collect())).message).to.match(message);
    expect((await failureOf(readJsonLines(fileWith('1\n{\n')).collect())).message).to.match(/line 2: this is not JSON/);
  });
});

describe('typed rows of a long table', () => {
  it('are right whether or not a column stands in runs, and whatever it is called', async () => {
    const odd = 'a": process.exit(), "b';
    const rows = Array.from({ length: 9000 }, (_, row) => ({
      order: Math.floor(row / 9),
      at: row % 900 < 9 ? null : new Date(Date.UTC(2025, 0, 1, 0, Math.floor(row / 9))),
      ['__proto__']: `é ${row % 17}`,
      [odd]: row < 4000 ? 'same' : String(row),
    }));
    const lines = rows.map((row) => Object.values({ ...row, at: row.at?.toJSON().slice(0, 16) ?? '' }));
    const file = fileWith([`order,at,__proto__,"${odd.replaceAll('"', '""')}"`, ...lines].join('\n'), 'long.csv');
    const columns = { order: 'number', at: 'date?', ['__proto__']: 'string', [odd]: 'string' };
    const found = await readCsv(file, { columns }).collect();
    expect(found.map(Object.entries)).to.eql(rows.map(Object.entries));
    expect(found[10].at).not.to.equal(found[11].at);
  });
});
