import fs from 'node:fs';
import path from 'node:path';
import { evaluate, range, recommend, recommendFromModel, sample, train } from 'basketflow';
import { loadModel } from 'basketflow/model';
import { expect } from 'chai';
import fc from 'fast-check';
import { basketsOf, ITEMS, maybe, ON_WORKERS, runOptions, smallBaskets, upTo } from '../support/arbitraries.js';
import * as brute from '../support/brute-force.js';
import { failureOf, refuses, startCommand, until } from '../support/command.js';
import { fileWith, folderWith, root } from '../support/files.js';

const VERSION_1 = path.join(root, 'test/fixtures/version-1.model');

describe('models', () => {
  const training = fc.record({
    minCount: upTo(4),
    minConfidence: maybe(fc.constant(0.5)),
    maxLength: maybe(upTo(4, 2)),
  });
  const wishes = fc.record({ top: upTo(5), exclude: fc.subarray(ITEMS, { maxLength: 3 }), fill: fc.boolean() });

  it('recommend what the data does, and what brute force does', () =>
    fc.assert(
      fc.asyncProperty(
        smallBaskets,
        smallBaskets,
        training,
        wishes,
        runOptions,
        async (baskets, users, options, wish, run) => {
          const file = path.join(folderWith(), 'shop.model');
          await train(baskets, file, options).run(run);
          const model = loadModel(file);
          const allowed = brute
            .rules(baskets, options)
            .filter(({ consequent }) => !wish.exclude.includes(consequent[0]));
          const byCount = brute
            .itemsets(baskets, { minCount: options.minCount, maxLength: 1 })
            .map(({ items }) => items[0]);
          const rows = users.map((user, index) => {
            const rules = brute.firing(allowed, user, wish.top);
            const given = rules.map(({ consequent }) => consequent[0]);
            const popular = byCount
              .filter((item) => wish.fill && ![...user, ...given, ...wish.exclude].includes(item))
              .slice(0, wish.top - rules.length);
            expect(model.recommend([...user, 'unknown'], wish)).to.eql([
              ...rules.map((rule) => ({ item: rule.consequent[0], popular: false, rule })),
              ...popular.map((item) => ({ item, popular: true, rule: null })),
            ]);
            return { user: String(index + 1), items: [...given, ...popular], rules, ...(wish.fill && { popular }) };
          });
          expect(await recommend(baskets, users, { ...options, ...wish }).collect(run)).to.eql(rows);
          expect(await recommendFromModel(file, users, wish).collect(run)).to.eql(rows);
        },
      ),
      { numRuns: 25 },
    ));

  for (const version of [1, 2])
    it(`opens a file of rules of version ${version}`, () => {
      const baskets = fs
        .readFileSync(path.join(root, 'test/fixtures/model-v1.csv'), 'utf8')
        .trim()
        .split('\n')
        .map((line) => line.split(','));
      const model = loadModel(path.join(root, `test/fixtures/version-${version}.model`));
      expect(model).to.deep.include({ method: 'rule', baskets: 6, settings: { minCount: 1, minConfidence: 0.25 } });
      expect(model.items).to.eql(
        Object.entries({ bread: 4, butter: 3, café: 3, jam: 1, milk: 2 }).map(([item, count]) => ({ item, count })),
      );
      const rules = brute.rules(baskets, { minCount: 1, minConfidence: 0.25 });
      for (const basket of brute.subsetsOf(model.items.map(({ item }) => item))) {
        expect(model.recommend(basket, { top: 5 }).map(({ rule }) => rule)).to.eql(brute.firing(rules, basket, 5));
      }
    });

  describe('that were trained with cleaning', () => {
    const lookup = path.join(root, 'test/fixtures/model-v3-names.csv');
    const cleaning = { lookup, foldCase: true, dropItem: 'JAM' };
    const data = path.join(root, 'test/fixtures/model-v1.csv');
    const carts = [['B-1'], ['Bread', 'CAFÉ'], ['jam'], ['MILK', 'B-1', 'unknown']];
    // The look-up comes before the case is folded, so it does not know `Bread`.
    const clean = [['loaf'], ['café'], [], ['milk', 'loaf']];
    const itemsIn = (rows) => rows.map(({ items }) => items);
    const answers = (model) => carts.map((cart) => model.recommend(cart, { top: 3 }).map(({ item }) => item));

    for (const method of ['rule', 'blend'])
      it(`clean a cart for ${method}, whether or not the options are given again`, async () => {
        const [file, options] = [path.join(folderWith(), 'shop.model'), { method, minCount: 1, ...cleaning }];
        await train(data, file, options).run({ onNotice() {} });
        const expected = clean.map((cart) =>
          loadModel(file)
            .recommend(cart, { top: 3 })
            .map(({ item }) => item),
        );
        expect(expected[0]).not.to.eql(expected[2]);
        expect(answers(loadModel(file))).to.eql(expected);
        for (const rows of [
          recommend(data, carts, { ...options, top: 3 }),
          recommendFromModel(file, carts, { top: 3 }),
          recommendFromModel(file, carts, { ...cleaning, top: 3 }),
        ])
          expect(itemsIn(await rows.collect({ onNotice() {} }))).to.eql(expected);
      });

    it('open as version 3', () => {
      const file = path.join(root, 'test/fixtures/version-3.model');
      const baskets = fs
        .readFileSync(data, 'utf8')
        .replaceAll('bread', 'loaf')
        .trim()
        .split('\n')
        .map((line) => line.split(',').filter((item) => item !== 'jam'));
      expect(fs.readFileSync(file).readUInt32LE(8)).to.equal(3);
      expect(answers(loadModel(file))).to.eql(itemsIn(brute.recommend(baskets, clean, { minCount: 1, top: 3 })));
    });
  });

  for (const method of ['rule', 'blend'])
    it(`take numbers in an array or a Set alike, for ${method}`, async () => {
      const file = path.join(folderWith(), 'shop.model');
      await train([[1, 2, 3, 4], [1, 2, 3], [1, 2], [5]], file, { method, minCount: 1 }).run();
      const answer = (options) =>
        loadModel(file)
          .recommend([1], { top: 2, ...options })
          .map(({ item }) => item);
      for (const listOf of [(items) => items, (items) => new Set(items)]) {
        expect(answer({ exclude: listOf([2]) })).to.have.members(['3', '4']);
        expect(answer({ only: listOf([4]) })).to.eql(['4']);
      }
    });

  it('refuses any changed byte, any cut, and a newer version', async () => {
    const bytes = fs.readFileSync(VERSION_1);
    const file = fileWith('', 'bad.model');
    const loading = (content) => () => (fs.writeFileSync(file, content), loadModel(file));
    for (let at = 0; at < bytes.length; at++) {
      expect(loading(bytes.with(at, bytes[at] ^ 4))).to.throw(/bad\.model.*(damaged|newer)/);
      expect(loading(bytes.subarray(0, at))).to.throw(/bad\.model.*damaged/);
    }
    expect(loading(Buffer.concat([bytes, bytes]))).to.throw(/damaged/);
    expect(loading(bytes.with(8, 4))).to.throw(/version 4.*Upgrade/);
    await refuses(['recommend', '--model', file], 1, /version 4/, { input: 'bread\n' });
  });

  it('answers each line of standard input before the next comes', async () => {
    const { child, seen, done } = startCommand(['recommend', '--model', VERSION_1], { input: null });
    const rows = () =>
      seen.stdout
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line));
    for (const [index, line] of ['milk', '', 'bread,jam', 'butter'].entries()) {
      child.stdin.write(`${line}\n`);
      await until(() => rows().length > index, `line ${index + 1} is answered`);
    }
    child.stdin.end();
    expect((await done).status).to.equal(0);
    expect(rows().map(({ user, items }) => [user, ...items])).to.eql([
      ['1', 'café'],
      ['2'],
      ['3', 'butter'],
      ['4', 'bread'],
    ]);
  });

  it('loads no part of the engine', () => {
    const files = new Set(['model.js']);
    const text = (name) => fs.readFileSync(path.join(root, 'dist', name), 'utf8');
    for (const name of files) for (const [, next] of text(name).matchAll(/"\.\/([\w-]+\.js)"/g)) files.add(next);
    const sources = [...files].flatMap((name) => text(name).match(/^\/\/ \S+\.ts$/gm) ?? []);
    expect(sources).to.include('// mining/rules/matcher.ts');
    expect(sources.filter((source) => /runners|core\/(dataset|engine)/.test(source))).to.eql([]);
  });
});

