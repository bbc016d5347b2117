import fs from 'node:fs';
import path from 'node:path';
import { batch, recommend } from 'basketflow';
import { expect } from 'chai';
import fc from 'fast-check';
import {
  ALGORITHMS,
  basketsOf,
  maybe,
  ON_WORKERS,
  randomOf,
  runOptions,
  smallBaskets,
  upTo,
} from '../support/arbitraries.js';
import * as brute from '../support/brute-force.js';
import { asLines, fileWith, folderWith, readParts } from '../support/files.js';

const options = fc.record({
  minCount: upTo(4),
  minConfidence: maybe(fc.constantFrom(0.5, 1)),
  minLift: maybe(fc.constant(1.1)),
  maxLength: maybe(upTo(4, 2)),
  top: maybe(upTo(6)),
  algorithm: fc.constantFrom('auto', 'auto', ...ALGORITHMS),
});

describe('recommend', () => {
  const agrees = async (baskets, users, chosen, run) => {
    expect(await recommend(baskets, fileWith(asLines(users)), chosen).collect(run)).to.eql(
      brute.recommend(baskets, users, chosen),
    );
  };

  it('agrees with a scan of all rules, whatever the shards and partitions', () =>
    fc.assert(fc.asyncProperty(smallBaskets, smallBaskets, options, runOptions, agrees), { numRuns: 50 }));

  it('agrees with a scan of all rules on workers', () =>
    fc.assert(
      fc.asyncProperty(smallBaskets, smallBaskets, options, fc.constant({ ...ON_WORKERS, partitions: 3 }), agrees),
      { numRuns: 4 },
    ));

  it('keeps the ids of users', async () => {
    const found = await recommend(
      [
        ['a', 'b'],
        ['a', 'b'],
      ],
      [
        { id: 'u9', items: ['a'] },
        { id: 4, items: [] },
      ],
      { minCount: 2 },
    ).collect();
    expect(found.map(({ user, items }) => [user, items])).to.eql([
      ['u9', ['b']],
      ['4', []],
    ]);
  });

  it('shares users out by cost when the long ones are all at the end', async () => {
    // With so many items, the rules are indexed, and a long user costs more.
    const baskets = [...basketsOf(1, 50, 100, () => 0.1), ...Array.from({ length: 2200 }, (_, at) => [`s${at >> 1}`])];
    const users = [
      ...Array(20_000).fill(['1']),
      ...Array(2000).fill(Array.from({ length: 100 }, (_, index) => String(index))),
    ];
    const out = folderWith();
    await batch(folderWith({ 'D.dat': asLines(baskets), 'U.dat': asLines(users) }), out, {
      minCount: 2,
      maxLength: 2,
    }).run({ runner: 'direct', partitions: 2 });
    const lines = ['part-00000', 'part-00001'].map(
      (part) => fs.readFileSync(path.join(out, 'Rec', part), 'utf8').split('\n').length - 1,
    );
    expect(lines[0] + lines[1]).to.equal(users.length);
    expect(lines[1]).to.be.within(700, 1900);
  });
});

describe('batch', () => {
  it('writes what brute force gives', () =>
    fc.assert(
      fc.asyncProperty(
        smallBaskets,
        smallBaskets,
        fc.oneof(runOptions, runOptions, fc.constant(ON_WORKERS)),
        async (all, users, run) => {
          const baskets = all.filter(({ length }) => length > 0);
          const out = folderWith();
          await batch(folderWith({ 'D.dat': asLines(all), 'U.dat': asLines(users) }), out).run(run);
          const written = Object.fromEntries(['Freq', 'Rec'].map((name) => [name, readParts(path.join(out, name))]));
          expect(written).to.eql(brute.batchFiles(baskets, users, { minSupport: 0.092 }));
        },
      ),
      { numRuns: 15 },
    ));

  const agrees = async (all, users, wanted, run, indexesRules) => {
    const chosen = { ...wanted };
    delete chosen.top;
    const [baskets, out, steps] = [all.filter(({ length }) => length > 0), folderWith(), []];
    const onStats = ({ stages }) => steps.push(...stages.map(({ name }) => name));
    await batch(folderWith({ 'D.dat': asLines(all), 'U.dat': asLines(users) }), out, chosen).run({ ...run, onStats });
    expect(readParts(path.join(out, 'Rec'))).to.eql(brute.batchFiles(baskets, users, chosen).Rec);
    expect(steps.some((name) => name.includes('index rules'))).to.equal(indexesRules);
  };

  it('finds the best items from the sets alone, under any thresholds', () =>
    fc.assert(
      fc.asyncProperty(smallBaskets, smallBaskets, options, (all, users, chosen) =>
        agrees(all, users, chosen, { runner: 'direct', partitions: 2 }, false),
      ),
      { numRuns: 150 },
    ));

  it('finds them among more items than a word has bits, for more users than it can hold', async () => {
    const random = randomOf(3);
    const basket = (most) => [...new Set(Array.from({ length: most * random() }, () => `${(90 * random() ** 2) | 0}`))];
    const [all, users] = [Array.from({ length: 300 }, () => basket(8)), Array.from({ length: 3000 }, () => basket(40))];
    await agrees(all, users, { minCount: 2 }, { runner: 'direct', taskMemory: 2 ** 16 }, false);
  });

  it('indexes the rules when the items are many', () => {
    const singles = Array.from({ length: 1100 }, (_, item) => [`single${item}`]);
    return fc.assert(
      fc.asyncProperty(smallBaskets, smallBaskets, options, (all, users, chosen) =>
        agrees([...all, ...singles], users, { ...chosen, minCount: 1 }, { runner: 'direct' }, true),
      ),
      { numRuns: 10 },
    );
  });

  it('indexes the rules when the sets do not fit in memory', () => {
    const all = Array.from({ length: 11 }, (_, last) => Array.from({ length: last + 1 }, (_, item) => `${item}`));
    const users = [['10'], ['0', '3'], all[8], all[10], []];
    return agrees(all, users, { minCount: 1 }, { runner: 'direct', taskMemory: 2 ** 16 }, true);
  });
});
