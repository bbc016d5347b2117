import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import readline from 'node:readline';
import { PassThrough, Readable } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import * as flow from 'basketflow';
import { expect } from 'chai';
import fc from 'fast-check';
import highland from 'highland';
import { runOptions, upTo } from '../support/arbitraries.js';
import { failureOf, until } from '../support/command.js';
import { folderWith } from '../support/files.js';

const objects = () => new PassThrough({ objectMode: true });
const into = (seen) => flow.writeTo((batch) => seen.push(...batch));
const quiet = { onNotice() {} };

describe('a stream that is given as a source', () => {
  const lines = Array.from({ length: 5000 }, (_, number) => `line ${number}`);
  const file = () => path.join(folderWith({ 'l.txt': `${lines.join('\n')}\n` }), 'l.txt');

  it('loses no line of readline before its job starts', async () => {
    const dataset = flow.fromIterable(readline.createInterface({ input: fs.createReadStream(file()) }));
    await setTimeout(50);
    expect(await dataset.collect()).to.eql(lines);
    expect((await failureOf(dataset.count())).message).to.include('cannot be read again');
  });

  it('loses nothing if it is flowing, or its process has exited', async () => {
    const child = spawn(process.execPath, ['-p', '"a\\nb"']);
    const [printed, flowing] = [child.stdout, fs.createReadStream(file()).resume()].map(flow.readLines);
    await once(child, 'exit');
    await setTimeout(20);
    expect([await printed.collect(), await flowing.collect()]).to.eql([['a', 'b'], lines]);
  });

  const absent = () => fs.createReadStream(path.join(folderWith(), 'absent'));
  for (const [name, make] of Object.entries({
    fromIterable: () => flow.fromIterable(absent()),
    readline: () => flow.fromIterable(readline.createInterface({ input: absent() })),
    highland: () => flow.fromIterable(highland(absent())),
    readCsv: () => flow.readCsv(absent()),
    itemsets: () => flow.itemsets(absent(), { minCount: 1 }),
  })) {
    it(`fails the job and not the process, if it fails early: ${name}`, async () => {
      const dataset = make();
      await setTimeout(30);
      expect((await failureOf(dataset.collect(quiet))).message).to.include('absent');
    });
  }

  for (const [name, read] of Object.entries({
    fromIterable: flow.fromIterable,
    readLines: flow.readLines,
    itemsets: (stream) => flow.itemsets(stream, { minCount: 1 }),
    source: (stream) => flow.source({ splits: [1], read: () => stream }),
  })) {
    it(`is cancelled by an abort, if it is a web stream: ${name}`, async () => {
      const stop = new AbortController();
      let isCancelled = false;
      const pull = () => setTimeout(20).then(() => (stop.abort(), new Promise(() => {})));
      const stream = new ReadableStream({ pull, cancel: () => void (isCancelled = true) }, { highWaterMark: 0 });
      await failureOf(read(stream).collect({ ...quiet, signal: stop.signal }));
      expect(isCancelled).to.equal(true);
    });
  }

  it("may be highland's, with null among its records", async () => {
    expect(await flow.fromIterable(highland([1, null, 3])).collect()).to.eql([1, null, 3]);
    const sets = await flow.itemsets(highland([['a', 'b'], ['a']]), { minCount: 2 }).collect();
    expect(sets.map(({ items }) => items)).to.eql([['a']]);
  });
});

describe('through a web transform', () => {
  const numbers = flow.range(0, 10_000, { partitions: 2 });
  const passing = (transformer) => flow.through(() => new TransformStream(transformer));

  it('gives its records, and those of its flush', async () => {
    const doubled = passing({ transform: (n, out) => out.enqueue(2 * n), flush: (out) => out.enqueue('end') });
    const half = (from) => [...Array.from({ length: 5000 }, (_, n) => 2 * (from + n)), 'end'];
    expect(await numbers.apply(doubled).collect()).to.eql([...half(0), ...half(5000)]);
  });

  it('may end early', async () => {
    const first = passing({ transform: (n, out) => (out.enqueue(n), out.terminate()) });
    expect(await numbers.apply(first).collect()).to.eql([0, 5000]);
  });

  it('fails with it, and with a step before it', async () => {
    const fail = () => {
      throw new Error('no luck');
    };
    for (const job of [numbers.apply(passing({ transform: fail })), numbers.apply(flow.map(fail)).apply(passing())])
      expect((await failureOf(job.collect())).message).to.include('no luck');
  });
});

