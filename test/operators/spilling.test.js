import fs from 'node:fs';
import * as flow from 'basketflow';
import { expect } from 'chai';
import fc from 'fast-check';
import { failureOf } from '../support/command.js';
import { fileWith } from '../support/files.js';

describe('text keys', () => {
  it('stay apart however little they differ', () => {
    const key = fc.string({ unit: fc.constantFrom('\0', '\x01', 'a', '\x7f', '\x80', '\u0161'), maxLength: 11 });
    return fc.assert(
      fc.asyncProperty(fc.array(key, { maxLength: 300, size: 'max' }), async (stems) => {
        const keys = stems.flatMap((stem) => [stem, `\0${stem}`, `${stem}\0`, `a${stem}`]);
        const expected = new Map();
        for (const each of keys) expected.set(each, (expected.get(each) ?? 0) + 1);
        const counts = await flow
          .fromArray(keys)
          .apply(flow.keyBy((each) => each))
          .apply(flow.countByKey())
          .collect();
        expect(counts.sort()).to.eql([...expected].sort());
      }),
      { numRuns: 20 },
    );
  });
});

describe('spilling', () => {
  const spilling = async (dataset) => {
    let spilled;
    const onStats = ({ stages }) => (spilled = stages.reduce((sum, { spilledBytes }) => sum + spilledBytes, 0));
    const records = await dataset.collect({ runner: 'direct', taskMemory: 20_000, partitions: 2, onStats });
    expect(spilled).to.be.above(0);
    return records;
  };
  const numbers = [...Array(60_000).keys()];
  const scrambled = flow.range(0, 60_000).apply(flow.map((n) => (n * 7919) % 60_000));

  it('sorts through several levels of merges', async () => {
    expect(await spilling(scrambled.apply(flow.sortBy((n) => n)))).to.eql(numbers);
  });

  it('combines more keys than a table holds', async () => {
    const sums = await spilling(
      scrambled.apply(flow.keyBy((n) => `key ${n % 30_000}`)).apply(flow.reduceByKey((a, b) => a + b)),
    );
    expect(new Map(sums)).to.eql(new Map(numbers.slice(0, 30_000).map((n) => [`key ${n}`, 2 * n + 30_000])));
    expect(sums).to.have.length(30_000);
  });

  it('joins a hot key', async () => {
    const hot = flow.range(0, 60_000).apply(flow.keyBy(() => 'hot'));
    const joined = await spilling(
      flow
        .fromArray([
          ['hot', 'a'],
          ['hot', 'b'],
        ])
        .apply(flow.join(hot))
        .apply(flow.map(([, pair]) => pair.join(''))),
    );
    expect(joined).to.eql(['a', 'b'].flatMap((left) => numbers.map((n) => left + n)));
  });

  // Two keys each fill the table alone, and then many keys fill it together. Each side has keys that the other lacks.
  const rights = numbers.slice(0, 30_000).map((n) => [n < 20_000 ? `hot ${Math.floor(n / 10_000)}` : `k${n}`, n]);
  const lefts = [['hot 1', 'a'], ...numbers.slice(25_000, 35_000).map((n) => [`k${n}`, -n]), ['hot 1', 'b']];
  const matched = rights.flatMap(([key, n]) =>
    key === 'hot 1' ? [`${key} a ${n}`, `${key} b ${n}`] : n >= 25_000 ? [`${key} ${-n} ${n}`] : [],
  );
  const onlyLeft = numbers.slice(30_000, 35_000).map((n) => `k${n} ${-n} undefined`);
  const onlyRight = rights
    .filter(([, n]) => n < 25_000 && Math.floor(n / 10_000) !== 1)
    .map(([key, n]) => `${key} undefined ${n}`);
  const unmatched = { join: [], leftJoin: onlyLeft, rightJoin: onlyRight, fullJoin: [...onlyLeft, ...onlyRight] };
  for (const [name, extra] of Object.entries(unmatched)) {
    it(`gives a ${name} of more keys than a table holds`, async () => {
      const joined = await spilling(flow.fromArray(lefts).apply(flow[name](flow.fromArray(rights))));
      expect(joined.map(([key, [left, right]]) => `${key} ${left} ${right}`).sort()).to.eql(
        [...matched, ...extra].sort(),
      );
    });
  }

  const hotGroup = flow
    .range(0, 60_000)
    .apply(flow.keyBy(() => 'hot'))
    .apply(flow.groupByKey());

  it('collects, shuffles and writes a group whole', async () => {
    expect(await spilling(hotGroup)).to.eql([['hot', numbers]]);
    expect(await spilling(hotGroup.apply(flow.sortByKey()))).to.eql([['hot', numbers]]);
    const file = fileWith('');
    const rows = hotGroup.apply(flow.map(([key, all]) => ({ key, all, more: [all, undefined] })));
    await rows.apply(flow.writeJsonLines(file)).run({ taskMemory: 20_000 });
    expect(fs.readFileSync(file, 'utf8')).to.equal(
      `${JSON.stringify({ key: 'hot', all: numbers, more: [numbers, null] })}\n`,
    );
  });

  it('lets a group be used as an array', async () => {
    const uses = [
      (all) => [all[0], all.at(-1), all.length, Array.isArray(all)],
      (all) => all.reduce((a, b) => a + b),
      (all) => JSON.stringify(all),
      (all) => all.findLast((n) => n < 5),
      (all) => all.sort((a, b) => b - a),
    ];
    for (const use of uses)
      expect(await spilling(hotGroup.apply(flow.mapValues(use)))).to.eql([['hot', use([...numbers])]]);
  });

  it('parts keys that are spelled alike', async () => {
    for (const keys of [
      [null, 'null'],
      [1.5, '1.5'],
      [[], '[]'],
    ]) {
      const rights = flow.range(0, 5000).apply(flow.keyBy((n) => keys[n % 2]));
      const joined = await spilling(flow.fromArray([[keys[0], 0]]).apply(flow.join(rights)));
      expect(joined.map(([, [, n]]) => n)).to.eql(numbers.slice(0, 2500).map((n) => 2 * n));
    }
  });

  it('builds a large broadcast once for all the tasks of a stage', async () => {
    let built = 0;
    const [first, second] = [0, 1].map(() =>
      flow.broadcast(flow.range(0, 500_000)).map((all) => (built++, new Set(all))),
    );
    const has = (broadcast) => flow.filter((n, all) => all.has(n), { broadcast });
    const job = flow.range(0, 4, { partitions: 4 }).apply(has(first)).apply(has(second));
    expect([await job.count({ taskMemory: 1000 }), built]).to.eql([4, 2]);
  });

  it('refuses a broadcast that cannot fit', async () => {
    const side = flow.broadcast(flow.range(0, 2_000_000));
    const job = flow.range(0, 1).apply(flow.map((_, all) => all.length, { side }));
    expect((await failureOf(job.collect({ taskMemory: 1000 }))).message).to.match(
      /broadcast of "range" is larger than.*use a join/,
    );
  });
});
