import { setImmediate } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { baskets as read, BasketflowError, itemsets } from 'basketflow';
import { expect } from 'chai';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { basketsOf, randomOf, upTo } from '../support/arbitraries.js';
import * as brute from '../support/brute-force.js';
import { failureOf, startCommand } from '../support/command.js';
import { fileWith } from '../support/files.js';
import { csv, formats, tables } from '../support/writers.js';

const AWKWARD = ['007', '7', 'whole milk', 'a, b', '12" pizza', 'two\nlines', 'é😀', '__proto__', "it's", 'x;y'];
const spelled = (baskets) => brute.canonical(baskets.map((items) => items.toSorted(brute.compareItems)));

async function expectBaskets(file, options, baskets, run) {
  const rows = await read(file, options).collect({ runner: 'direct', ...run });
  expect(brute.canonical(rows.map(({ items }) => items))).to.eql(spelled(baskets));
}

describe('formats', () => {
  for (const [name, { write, options, cannotWrite }] of Object.entries(formats)) {
    const items = AWKWARD.filter((item) => item !== cannotWrite);

    it(`${name} reads back at any split, plain or gzip`, () =>
      fc.assert(
        fc.asyncProperty(fc.nat(), upTo(40, 3), upTo(12), fc.boolean(), async (seed, count, partitions, gzip) => {
          const baskets = basketsOf(seed, count, items, () => 0.4);
          const bytes = await write(baskets);
          const file = gzip ? fileWith(gzipSync(bytes), `${name}.gz`) : fileWith(bytes, name);
          await expectBaskets(file, options, baskets, { partitions });
          const mined = await itemsets(file, { ...options, minCount: 2, maxLength: 2, sort: true }).collect({
            runner: 'direct',
            partitions,
          });
          expect(mined).to.eql(brute.itemsets(baskets, { minCount: 2, maxLength: 2 }));
        }),
        { numRuns: 6 },
      ));

    it(`${name} reads back from a pipe that is cut at random`, async () => {
      const baskets = basketsOf(1, 30, items, () => 0.4);
      const bytes = Buffer.from(await write(baskets));
      const flags = Object.entries(options ?? {}).flatMap(([key, value]) =>
        value === false ? `--no-${key}` : [`--${key.replace('Sep', '-sep')}`, value],
      );
      const { child, done } = startCommand(['baskets', ...flags], { input: null });
      const random = randomOf(2);
      for (let at = 0; at < bytes.length; await setImmediate()) {
        await new Promise((resolve) =>
          child.stdin.write(bytes.subarray(at, (at += 1 + Math.floor(40 * random()))), resolve),
        );
      }
      child.stdin.end();
      const { stdout, stderr } = await done;
      expect(
        brute.canonical(
          stdout
            .split('\n')
            .slice(0, -1)
            .map((line) => JSON.parse(line).items),
        ),
        stderr,
      ).to.eql(spelled(baskets));
    });
  }

  it('refuses a file that is cut short', async () => {
    const baskets = basketsOf(3, 60, AWKWARD, () => 0.4);
    const files = { 'a.csv.gz': gzipSync(csv(baskets)) };
    for (const name of ['objects.json', 'long.parquet', 'long.xlsx'])
      files[name] = Buffer.from(await formats[name].write(baskets));
    const cuts = Object.entries(files).flatMap(([name, bytes]) =>
      [0.1, 0.5, 0.9, 0.999].map((share) => [name, bytes.subarray(0, Math.floor(share * bytes.length))]),
    );
    cuts.push(
      ['a.csv', 'a,b\nc,"d\ne'],
      ['a.jsonl', '["a"]\n["b", "c'],
      ['a.arff', '@relation r\n@attribute a {0,1}\n@attribute b {0,1}\n@data\n1,0\n1'],
    );
    for (const [name, bytes] of cuts) {
      const error = await failureOf(read(fileWith(bytes, name)).collect());
      expect(error, name).to.be.instanceOf(BasketflowError);
      expect(error.message)
        .to.include(name)
        .and.not.match(/^step /);
    }
  });

  it('refuses a document that inflates past its limit, and streams a workbook that does', async () => {
    const many = Array(300_000).fill(['some item', 'another']);
    const run = { taskMemory: 2 ** 22 };
    const { message } = await failureOf(
      read(fileWith(gzipSync(JSON.stringify(many, null, 1)), 'a.json.gz')).collect(run),
    );
    expect(message).to.match(/\d+MB.*JSON Lines/);
    const some = many.slice(0, 20_000);
    await expectBaskets(fileWith(await formats['long.xlsx'].write(some), 'a.xlsx'), {}, some, run);
  });
});

