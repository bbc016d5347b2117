import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { bundles, fromIterable, itemsets, readLines, writeLines } from 'basketflow';
import { expect } from 'chai';
import { counting, shuffledValues, SURVIVORS } from '../../fixtures/jobs.js';
import { basketsOf } from '../../support/arbitraries.js';
import * as brute from '../../support/brute-force.js';
import { failureOf } from '../../support/command.js';
import { conformance } from '../../support/conformance.js';
import { folderWith, root } from '../../support/files.js';
import { CONF, LOOPBACK, withSpark } from '../../support/spark.js';

withSpark('the spark runner', function () {
  this.timeout(300_000);
  const viewed = folderWith();
  // Hadoop's viewfs is a file system that Node cannot read by itself.
  const run = {
    runner: 'spark',
    master: 'local[2]',
    conf: { ...CONF, 'spark.hadoop.fs.viewfs.mounttable.test.link./shop': `file://${viewed}` },
  };
  before(() => Object.assign(process.env, LOOPBACK));

  // A stage takes Spark most of a second, so the laws are tried on one operator for each primitive.
  describe('conformance', () =>
    conformance(run, [
      'map',
      'through a Transform',
      'union',
      'broadcast',
      'persist',
      'reduceByKey',
      'repartitionAndSortWithinPartitions',
    ]));

  it('carries every kind of value, and sums counters', async () => {
    expect(await shuffledValues().collect(run)).to.eql(SURVIVORS());
    let counters;
    await counting(100).collect({ ...run, onStats: (stats) => ({ counters } = stats) });
    expect(counters).to.eql({ odd: 50 });
  });

  it('mines a stream, level by level', async () => {
    const baskets = basketsOf(1, 50, 3, () => 0.7);
    const found = await itemsets(fromIterable(baskets), { minCount: 5, maxLength: 2, algorithm: 'apriori' }).collect({
      ...run,
      partitions: 1,
    });
    expect(brute.canonical(found)).to.eql(brute.canonical(brute.itemsets(baskets, { minCount: 5, maxLength: 2 })));
  });

  it('finds bundles and their values as the direct runner does', async () => {
    const job = bundles(path.join(root, 'data/orders.csv'), { valueColumn: 'Quantity', top: 20 });
    expect(await job.collect({ ...run, partitions: 1 })).to.eql(await job.collect({ runner: 'direct' }));
  });

  it("reads and writes through Hadoop's file systems, with lines whole at every split", async () => {
    const lines = Array.from(
      { length: 30_000 },
      (_, index) => `${index} é😀 ${'x'.repeat(index === 9000 ? 300_000 : index % 23)}`,
    );
    const noise = lines.map((_, index) => Math.sin(index).toString(36) + Math.cos(index).toString(36));
    fs.mkdirSync(path.join(viewed, 'in'));
    const files = {
      'part-1': lines.join('\r\n'),
      'part-2.gz': gzipSync(noise.join('\n')),
      'part-10': 'small\n',
      _SUCCESS: 'marker',
    };
    for (const [name, content] of Object.entries(files)) fs.writeFileSync(path.join(viewed, 'in', name), content);
    fs.writeFileSync(path.join(viewed, 'out.txt'), 'earlier');
    await readLines('viewfs://test/shop/in')
      .apply(writeLines('viewfs://test/shop/out.txt'))
      .run({ ...run, partitions: 7 });
    expect(
      fs.readFileSync(path.join(viewed, 'out.txt'), 'utf8') === `${[...lines, ...noise, 'small'].join('\n')}\n`,
    ).to.equal(true);
    expect(fs.readdirSync(viewed).filter((name) => !name.endsWith('.crc'))).to.eql(['in', 'out.txt']);
    expect((await failureOf(readLines('viewfs://test/shop/absent').collect(run))).message).to.match(
      /absent: no data file/,
    );
  });
});
