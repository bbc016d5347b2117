import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import * as flow from 'basketflow';
import { expect } from 'chai';
import papa from 'papaparse';
import { failureOf } from '../support/command.js';
import { folderWith } from '../support/files.js';

function counted(make = (n) => n) {
  const seen = { calls: 0 };
  return { seen, numbers: flow.range(0, 6).apply(flow.map((n) => (seen.calls++, make(n)))) };
}

describe('persist', () => {
  it('serves later actions until it is released, and then leaves no file', async () => {
    const [{ seen, numbers }, tempDir] = [counted(), folderWith()];
    const kept = numbers.apply(flow.persist());
    expect(await kept.take(2, { tempDir })).to.eql([0, 1]);
    const reading = kept.apply(flow.map((n) => -n - 1)).iterate({ tempDir });
    const first = await reading.next();
    kept.unpersist();
    const rest = [];
    for await (const n of reading) rest.push(n);
    expect([first.value, ...rest]).to.eql([-1, -2, -3, -4, -5, -6]);
    expect([seen.calls, fs.readdirSync(tempDir)]).to.eql([6, []]);
    expect([await kept.count(), seen.calls]).to.eql([6, 12]);
  });

  it('computes again what has been deleted, and keeps nothing until the end of a job', async () => {
    const [{ seen, numbers }, tempDir] = [counted(), folderWith()];
    const kept = numbers.apply(flow.persist());
    await kept.count({ tempDir });
    fs.rmSync(tempDir, { recursive: true });
    expect(await kept.collect()).to.eql([0, 1, 2, 3, 4, 5]);
    await numbers.apply(flow.persist({ until: 'job' })).count({ tempDir });
    expect([seen.calls, fs.readdirSync(tempDir)]).to.eql([18, []]);
  });

  it('lets a stream be read twice', async () => {
    const kept = flow.fromIterable([1, 2].values()).apply(flow.persist());
    expect([await kept.collect(), await kept.collect()]).to.eql([
      [1, 2],
      [1, 2],
    ]);
  });
});

describe('together', () => {
  async function written(datasets) {
    const folder = folderWith();
    const files = datasets.map((_, index) => path.join(folder, String(index)));
    await flow.together(...datasets.map((dataset, index) => dataset.apply(flow.writeLines(files[index])))).run();
    return files.map((file) => fs.readFileSync(file, 'utf8').replaceAll('\n', ''));
  }

  it('computes once what its outputs share', async () => {
    const { seen, numbers } = counted();
    const parts = numbers.apply(flow.partition(2, (n) => n % 2));
    expect(await written([...parts, numbers.apply(flow.sortBy((n) => -n))])).to.eql(['024', '135', '543210']);
    expect(seen.calls).to.equal(6);
  });

  it('computes again what cannot be stored', async () => {
    const { numbers } = counted((n) => new URL(`file:///${n}`));
    const paths = () => numbers.apply(flow.map(({ pathname }) => pathname));
    expect(await written([paths(), paths()])).to.eql(Array(2).fill('/0/1/2/3/4/5'));
  });
});

describe('rows whose fields come in different orders', () => {
  const rows = [{ a: 'x,"y"\n', b: 1, c: 2 }, { c: 3, a: '' }, { b: 4 }, { b: 5, c: 'p\tq', a: '"' }];
  const cells = [['a', 'b', 'c'], ...rows.map((row) => ['a', 'b', 'c'].map((name) => String(row[name] ?? '')))];

  it('are written under the columns of the first, however they are divided', async () => {
    for (const partitions of [1, 2, 4]) {
      for (const name of ['a.csv', 'a.csv.gz']) {
        const file = path.join(folderWith(), name);
        await flow.fromArray(rows, { partitions }).apply(flow.writeCsv(file)).run();
        const text = String(name.endsWith('gz') ? gunzipSync(fs.readFileSync(file)) : fs.readFileSync(file));
        expect(papa.parse(text.trim()).data).to.eql(cells);
      }
      const extra = flow
        .fromArray([...rows, { d: 1 }], { partitions })
        .apply(flow.writeCsv(path.join(folderWith(), 'a')));
      expect((await failureOf(extra.run())).message).to.include('the field "d", which the first lacks');
    }
  });
});