describe('tables as people save them', () => {
  const baskets = basketsOf(4, 40, ['café', 'whole milk', 'crème brûlée', 'tea', 'rye bread', 'jam'], () => 0.45);
  const ways = {
    'as it is': csv,
    'with a BOM': (rows) => `\ufeff${csv(rows)}`,
    'in UTF-16': (rows) => Buffer.from(`\ufeff${csv(rows, '\t')}`, 'utf16le'),
    'in Windows-1252': (rows) => iconv.encode(csv(rows), 'win1252'),
    'with CRLF': (rows) => csv(rows).replaceAll('\n', '\r\n'),
    'with CR': (rows) => csv(rows).replaceAll('\n', '\r'),
    'with semicolons': (rows) => csv(rows, ';'),
    'with sep=': (rows) => `sep=;\n${csv(rows, ';')}`,
    'with empty rows': (rows) => csv(rows).replace(/(.*\n){5}/g, '$&\n'),
    'with stray spaces': (rows) => csv(rows.map((row) => row.map((cell) => ` ${cell} `))),
  };
  for (const [layout, rowsOf] of Object.entries(tables)) {
    it(`infers the ${layout} layout, however it is saved`, async () => {
      const titled = ['ragged', 'padded'].includes(layout)
        ? {}
        : { 'under a title': (rows) => `Sales in May\n\n${csv(rows)}` };
      for (const [way, save] of Object.entries({ ...ways, ...titled })) {
        await expectBaskets(fileWith(save(rowsOf(baskets)), 'table.csv'), {}, baskets).catch((error) =>
          expect.fail(`${way}: ${error.message}`),
        );
      }
    });
  }

  it('finds GBK that starts a megabyte in', async () => {
    const all = [...Array(120_000).fill(['tea', 'milk']), ['牛奶', '面包'], ['酸奶', '蔬菜', '苹果']];
    await expectBaskets(fileWith(iconv.encode(csv(all), 'gbk'), 'a.csv'), {}, all, { partitions: 3 });
  });

  it('asks which columns make a basket, and takes them in any case or by position', async () => {
    const file = fileWith(
      'Member,Date,Thing\n1,2024-01-01,a\n2,2024-01-01,b\n1,2024-01-02,c\n1,2024-01-01,d\n,2024-01-01,e\n',
      'a.csv',
    );
    expect((await failureOf(read(file).collect())).message).to.match(/Member[^]*Thing[^]*`basketColumn/);
    let skipped;
    await expectBaskets(file, { basketColumn: ['MEMBER', 2], itemColumn: 'thing' }, [['a', 'd'], ['b'], ['c']], {
      onStats: ({ counters }) => (skipped = counters['rows skipped']),
    });
    expect(skipped).to.equal(1);
  });
});

describe('event logs', () => {
  const options = {
    basketColumn: 'user',
    itemColumn: 'sku',
    timeColumn: 'time',
    window: '2h',
    where: 'action=cart,buy',
  };
  const spellings = {
    ISO: (time) => new Date(time).toJSON(),
    'ISO with an offset': (time) => new Date(time + 2 * 3_600_000).toJSON().replace('Z', '+02:00'),
    seconds: (time) => String(time / 1000),
    milliseconds: String,
    'day first': (time) => new Date(time).toJSON().replace(/(\d+)-(\d+)-(\d+)T(\d+:\d+).*/, '$3.$2.$1 $4'),
  };
  const events = fc.array(
    fc.tuple(
      fc.constantFrom('u1', 'u2'),
      fc.constantFrom('a', 'b', 'c', 'd'),
      upTo(20),
      fc.constantFrom('view', 'cart', 'buy'),
    ),
    { minLength: 1, maxLength: 40 },
  );

  it('cuts windows as their definition says, however times are spelled', () =>
    fc.assert(
      fc.asyncProperty(
        events,
        fc.constantFrom(...Object.values(spellings)),
        upTo(4),
        async (all, spell, partitions) => {
          const expected = [];
          for (let left = all.filter((event) => event[3] !== 'view').sort((a, b) => a[2] - b[2]); left.length > 0;) {
            const taken = left.filter(([user, , slot]) => user === left[0][0] && slot < left[0][2] + 4);
            expected.push([...new Set(taken.map(([, item]) => item))]);
            left = left.filter((event) => !taken.includes(event));
          }
          const rows = all.map(([user, item, slot, action]) => [
            user,
            item,
            spell(Date.UTC(2024, 2, 30, 20) + slot * 1_800_000),
            action,
          ]);
          await expectBaskets(
            fileWith(csv([['user', 'sku', 'time', 'action'], ...rows]), 'log.csv'),
            options,
            expected,
            { partitions },
          );
        },
      ),
      { numRuns: 30 },
    ));

  it('asks whether the day or the month comes first', async () => {
    const file = fileWith('user,sku,time,action\nu,a,01/02/2024,buy\nu,b,02/02/2024,buy\n', 'log.csv');
    expect((await failureOf(read(file, options).collect())).message).to.include('`dateOrder');
    await expectBaskets(file, { ...options, window: '3d', dateOrder: 'dmy' }, [['a', 'b']]);
    await expectBaskets(file, { ...options, window: '3d', dateOrder: 'mdy' }, [['a'], ['b']]);
  });

  it('does not depend on the time zone', async () => {
    // Berlin's clocks skip an hour between these two times.
    const file = fileWith('user,sku,time\nu,a,2024-03-31 01:30\nu,b,2024-03-31 03:45\n', 'log.csv');
    const args = [
      'baskets',
      file,
      '--basket-column',
      'user',
      '--item-column',
      'sku',
      '--time-column',
      'time',
      '--window',
      '2h',
      '--to',
      'fimi',
    ];
    expect((await startCommand(args, { env: { TZ: 'Europe/Berlin' } }).done).stdout).to.equal('a\nb\n');
  });
});