describe('drain', () => {
  const perMinute = (time) => flow.windowed(flow.fixedWindows('1m'), flow.countByKey(), { time });
  const counted = (dataset) => dataset.apply(flow.map(() => ['k', 0])).apply(perMinute(() => 0));

  for (const [name, read, text, rows] of [
    ['lines', flow.readLines, 'a\nb\nhalf a li', 2],
    ['CSV', flow.readCsv, 'x,y\n1,2\n3,4\n5,', 2],
    ['JSON Lines', flow.readJsonLines, '{"x":1}\n{"x":2}\n{"x"', 2],
    ['baskets', (stream) => flow.baskets(stream, { from: 'lines' }), 'a b\nb c\nc', 2],
    ['CSV that has not started', flow.readCsv, '', 0],
  ]) {
    it(`ends ${name} after the last whole line`, async () => {
      const [stream, drain] = [new PassThrough(), AbortSignal.timeout(100)];
      stream.write(text);
      const found = await counted(read(stream)).collect({ ...quiet, drain });
      expect(found.map(([, [, count]]) => count)).to.eql(rows ? [rows] : []);
      expect(stream.destroyed).to.equal(true);
    });
  }

  it('takes what was written before it, even before the job', async () => {
    const stream = objects();
    for (let number = 0; number < 10_000; number++) stream.write(number);
    expect(await flow.fromIterable(stream).count({ drain: AbortSignal.abort() })).to.equal(10_000);
  });

  it('ends a source that never waits, and loses none of its records', async () => {
    const drain = new AbortController();
    let [made, isClosed] = [0, false];
    async function* endless() {
      try {
        for (;;) yield ++made === 100 ? drain.abort() : made;
      } finally {
        isClosed = true;
      }
    }
    const [[, [, count]]] = await counted(flow.fromIterable(endless())).collect({ drain: drain.signal });
    expect([count, isClosed]).to.eql([made, true]);
  });

  it('lets a miner answer, and leaves a finite input whole', async () => {
    const stream = new PassThrough();
    stream.write('a b\na c\n');
    const sets = await flow.itemsets(stream, { minCount: 2 }).collect({ drain: AbortSignal.timeout(100) });
    expect(sets.map(({ items, count }) => [items, count])).to.eql([[['a'], 2]]);
    expect(await flow.range(0, 1e6).count({ drain: AbortSignal.abort() })).to.equal(1e6);
  });
});

