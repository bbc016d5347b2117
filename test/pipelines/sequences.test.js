import { baskets, sequences } from 'basketflow';
import { expect } from 'chai';
import fc from 'fast-check';
import { ON_WORKERS, randomOf, upTo } from '../support/arbitraries.js';
import { subsetsOf } from '../support/brute-force.js';
import { failureOf } from '../support/command.js';

const direct = { runner: 'direct' };
const DAY = 86_400_000;
const dateOf = (day) => new Date(Date.UTC(2025, 0, 1) + day * DAY).toJSON().slice(0, 10);
const rowsOf = (customers) =>
  customers.flatMap((events, customer) => events.map(([day, item]) => ({ customer, date: dateOf(day), item })));
const byName = (rows) => new Map(rows.map((row) => [JSON.stringify(row.sequence), row]));

/** Every sequence that one customer holds, by every choice of steps, with the first and shortest wait for its last step. */
function heldBy(events, maxGap, maxLength) {
  const days = [...new Set(events.map(([day]) => day))].sort((a, b) => a - b);
  const held = new Map();
  function grow(sequence, last) {
    for (const day of days.filter((each) => last === undefined || (each > last && each - last <= maxGap))) {
      const items = [...new Set(events.filter(([own]) => own === day).map(([, item]) => item))].sort();
      for (const step of subsetsOf(items).filter(({ length }) => length > 0)) {
        const longer = [...sequence, step];
        if (longer.flat().length > maxLength) continue;
        const [key, wait] = [JSON.stringify(longer), day - last];
        const known = held.get(key);
        if (!known || day < known.day || (day === known.day && wait < known.wait)) held.set(key, { day, wait });
        grow(longer, day);
      }
    }
  }
  grow([]);
  return held;
}

function bruteForce(customers, options) {
  const { minCount = 1, minLength = 1, maxLength = Infinity, minSteps = 1, minConfidence = 0, top } = options;
  const waits = new Map();
  for (const events of customers)
    for (const [key, { wait }] of heldBy(events, parseInt(options.maxGap) || Infinity, maxLength))
      waits.set(key, [...(waits.get(key) ?? []), wait]);
  const rows = [...waits].map(([key, own]) => {
    const [sequence, count, sorted] = [JSON.parse(key), own.length, own.toSorted((a, b) => a - b)];
    const base = waits.get(JSON.stringify(sequence.slice(0, -1)))?.length;
    const medianDays = base ? (sorted[Math.floor((count - 1) / 2)] + sorted[Math.floor(count / 2)]) / 2 : null;
    return { sequence, count, support: count / customers.length, confidence: base ? count / base : null, medianDays };
  });
  const textOf = ({ sequence }) => sequence.flatMap((step) => step.map((item, at) => item + Number(at === 0))).join();
  return rows
    .filter(({ sequence, count }) => count >= minCount && sequence.flat().length >= minLength)
    .filter(({ sequence, confidence }) => sequence.length >= minSteps && confidence >= minConfidence)
    .sort((a, b) => b.count - a.count || textOf(a).length - textOf(b).length || (textOf(a) < textOf(b) ? -1 : 1))
    .slice(0, top ?? (options.minCount ? Infinity : 100));
}

describe('sequences', () => {
  const events = fc.array(fc.tuple(upTo(8), fc.constantFrom('a', 'a', 'b', 'b', 'c', 'd')), {
    minLength: 1,
    maxLength: 9,
    size: 'max',
  });
  const customers = fc.array(events, { minLength: 1, maxLength: 14, size: 'max' });

  it('are those of brute force, with and without a gap, in memory and through disk', async () => {
    const options = fc.record(
      {
        minCount: upTo(4),
        top: upTo(30),
        maxGap: fc.constantFrom('1d', '2d', '4d'),
        minLength: upTo(3),
        maxLength: upTo(6, 3),
        minSteps: upTo(3),
        minConfidence: fc.constantFrom(0.3, 0.5),
      },
      { requiredKeys: [] },
    );
    const sparse = fc
      .tuple(options, fc.subarray(['minConfidence', 'minSteps', 'minLength', 'maxGap', 'top']))
      .map(([all, dropped]) => Object.fromEntries(Object.entries(all).filter(([name]) => !dropped.includes(name))));
    const runs = fc.record({ partitions: upTo(4), taskMemory: fc.constantFrom(undefined, 1500, 100) });
    // Beside a crowd, the patterns of the others are rare enough to be searched in spools.
    const crowded = fc
      .tuple(customers, fc.constantFrom(0, 100))
      .map(([all, crowd]) => [...all, ...Array(crowd).fill([[1, 'e']])]);
    await fc.assert(
      fc.asyncProperty(crowded, sparse, runs, async (all, chosen, run) => {
        const found = await sequences(rowsOf(all), { ...chosen, sort: true }).collect({ ...direct, ...run });
        expect(found).to.eql(bruteForce(all, chosen));
      }),
      { numRuns: 50 },
    );
  });

  it("give the example of Spark's PrefixSpan from lists of lists, and count a customer with no step", async () => {
    const lists = [[[1, 2], [3]], [[1], [3, 2], [1, 2]], [[1, 2], [5]], [[6]]]; // prettier-ignore
    const found = await sequences(lists, { minSupport: 0.5, sort: true }).collect(direct);
    expect(found.map(({ sequence, count, medianDays }) => [sequence.join('>'), count, medianDays])).to.eql([
      ['1', 3, null],
      ['2', 3, null],
      ['1,2', 3, null],
      ['3', 2, null],
      ['1>3', 2, null],
    ]);
    expect((await sequences([...lists, []], { top: 1 }).collect(direct))[0].support).to.equal(0.6);
    expect((await failureOf(sequences(lists, { maxGap: '1d' }).collect(direct))).message).to.include('needs times');
  });

  it('are the same on workers, and from the rows of `baskets`', async () => {
    const random = randomOf(3);
    const draw = () => [Math.floor(9 * random()), 'abcdefg'[Math.floor(7 * random() ** 2)]];
    const all = Array.from({ length: 200 }, () => Array.from({ length: 7 }, draw));
    const [options, rows] = [{ minCount: 5, maxGap: '3d' }, rowsOf(all)];
    const expected = byName(bruteForce(all, options));
    expect(byName(await sequences(rows, options).collect(ON_WORKERS))).to.eql(expected);
    const columns = { basketColumn: ['customer', 'date'], customerColumn: 'customer', timeColumn: 'date' };
    const orders = baskets(rows, columns);
    for (const source of [orders, await orders.collect(direct)])
      expect(byName(await sequences(source, options).collect(direct))).to.eql(expected);
  });

  it('end soon where customers are all alike, and ties are countless', async () => {
    const alike = Array(3).fill(Array.from({ length: 60 }, (_, step) => [step, 100 + step]));
    const [first] = await sequences(alike, { top: 5, minLength: 20 }).collect(direct);
    expect(first.sequence.flat()).to.have.length(20);
    expect(await sequences(alike, { minLength: 121 }).collect(direct)).to.eql([]);
    expect(await sequences([[alike[0].flat()]], { minSteps: 2 }).collect(direct)).to.eql([]);
  });
});
