import { pairs, related, rules } from 'basketflow';
import { expect } from 'chai';
import fc from 'fast-check';
import {
  ALGORITHMS,
  basketsOf,
  ITEMS,
  maybe,
  ON_WORKERS,
  runOptions,
  smallBaskets,
  upTo,
} from '../support/arbitraries.js';
import * as brute from '../support/brute-force.js';

const thresholds = {
  minCount: upTo(5),
  minConfidence: fc.constantFrom(0, 0.25, 0.5, 2 / 3, 0.8, 1),
  minLift: maybe(fc.constantFrom(1, 1.25)),
  algorithm: fc.constantFrom('auto', 'auto', ...ALGORITHMS),
};
const ruleOptions = fc.record({
  ...thresholds,
  maxConsequent: maybe(upTo(3)),
  minLength: maybe(upTo(3)),
  maxLength: maybe(upTo(5, 3)),
  antecedent: fc.constantFrom(undefined, undefined, undefined, ITEMS.at(-1), ITEMS.at(-3)),
  consequent: fc.constantFrom(undefined, undefined, ITEMS.at(-2)),
  anyAntecedent: fc.constantFrom(undefined, undefined, undefined, ITEMS.slice(-2)),
  anyConsequent: fc.constantFrom(undefined, undefined, undefined, [ITEMS.at(-1), ITEMS.at(-4), 'unknown']),
  pruneRedundant: fc.boolean(),
  top: maybe(upTo(30)),
  by: maybe(fc.constantFrom('lift', 'count')),
  sort: fc.constant(true),
});

describe('rules', () => {
  const agrees = async (baskets, options, run) => {
    expect(await rules(baskets, options).collect(run)).to.eql(brute.rules(baskets, options));
  };

  it('agrees with brute force on every option, partition count and memory', () =>
    fc.assert(fc.asyncProperty(smallBaskets, ruleOptions, runOptions, agrees), { numRuns: 100 }));

  it('agrees with brute force on workers', () =>
    fc.assert(fc.asyncProperty(smallBaskets, ruleOptions, fc.constant({ ...ON_WORKERS, partitions: 3 }), agrees), {
      numRuns: 5,
    }));

  it('takes counts from a join when the sets cannot be broadcast', async () => {
    const baskets = basketsOf(6, 300, 10, () => 0.6);
    for (const options of [
      {},
      { maxConsequent: 3 },
      { maxConsequent: 3, antecedent: ['1', '2'], consequent: ['4', '5'] },
      { maxLength: 2 },
    ]) {
      let joined;
      const onStats = ({ stages }) => (joined = stages.some(({ name }) => name.includes('join counts')));
      await agrees(
        baskets,
        { minCount: 10, minConfidence: 0.4, sort: true, ...options },
        { runner: 'direct', taskMemory: 4000, onStats },
      );
      expect(joined).to.equal(options.maxLength === undefined);
    }
  });

  it('mines only the baskets that hold a given item', async () => {
    const common = Array.from({ length: 50 }, (_, index) => String(index));
    const baskets = [common, common, ['x', '1'], ['x', '1']];
    expect(await rules(baskets, { minCount: 2, consequent: 'x' }).collect()).to.eql([
      { antecedent: ['1'], consequent: ['x'], count: 2, support: 0.5, confidence: 0.5, lift: 1 },
    ]);
  });

  it('merges the rules of each antecedent, surest first', async () => {
    const baskets = basketsOf(7, 60, 6, () => 0.5);
    const options = { minCount: 5, minConfidence: 0.3, maxConsequent: 2, sort: true };
    const merged = new Map();
    for (const { antecedent, consequent, ...figures } of brute.rules(baskets, options)) {
      if (!merged.has(antecedent.join())) merged.set(antecedent.join(), { antecedent, consequents: [] });
      merged.get(antecedent.join()).consequents.push({ items: consequent, ...figures });
    }
    expect(await rules(baskets, { ...options, merge: true }).collect({ partitions: 3 })).to.eql([...merged.values()]);
  });

  it('gives every measure as its textbook formula does', async () => {
    const baskets = basketsOf(8, 400, 8, (item) => 0.2 + item / 12).map((basket) => [
      ...basket,
      ...(basket.includes('0') ? ['with-0'] : []),
    ]);
    const found = await rules(baskets, {
      minCount: 8,
      minConfidence: 0,
      maxLength: 3,
      maxConsequent: 2,
      measures: 'all',
    }).collect();
    expect(found.length).to.be.above(300);
    for (const rule of found) {
      const counts = [rule.antecedent, rule.consequent].map((items) => brute.countOf(baskets, items));
      const [s, a, c] = [rule.count, ...counts].map((count) => count / baskets.length);
      const expected = {
        leverage: s - a * c,
        conviction: s === a ? Infinity : (1 - c) / (1 - s / a),
        zhang: (s - a * c) / Math.max(s * (1 - a), a * (c - s)),
        jaccard: s / (a + c - s),
        certainty: (s / a - c) / (1 - c),
        kulczynski: (s / a + s / c) / 2,
        imbalance: Math.abs(a - c) / (a + c - s),
        cosine: s / Math.sqrt(a * c),
      };
      for (const [name, value] of Object.entries(expected)) {
        if (value === Infinity) expect(rule[name]).to.equal(Infinity);
        else expect(rule[name], name).to.be.closeTo(value, 1e-9);
      }
      expect(rule.pValue / brute.fisher(rule.count, ...counts, baskets.length)).to.be.closeTo(1, 1e-9);
    }
  });

  it("gives the p-value of Fisher's lady tasting tea", async () => {
    const cups = ['milk said', 'milk said', 'milk said', 'milk', 'said', 'x', 'x', 'x'].map((cup) => cup.split(' '));
    const [rule] = await rules(cups, { minCount: 3, measures: 'all' }).collect();
    expect(rule.pValue).to.be.closeTo(17 / 70, 1e-12);
  });

  it('keeps the rules that are significant after correction', async () => {
    const baskets = basketsOf(9, 150, 8, () => 0.4);
    for (const extra of [
      {},
      { maxConsequent: 2 },
      { consequent: '3' },
      { pruneRedundant: true },
      { pruneRedundant: true, antecedent: '2', minLength: 3 },
    ]) {
      const options = { minCount: 4, minConfidence: 0.3, significant: 0.05, sort: true, ...extra };
      expect(brute.rules(baskets, options).length).to.be.within(
        1,
        brute.rules(baskets, { ...options, significant: 0 }).length - 1,
      );
      await agrees(baskets, options, { partitions: 2 });
    }
  });
});