describe('evaluate', () => {
  /** Places baskets so that the seed holds out exactly `tests`. A basket at place `p` is held out if `sample` keeps `2p`. */
  async function arranged(training, tests, seed) {
    const kept = new Set(await range(0, 2000).apply(sample(0.5, { seed })).collect());
    const [toTrain, toTest] = [[...training], [...tests]];
    const baskets = [];
    while (toTrain.length + toTest.length > 0)
      baskets.push((kept.has(2 * baskets.length) ? toTest : toTrain).shift() ?? []);
    return baskets;
  }

  it('matches a case worked out by hand', async () => {
    // Training gives a -> b and b -> a at 3/5, and a -> x and b -> x at 2/5. x is in 9 baskets, a and b in 5, y in 2.
    const training = 'ab ab ab ax ax bx bx x x x x x y y'.split(' ').map((basket) => [...basket]);
    // Whichever item is hidden, "ab" is a hit in first place. "pq" is unknown to training, and "a" is too short to test.
    const tests = ['ab', 'ab', 'ab', 'pq', 'a'].map((basket) => [...basket]);
    const baskets = await arranged(training, tests, 7);
    const rows = await evaluate(baskets, {
      minSupport: 0.001,
      minConfidence: [0, 0.5, 0.7],
      top: 2,
      testShare: 0.5,
      seed: 7,
    }).collect();
    const shared = { method: 'rules', minSupport: 0.001, tested: 4, best: false };
    expect(rows).to.eql([
      {
        ...shared,
        minConfidence: 0,
        rules: 6,
        hitRate: 3 / 4,
        mrr: 3 / 4,
        answered: 3 / 4,
        coverage: rows[1].coverage + 1 / 4,
      },
      {
        ...shared,
        minConfidence: 0.5,
        rules: 2,
        hitRate: 3 / 4,
        mrr: 3 / 4,
        answered: 3 / 4,
        coverage: 2 / 4,
        best: true,
      },
      { ...shared, minConfidence: 0.7, rules: 0, hitRate: 0, mrr: 0, answered: 0, coverage: 0 },
      // The baseline says x, and then whichever of a and b the basket lacks.
      {
        ...shared,
        method: 'popular',
        minSupport: null,
        minConfidence: null,
        rules: 0,
        hitRate: 3 / 4,
        mrr: 3 / 8,
        answered: 1,
        coverage: 3 / 4,
      },
    ]);
  });

  it('gives in a grid, on workers, what each setting gives alone', async () => {
    const baskets = basketsOf(3, 400, 12, (item) => 0.5 / (1 + item / 3));
    const grid = await evaluate(baskets, { minSupport: [0.02, 0.15], minConfidence: [0.1, 0.6] }).collect({
      ...ON_WORKERS,
      partitions: 3,
    });
    for (const row of grid.slice(0, -1)) {
      const [alone, baseline] = await evaluate(baskets, {
        minSupport: row.minSupport,
        minConfidence: row.minConfidence,
      }).collect();
      expect([alone, baseline]).to.eql([{ ...row, best: true }, grid.at(-1)]);
    }
  });

  it('learns nothing from the test baskets', async () => {
    const baskets = Array.from({ length: 200 }, (_, index) => [`left ${index}`, `right ${index}`]);
    const rows = await evaluate(baskets, { minSupport: 0.0001 }).collect();
    expect(rows.map(({ hitRate, rules }) => [hitRate, rules])).to.eql([
      [0, 2 * (200 - rows[0].tested)],
      [0, 0],
    ]);
  });

  it('says when there is nothing to measure', async () => {
    expect((await failureOf(evaluate([['a'], ['b'], ['c']]).collect())).message).to.include('nothing to measure');
  });
});
