import fs from 'node:fs';
import path from 'node:path';
import { evaluate, recommend, recommendFromModel, train } from 'basketflow';
import { loadModel } from 'basketflow/model';
import { expect } from 'chai';
import fc from 'fast-check';
import {
  basketsOf,
  ITEMS,
  maybe,
  ON_WORKERS,
  randomOf,
  runOptions,
  smallBaskets,
  upTo,
} from '../support/arbitraries.js';
import { blendOf } from '../support/blend.js';
import { failureOf, succeeds } from '../support/command.js';
import { fileWith, folderWith, root } from '../support/files.js';
import { csv } from '../support/writers.js';

const BLEND = { method: 'blend' };
/** Each weight is rounded to a millionth. */
const CLOSE = 2e-5;

/** Items whose scores tie within rounding may come in either order, so the scores of the places are compared. */
function expectReasons(found, all, { top, exclude = [], only }) {
  const expected = all.filter(({ item }) => !exclude.includes(item) && only?.includes(item) !== false);
  expect(new Set(found.map(({ item }) => item)).size).to.equal(Math.min(top, expected.length));
  for (const [place, { item, score, base, because }] of found.entries()) {
    const own = expected.find((each) => each.item === item);
    for (const [value, wanted] of [
      [score, expected[place].score],
      [score, own.score],
      [base, own.base],
    ])
      expect(value).to.be.closeTo(wanted, CLOSE);
    for (const [cause, weight] of own.weights)
      expect(because.find((each) => each.item === cause)?.weight ?? 0).to.be.closeTo(weight, CLOSE);
    expect(because).to.eql(because.toSorted((a, b) => b.weight - a.weight));
  }
}

describe('a blend', () => {
  const wishes = fc.record({
    top: upTo(12),
    exclude: fc.subarray(ITEMS, { maxLength: 3 }),
    only: maybe(fc.subarray(ITEMS)),
  });

  async function agrees(baskets, carts, wish, run) {
    const [answer, file] = [blendOf(baskets), path.join(folderWith(), 'a.model')];
    const rows = await recommend(baskets, carts, { ...BLEND, ...wish }).collect(run);
    expect(rows.map(({ user }) => user)).to.eql(carts.map((_, index) => String(index + 1)));
    await train(baskets, file, BLEND).run(run);
    expect(await recommendFromModel(file, carts, wish).collect({ runner: 'direct' })).to.eql(rows);
    const model = loadModel(file);
    for (const [index, { items, reasons }] of rows.entries()) {
      expectReasons(reasons, answer([...new Set(carts[index])]), wish);
      expect(items).to.eql(reasons.map(({ item }) => item));
      const suggested = model.recommend([...carts[index], 'unknown'], {
        ...wish,
        only: wish.only && new Set(wish.only),
      });
      expect(suggested).to.eql(
        reasons.map((reason) => ({ ...reason, popular: !reason.because.some(({ weight }) => weight > 0), rule: null })),
      );
    }
    return rows;
  }

  it('follows its definition, from the data, from a model file and in an application', () =>
    fc.assert(
      fc.asyncProperty(smallBaskets, smallBaskets, wishes, runOptions, async (...args) => void (await agrees(...args))),
      { numRuns: 25 },
    ));

  it('gives the same bits at any memory and on workers, with more items than an item keeps', async () => {
    const baskets = basketsOf(2, 900, 320, (item) => (item < 2 ? 0.9 : 0.6 / (3 + item)));
    const carts = [[], ['0'], ...baskets.slice(0, 5)];
    const rows = await agrees(baskets, carts, { top: 320 }, { runner: 'direct' });
    for (const run of [
      { runner: 'direct', taskMemory: 40_000 },
      { ...ON_WORKERS, partitions: 3 },
    ])
      expect(await recommend(baskets, carts, { ...BLEND, top: 320 }).collect(run)).to.eql(rows);
  });

  it('opens a file of version 2', () => {
    const fixture = (name) => path.join(root, 'test/fixtures', name);
    const baskets = fs
      .readFileSync(fixture('model-v1.csv'), 'utf8')
      .trim()
      .split('\n')
      .map((line) => line.split(','));
    const model = loadModel(fixture('version-2-blend.model'), BLEND);
    for (const cart of [[], ...baskets])
      expectReasons(model.recommend(cart, { top: 5 }), blendOf(baskets)(cart), { top: 5 });
    expect(() => loadModel(fixture('version-1.model'), BLEND)).to.throw(/trained with `method: 'rule'`/);
  });

  it('takes no threshold of rules', () =>
    expect(() => train([['a']], 'x', { ...BLEND, minConfidence: 0.5 })).to.throw(/cannot go with/));

  it('is suggested when no threshold is given, and keeps to a stock list', async () => {
    const cwd = folderWith({ 'in.dat': 'a b\na b\na c\n', 'carts.dat': 'a\n', stock: '\ufeffc\r\n' });
    const run = (...flags) =>
      succeeds(['recommend', 'in.dat', '--users', 'carts.dat', '--only-file', 'stock', ...flags], { cwd });
    for (const flags of [[], ['--min-count', '1'], ['--method', 'blend']]) {
      const { stdout, stderr } = await run(...flags);
      expect([JSON.parse(stdout).items, stderr.includes('--method blend usually')]).to.eql([['c'], flags.length === 0]);
    }
  });
});

describe('evaluate, with a blend', () => {
  it('puts it before the rows that it gives without, and adds intervals', async () => {
    const baskets = basketsOf(3, 400, 12, (item) => 0.5 / (1 + item / 3));
    const [first, ...others] = await evaluate(baskets, BLEND).collect();
    const bare = (rows) =>
      rows.map((row) => ({ ...row, best: undefined, hitRateLow: undefined, hitRateHigh: undefined }));
    expect(bare(others)).to.eql(bare(await evaluate(baskets).collect()));
    expect(first).to.include({ method: 'blend', answered: 1, tested: others[0].tested });
    // A score interval ends where the rate that was seen lies 1.96 standard errors away.
    for (const end of [first.hitRateLow, first.hitRateHigh])
      expect(Math.abs(first.hitRate - end) / Math.sqrt((end * (1 - end)) / first.tested)).to.be.closeTo(1.96, 1e-3);
  });

  it('holds the latest baskets out, and learns nothing from them', async () => {
    const random = randomOf(1);
    const rows = Array.from({ length: 100 }, (_, day) =>
      (day < 80 || day % 4 === 0 ? 'ab' : 'xy')
        .split('')
        .map((item) => [`K${day}`, new Date(day * 864e5).toJSON(), item]),
    );
    const shuffled = rows
      .flat()
      .map((row) => [random(), row])
      .sort((a, b) => a[0] - b[0])
      .map(([, row]) => row);
    const file = fileWith(csv([['order', 'date', 'item'], ...shuffled]), 'a.csv');
    const found = await evaluate(file, { ...BLEND, timeColumn: 'date' }).collect();
    expect(found.map(({ method, tested, hitRate }) => [method, tested, hitRate])).to.eql(
      ['blend', 'rules', 'popular'].map((method) => [method, 20, 0.25]),
    );
    expect((await failureOf(evaluate(file, { split: 'time' }).collect())).message).to.include('`timeColumn`');
  });
});