describe('together on streams', () => {
  it('keeps every output live, computes what they share once, and gives the rest at the end', async () => {
    const [clicks, sales, notices] = [objects(), objects(), []];
    const seen = { raw: [], windows: [], first: [], sales: [], sorted: [], finite: [] };
    let calls = 0;
    const pairs = flow.fromIterable(clicks).apply(flow.map((time) => (calls++, ['k', time])));
    const windows = flow.windowed(flow.fixedWindows(10), flow.countByKey(), { time: ([, time]) => time });
    const done = flow
      .together(
        pairs
          .apply(flow.values())
          .apply(flow.sortBy((time) => -time))
          .apply(into(seen.sorted)),
        pairs.apply(flow.values()).apply(into(seen.raw)),
        pairs.apply(windows).apply(flow.values()).apply(into(seen.windows)),
        pairs.apply(flow.limit(1)).apply(into(seen.first)),
        flow.fromIterable(sales).apply(into(seen.sales)),
        flow.range(0, 2).apply(into(seen.finite)),
      )
      .run({ onNotice: (text) => notices.push(text) });
    for (const time of [1, 2, 11]) clicks.write(time);
    sales.write('tea');
    const early = {
      raw: [1, 2, 11],
      windows: [['k', 2]],
      first: [['k', 1]],
      sales: ['tea'],
      sorted: [],
      finite: [0, 1],
    };
    await until(() => JSON.stringify(seen) === JSON.stringify(early), 'the live outputs have their records', 5000);
    expect(notices.join()).to.include('output 1 of together waits for the end of a stream');
    clicks.end(12);
    sales.end();
    expect((await done).rows).to.eql([4, 4, 2, 1, 1, 2]);
    expect([seen.sorted, seen.windows, calls]).to.eql([
      [12, 11, 2, 1],
      [
        ['k', 2],
        ['k', 2],
      ],
      4,
    ]);
  });

  it('gives what each output gives alone', () => {
    const steps = {
      double: () => flow.map((n) => 2 * n),
      odd: () => flow.filter((n) => n % 2 === 1),
      few: () => flow.limit(3),
      sorted: () => flow.sortBy((n) => -n),
      plusCount: () => (input) =>
        input.apply(flow.map((n, all) => n + all.length, { broadcast: flow.broadcast(input) })),
    };
    const grown = (source, tree) =>
      tree.reduce((all, [parent, step]) => [...all, all[parent % all.length].apply(steps[step]())], [source]);
    const trees = fc.array(fc.tuple(fc.nat(), fc.constantFrom(...Object.keys(steps))), { maxLength: 6 });
    const chosen = fc.array(fc.nat(), { minLength: 2, maxLength: 4 });
    return fc.assert(
      fc.asyncProperty(fc.array(upTo(9)), trees, chosen, async (numbers, tree, outputs) => {
        const [live, finite] = [flow.fromIterable(Readable.from(numbers)), flow.fromArray(numbers)].map((source) =>
          grown(source, tree),
        );
        const seen = outputs.map(() => []);
        await flow
          .together(...outputs.map((node, index) => live[node % live.length].apply(into(seen[index]))))
          .run(quiet);
        expect(seen).to.eql(await Promise.all(outputs.map((node) => finite[node % finite.length].collect(quiet))));
      }),
      { numRuns: 80 },
    );
  });

  it('goes at the pace of its slowest output, and stops an endless source when all have ended or one fails', async () => {
    const endless = () => {
      const source = new Readable({ objectMode: true, read: () => source.push(source.made++) });
      return Object.assign(source, { made: 0 });
    };
    const both = (source, one, other) => {
      const numbers = flow.fromIterable(source);
      return flow.together(numbers.apply(one), numbers.apply(other)).run();
    };
    const [first, second] = [endless(), endless()];
    const few = (count) => (numbers) => numbers.apply(flow.limit(count)).apply(into([]));
    expect((await both(first, few(2), few(9000))).rows).to.eql([2, 9000]);
    const stalling = flow.map(() => setTimeout(200).then(() => Promise.reject(new Error('gave up'))));
    const failure = await failureOf(both(second, into([]), (numbers) => numbers.apply(stalling).apply(into([]))));
    expect([failure.cause.message, first.destroyed, second.destroyed]).to.eql(['gave up', true, true]);
    expect(second.made).to.be.below(20_000);
  });
});

describe('a step that needs the end of a stream', () => {
  const other = () => flow.fromArray([['a', 1]]);
  for (const [name, step] of Object.entries({
    reduceByKey: () => flow.reduceByKey((a) => a),
    sortBy: () => flow.sortBy(String),
    zipWithIndex: () => flow.zipWithIndex(),
    persist: () => flow.persist(),
    join: () => flow.join(other()),
    union: () => flow.union(other()),
    cartesian: () => (input) => other().apply(flow.cartesian(input)),
  })) {
    it(`says so before the first record: ${name}`, async () => {
      const [stream, notices] = [objects(), []];
      const done = flow
        .fromIterable(stream)
        .apply(step())
        .collect({ onNotice: (text) => notices.push(text) });
      await until(
        () => notices.some((text) => text.startsWith(`step "${name}" waits for the end`)),
        'it is said',
        5000,
      );
      stream.end();
      await done;
    });
  }

  it('is not said of an array, or of steps that keep up', async () => {
    const notices = [];
    const options = { runner: 'direct', onNotice: (text) => notices.push(text) };
    await flow.fromIterable([1]).apply(flow.distinct()).collect(options);
    await flow
      .fromIterable(Readable.from([['a', 1]]))
      .apply(flow.scanByKey((a) => a, 0))
      .apply(flow.limit(1))
      .count(options);
    expect(notices).to.eql([]);
  });
});

