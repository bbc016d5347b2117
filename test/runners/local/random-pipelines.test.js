import { inspect } from 'node:util';
import { compareValues } from 'basketflow';
import { expect } from 'chai';
import fc from 'fast-check';
import { CLASSES, randomJob, recordOf, steps } from '../../fixtures/random-jobs.js';

const spell = (value) => inspect(value, { depth: null, sorted: true }).replace(/^-0$/, '0');
const spelled = (pairs) => pairs.map(([key, value]) => `${spell(key)} ${spell(value)}`).sort();

describe('random pipelines over awkward values', () => {
  const keys = fc.array(fc.nat(100), { maxLength: 120, size: 'max' });
  const names = fc.array(fc.constantFrom(...Object.keys(steps)), { minLength: 1, maxLength: 5 });
  const agrees = (runs) => async (some, chosen) => {
    const expected = spelled(chosen.reduce((all, name) => steps[name][1](all), some.map(recordOf)));
    const job = randomJob(some, chosen);
    const onNotice = (text) => expect.fail(text);
    for (const run of runs) expect(spelled(await job.collect({ ...run, onNotice })), inspect(run)).to.eql(expected);
  };

  it('give what array code gives, with and without spills', () =>
    fc.assert(
      fc.asyncProperty(
        keys,
        names,
        agrees([{ runner: 'direct' }, { runner: 'direct', taskMemory: 1500, partitions: 2 }]),
      ),
      {
        numRuns: 80,
      },
    ));

  it('give the same on workers', () =>
    fc.assert(fc.asyncProperty(keys, names, agrees([{ workers: 2 }, { workers: 2, taskMemory: 1500 }])), {
      numRuns: 6,
    }));

  it('have one total order, in which only equal keys tie', () => {
    const values = CLASSES().flatMap((row, kind) => row.map((value) => ({ kind, value })));
    const sorted = values.toSorted((a, b) => compareValues(a.value, b.value));
    for (const [first, a] of sorted.entries())
      for (const [second, b] of sorted.entries())
        expect(Math.sign(compareValues(a.value, b.value)) + 0, inspect([a, b])).to.equal(
          a.kind === b.kind ? 0 : Math.sign(first - second),
        );
  });

  it('order objects, typed arrays and BigInts by value', () => {
    for (const wrap of [(s) => ({ s }), (s) => Int32Array.of(s), (s) => new Set([s]), (s) => (s % 2 ? BigInt(s) : s)])
      expect([10, -1, 9, 100].map(wrap).sort(compareValues)).to.eql([-1, 9, 10, 100].map(wrap));
  });
});
