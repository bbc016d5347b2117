import * as flow from 'basketflow';
import { expect } from 'chai';
import { failureOf } from '../support/command.js';

const [fn, numbers] = [(value) => value, flow.range(0, 3)];
const output = numbers.apply(flow.writeTo(fn));
const windows = flow.fixedWindows(5);

/** All that each function takes. An empty object stands for its options. */
const CALLS = {
  'keys values': [],
  'countByKey distinct groupByKey partitionBy persist repartitionAndSortWithinPartitions sortByKey': [{}],
  'filter flatMap flatMapValues keyBy map mapPartitions mapValues perKey rebalance reduceByKey sortBy through toTransform tryMap':
    [fn, {}],
  'operator writeTo zipWithIndex': [fn],
  'broadcast cogroup fullJoin intersection join leftJoin rightJoin subtract': [numbers, {}],
  'cartesian sizeOf union': [numbers],
  'limit repartition': [1],
  'fixedWindows sample topByKey': [1, {}],
  'firstBy partition sessionWindows': [1, fn],
  'range slidingWindows': [1, 2, {}],
  'counter writeJsonLines writeLines': ['x'],
  'readCsv readJsonLines readLines readParquet writeCsv writeParquet writeParts serve': ['x', {}],
  'baskets bundles compare evaluate itemsets next pairs related rules sequences substitutes summary': ['x', {}],
  'batch readSql recommend recommendFromModel train': ['x', 'y', {}],
  'countItemsets publish report': ['x', {}, {}],
  adapt: [flow.sizeOf(numbers), fn, {}],
  aggregate: [fn, fn, fn],
  aggregateByKey: [fn, fn, fn, {}],
  combineByKey: [{ create: fn, add: fn, merge: fn }, {}],
  fromArray: [[1], {}],
  fromIterable: [[1]],
  named: ['x', fn],
  pipeline: [import.meta.url, 'x', fn],
  scanByKey: [fn, 0, {}],
  source: [{ splits: [], read: fn }],
  together: [output],
  windowed: [windows, fn, { time: fn }],
};
const ACTIONS = [
  [
    numbers,
    {
      apply: [fn],
      unpersist: [true],
      explain: [true],
      batches: [{}],
      iterate: [{}],
      collect: [{}],
      count: [{}],
      take: [1, {}],
      reduce: [fn, {}],
      top: [1, {}],
    },
  ],
  [output, { run: [{}], explain: [true] }],
];
/** These describe no job. */
const HELPERS =
  'BasketflowError BoundedHeap StepError UsageError compareValues hashPartitioner inBatches loadModel randomAt recordsIn requireChoice requireInteger'.split(
    ' ',
  );

const calls = Object.entries(CALLS).flatMap(([names, args]) => names.split(' ').map((name) => [flow, name, args]));
const actions = ACTIONS.flatMap(([owner, own]) => Object.entries(own).map(([name, args]) => [owner, name, args]));
const refusalOf = (call) => failureOf((async () => call())());

describe('the check of arguments', () => {
  it('is tried on every export and every action', () => {
    expect([...calls.map(([, name]) => name), ...HELPERS]).to.have.members(Object.keys(flow));
    for (const [owner, own] of ACTIONS)
      expect([...Object.keys(own), 'constructor', 'roots']).to.have.members(
        Object.getOwnPropertyNames(Object.getPrototypeOf(owner)),
      );
  });

  it('refuses an argument too many, and what is no options or no function in their place', async () => {
    for (const [owner, name, args] of [...calls, ...actions]) {
      const wrong = args.flatMap((arg, index) =>
        (arg === fn && name !== 'writeTo' && name !== 'through') || JSON.stringify(arg) === '{}'
          ? [args.with(index, ['x'])]
          : [],
      );
      for (const given of [[...args, 'more'], ...wrong]) {
        const error = await refusalOf(() => owner[name](...given));
        expect(error, name).to.be.instanceOf(flow.UsageError);
        expect(error.message).to.match(new RegExp(`^${name}\\(`));
      }
    }
  });

  const pairs = flow.fromArray([
    [1, 'a'],
    [3, 'c'],
    [2, 'b'],
  ]);
  const partitionsOf = async (dataset) => {
    const sizes = flow.mapPartitions(async function* (_, { partitions }) {
      yield [partitions];
    });
    return (await dataset.apply(sizes).collect())[0];
  };

  it("honours Spark's plain arguments", async () => {
    expect(await pairs.apply(flow.sortByKey(false)).apply(flow.keys()).collect()).to.eql([3, 2, 1]);
    expect(
      await pairs
        .apply(flow.sortBy(([key]) => key, true, 3))
        .apply(flow.keys())
        .collect(),
    ).to.eql([1, 2, 3]);
    expect(await flow.range(0, 7, 3).collect()).to.eql([0, 3, 6]);
    for (const step of [
      flow.sortByKey(false, 5),
      flow.reduceByKey(fn, 5),
      flow.distinct(5),
      flow.join(pairs, 5),
      flow.partitionBy(5, () => 0),
    ])
      expect(await partitionsOf(pairs.apply(step))).to.equal(5);
    const sampled = (seed) => flow.range(0, 50).apply(flow.sample(0.5, seed)).collect();
    expect(await sampled(7))
      .to.eql(await sampled({ seed: 7 }))
      .and.not.eql(await sampled());
  });

  it('says that one which changes no answer is ignored', async () => {
    const notices = [];
    await numbers
      .apply(flow.persist('MEMORY_ONLY'))
      .count({ runner: 'direct', onNotice: (text) => notices.push(text) });
    expect(notices).to.eql(['persist(options) needs no "MEMORY_ONLY", which was ignored.']);
  });

  it('refuses the rest, with a remedy', async () => {
    for (const [call, pattern] of [
      [() => numbers.apply(flow.map(fn), flow.map(fn)), /Call apply once for each operator/],
      [() => pairs.apply(flow.countByKey), /apply\(countByKey\(…\)\)/],
      [() => flow.sortByKey({ ascending: false }), /no option `ascending`. Use `descending`/],
      [() => numbers.top(1, { descending: false }), /Give the order as `compare`/],
      [() => flow.join(pairs, { how: 'left' }), /leftJoin/],
      [() => flow.join(pairs, 'left'), /must be an object, not "left"/],
      [() => flow.sample(false, 0.1), /`fraction` must be a number, not false/],
      [() => flow.distinct(fn), /must be an object, not a function/],
      [() => flow.aggregateByKey(0, fn, fn), /`zero` must be a function, not 0/],
      [() => numbers.collect(AbortSignal.abort()), /must be an object/],
      [() => numbers.collect({ drain: new AbortController() }), /must be an AbortSignal/],
    ])
      expect((await refusalOf(call)).message).to.match(pattern);
  });

  it("takes what an array's `map` passes, and gives a function no argument that it did not ask for", async () => {
    expect(await Promise.all([[1], [2]].map(flow.fromArray).map((dataset) => dataset.collect()))).to.eql([[1], [2]]);
    const [copy] = await flow
      .fromArray([Uint8Array.of(7).buffer])
      .apply(flow.map(Buffer.from))
      .collect();
    expect([...copy]).to.eql([7]);
  });
});