describe('pairs and related', () => {
  const options = fc.record({ ...thresholds, top: maybe(upTo(6)), sort: fc.constant(true) });

  it('pairs agrees with brute force', () =>
    fc.assert(
      fc.asyncProperty(smallBaskets, options, runOptions, async (baskets, chosen, run) => {
        const expected = brute
          .itemsets(baskets, { minCount: chosen.minCount, minLength: 2, maxLength: 2 })
          .map((set) => {
            const [a, b] = set.items.map((item) => brute.countOf(baskets, [item]));
            return {
              ...set,
              confidence: set.count / a,
              reverseConfidence: set.count / b,
              lift: (set.count * baskets.length) / (a * b),
            };
          });
        const kept = expected.filter(
          (pair) =>
            Math.min(pair.confidence, pair.reverseConfidence) >= chosen.minConfidence &&
            pair.lift >= (chosen.minLift ?? 0),
        );
        expect(await pairs(baskets, chosen).collect(run)).to.eql(kept.slice(0, chosen.top));
      }),
      { numRuns: 40 },
    ));

  it('related agrees with brute force', () =>
    fc.assert(
      fc.asyncProperty(smallBaskets, options, runOptions, async (baskets, chosen, run) => {
        const all = brute.rules(baskets, { ...chosen, top: undefined, maxLength: 2, by: 'lift' });
        const expected = ITEMS.toSorted(brute.compareItems).flatMap((item) =>
          all
            .filter(({ antecedent }) => antecedent[0] === item)
            .slice(0, chosen.top ?? 10)
            .map(({ consequent, lift, confidence, count }) => ({
              item,
              related: consequent[0],
              lift,
              confidence,
              count,
            })),
        );
        expect(await related(baskets, chosen).collect(run)).to.eql(expected);
      }),
      { numRuns: 40 },
    ));
});