describe('scanByKey', () => {
  const keys = fc.oneof(
    upTo(40),
    upTo(40).map(String),
    upTo(3).map((n) => [n]),
  );

  it('gives each pair its running state, on a stream and on a finite input, at any memory', () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.tuple(keys, upTo(9)), { maxLength: 300, size: 'max' }),
        fc.boolean(),
        runOptions,
        async (pairs, isStream, run) => {
          const states = new Map();
          const expected = pairs.map(([key, value]) => {
            states.set(JSON.stringify(key), [...(states.get(JSON.stringify(key)) ?? []), value]);
            return [key, states.get(JSON.stringify(key))];
          });
          const lists = flow.scanByKey((list, value) => (list.push(value), list), []);
          expect(await (isStream ? flow.fromIterable : flow.fromArray)(pairs).apply(lists).collect(run)).to.eql(
            expected,
          );
        },
      ),
      { numRuns: 60 },
    ));

  it('holds more keys than memory does', async () => {
    const pairs = Array.from({ length: 12_000 }, (_, index) => [`key ${(index * 7919) % 4000}`, 1]);
    let spilled;
    const run = { taskMemory: 200_000, onStats: ({ stages }) => (spilled = stages[0].spilledBytes) };
    const found = await flow
      .fromIterable(pairs)
      .apply(flow.scanByKey((sum, n) => sum + n, 0))
      .collect(run);
    expect(found).to.eql(pairs.map(([key], index) => [key, 1 + Math.floor(index / 4000)]));
    expect(spilled).to.be.above(0);
  });
});

describe('tryMap', () => {
  it('passes on what fails, whether it throws or rejects', async () => {
    const check = (n) =>
      n === 1 ? JSON.parse('{') : n === 2 ? Promise.reject('no') : n === 3 ? Promise.resolve('late') : n;
    const [first, thrown, ...rest] = await flow
      .range(0, 4)
      .apply(flow.tryMap(check, { concurrency: 2 }))
      .collect();
    expect([first, ...rest]).to.eql([
      { ok: true, value: 0 },
      { ok: false, record: 2, error: 'no' },
      { ok: true, value: 'late' },
    ]);
    expect(thrown).to.include({ ok: false, record: 1 }).and.have.property('error').that.includes('JSON');
  });
});

describe('a CSV file for programs', () => {
  it('reads back as it was written', async () => {
    const rows = [
      { '=a': '+44 20', b: '-x' },
      { b: '@y, "z"', '=a': "'=1" },
    ];
    const folder = folderWith();
    const [file, parts] = ['o.csv', 'parts'].map((name) => path.join(folder, name));
    await flow
      .fromArray(rows)
      .apply(flow.writeCsv(file, { forSpreadsheets: false }))
      .run();
    await flow
      .fromArray(rows)
      .apply(flow.writeParts(parts, { format: 'csv', forSpreadsheets: false }))
      .run();
    expect(fs.readFileSync(file, 'utf8')).to.equal('=a,b\n+44 20,-x\n\'=1,"@y, ""z"""\n');
    for (const name of [file, parts]) expect(await flow.readCsv(name).collect()).to.eql(rows);
  });

  it("keeps a miner's items as they are", async () => {
    const file = path.join(folderWith(), 'o.csv');
    await flow
      .itemsets([['-x']], { minCount: 1 })
      .apply(flow.writeCsv(file, { forSpreadsheets: false }))
      .run();
    expect(fs.readFileSync(file, 'utf8')).to.equal('items,count,support\n-x,1,1\n');
  });
});
