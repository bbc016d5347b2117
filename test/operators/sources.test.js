import { setTimeout } from 'node:timers/promises';
import { distinct, fromArray, itemsets, map, perKey, range, sortBy, source, together, writeTo } from 'basketflow';
import { expect } from 'chai';
import { pages, sortedByKey } from '../fixtures/source-jobs.js';
import { ON_WORKERS } from '../support/arbitraries.js';
import { failureOf } from '../support/command.js';

const upTo = (count) => Array.from({ length: count }, (_, index) => index);

describe('source', () => {
  it('reads each split in a worker, in order', async () => {
    const rows = await pages(4, 3000).collect(ON_WORKERS);
    expect(rows.map(({ number }) => number)).to.eql(upTo(12_000));
    expect(rows.map(({ pid }) => pid)).not.to.include(process.pid);
  });

  it('takes arrays, promises, generators and batches, and may have no splits', async () => {
    const ways = [
      { read: (split) => [split, split] },
      { read: async (split) => new Array(2).fill(split).values() },
      { readBatches: (split) => [[split], [], [split]] },
    ];
    for (const way of ways) {
      expect(await source({ splits: async () => [1, 2], ...way }).collect()).to.eql([1, 1, 2, 2]);
      expect(await source({ splits: [], ...way }).collect()).to.eql([]);
    }
  });

  it('is closed when the job stops early', async () => {
    let isClosed = false;
    async function* read() {
      try {
        for (let number = 0; ; number++) yield number;
      } finally {
        isClosed = true;
      }
    }
    expect(await source({ splits: [0], read }).take(3, { runner: 'direct' })).to.eql([0, 1, 2]);
    expect(isClosed).to.equal(true);
  });

  it('names itself in its errors', async () => {
    const fail = () => Promise.reject(new Error('planted'));
    for (const [options, message] of [
      [{ splits: [1], read: fail }, /"api".*planted/],
      [{ splits: fail, read: () => [] }, /"api".*planted/],
      [{ splits: [1], read: () => 'text' }, /"api".*must return an array/],
    ])
      expect((await failureOf(source({ ...options, name: 'api' }).collect())).message).to.match(message);
    expect(() => source({ splits: [1] })).to.throw(/either `read` or `readBatches`/);
  });
});

describe('writeTo', () => {
  it('gets each batch once and in order, and never two at a time', async () => {
    const seen = [];
    let [active, most] = [0, 0];
    async function write(rows) {
      most = Math.max(most, ++active);
      await setTimeout(2);
      seen.push(...rows.map(({ number }) => number));
      active--;
    }
    expect((await pages(4, 3000).apply(writeTo(write)).run(ON_WORKERS)).rows).to.eql([12_000]);
    expect([seen, most]).to.eql([upTo(12_000), 1]);
  });

  it('holds the source back', async () => {
    let read = 0;
    const counted = range(0, 50_000_000, { partitions: 1 }).apply(map(() => ++read));
    const write = () => setTimeout(200).then(() => Promise.reject(new Error('planted')));
    expect((await failureOf(counted.apply(writeTo(write)).run({ runner: 'direct' }))).message).to.include('planted');
    expect(read).to.be.within(1, 5_000_000);
  });

  it('commits only when every output has finished, and always closes', async () => {
    for (const [failing, expected] of [
      [false, 'write finish commit close'],
      [true, 'write finish close'],
    ]) {
      const calls = [];
      const logged = Object.fromEntries(
        ['write', 'finish', 'commit', 'close'].map((name) => [name, () => calls.push(name)]),
      );
      const other = { write() {}, finish: () => failing && Promise.reject(new Error('planted')) };
      const outputs = [logged, other].map((writer) => fromArray([1]).apply(writeTo({ open: () => writer })));
      const hasFailed = await together(...outputs)
        .run()
        .then(
          () => false,
          () => true,
        );
      expect([hasFailed, calls.join(' ')]).to.eql([failing, expected]);
    }
  });
});

describe('perKey', () => {
  it('sorts the values of a key that does not fit in memory', async () => {
    const expected = [0, 1].flatMap((key) =>
      upTo(60_000)
        .filter((number) => Number(number % 100 > 0) === key)
        .reverse()
        .map((number) => [key, number]),
    );
    expect(await sortedByKey(60_000).collect({ ...ON_WORKERS, taskMemory: 2 ** 17 })).to.eql(expected);
  });

  it('may be nested', async () => {
    const records = fromArray([
      ['b', [2, 'x']],
      ['a', [1, 'x']],
      ['b', [1, 'y']],
      ['b', [2, 'x']],
    ]);
    expect(await records.apply(perKey(perKey(distinct()))).collect()).to.eql([
      ['a', [1, 'x']],
      ['b', [1, 'y']],
      ['b', [2, 'x']],
    ]);
  });

  it('refuses an operator that ignores its input', () => {
    expect(() => perKey(() => range(0, 3))).to.throw(/must return a dataset that is made from/);
  });
});

describe('an unknown option', () => {
  it('gets one notice, with the nearest name', async () => {
    const notices = [];
    const run = { onNotice: (text) => notices.push(text) };
    await itemsets([['a']], { minSuport: 1 })
      .apply(sortBy(({ count }) => count, { decending: true }))
      .collect({ ...run, temp_dir: 'x' });
    await range(0, 1).collect(run);
    expect(
      notices
        .filter((text) => text.includes('option'))
        .map((text) => /"(\w+)" is not an option.*`(\w+)`/.exec(text).slice(1).join(' ')),
    ).to.have.members(['minSuport minSupport', 'decending descending', 'temp_dir tempDir']);
  });
});
