import fs from 'node:fs';
import * as flow from 'basketflow';
import { expect } from 'chai';
import * as jobs from '../../fixtures/jobs.js';
import { failureOf, isRunning } from '../../support/command.js';
import { folderWith } from '../../support/files.js';

for (const run of [{ runner: 'direct' }, { runner: 'local', workers: 2 }]) {
  describe(`jobs on ${run.runner}`, () => {
    it('carries every kind of plain value through a shuffle', async () => {
      const found = await jobs.shuffledValues().collect(run);
      expect(found).to.eql(jobs.SURVIVORS());
      expect(Object.keys(found[9])).to.eql(['__proto__']);
    });

    it('compares those values by content as keys', async () => {
      const counts = (await jobs.countedKeys().collect(run)).map(([, count]) => count);
      expect(counts).to.eql(jobs.SURVIVORS().map(() => 4));
    });

    for (const what of Object.keys(jobs.STAY_HOME)) {
      it(`refuses to shuffle ${what}`, async () => {
        const { message } = await failureOf(jobs.untravelling(what).collect(run));
        expect(message).to.match(
          new RegExp(`^step "partitionBy" failed at test.fixtures.jobs.js:\\d+: a record holds ${what}`),
        );
      });
    }

    it('runs 10,000 chained steps', async () => {
      expect(await jobs.chained(10_000).collect(run)).to.eql([10_000, 10_001, 10_002]);
    });

    it('sums counters, and reports each stage', async () => {
      let stats;
      expect(await jobs.counting(100).collect({ ...run, onStats: (ended) => (stats = ended) })).to.eql([0, 1, 2]);
      expect(stats.counters).to.eql({ odd: 50 });
      expect(stats.stages).to.have.length(1);
      expect(stats.stages[0]).to.include({
        name: 'range > filter',
        tasks: 4,
        recordsIn: 100,
        recordsOut: 3,
        retries: 0,
      });
    });

    it('obeys an AbortSignal, while rows flow and while a step waits', async () => {
      const tempDir = folderWith();
      const stop = new AbortController();
      let pid;
      const reading = (async () => {
        for await ([pid] of jobs.endless().batches({ ...run, tempDir, signal: stop.signal }))
          stop.abort(new Error('enough'));
      })();
      expect((await failureOf(reading)).message).to.equal('enough');
      expect(isRunning(pid)).to.equal(run.runner === 'direct');
      const alive = setInterval(() => {}, 1000);
      const error = await failureOf(jobs.stuck().collect({ ...run, tempDir, signal: AbortSignal.timeout(400) }));
      clearInterval(alive);
      expect(error.name).to.equal('TimeoutError');
      expect(fs.readdirSync(tempDir)).to.eql([]);
    });
  });
}

describe('the local runner', () => {
  it('runs tasks in other processes when asked to, and not for a small job otherwise', async () => {
    const pids = await jobs.pids().collect({ workers: 2 });
    expect(pids).to.have.length(2).and.not.include(process.pid);
    expect(await jobs.pids().collect()).to.eql([process.pid]);
  });

  it('keeps the order when a worker joins the driver in a slow stage', async () => {
    expect(await jobs.slow(160).collect()).to.eql([...Array(160).keys()]);
  });

  it('refuses a graph that differs in a worker', async () => {
    const { message } = await failureOf(jobs.fickle().collect({ workers: 2 }));
    expect(message).to.match(/different graph in a worker: step 2 is map .* in the driver and filter .* in the worker/);
  });

  it('says why a dataset outside a pipeline cannot go to workers', async () => {
    const error = await failureOf(
      flow
        .range(0, 3)
        .apply(flow.map((n) => n))
        .collect({ runner: 'local' }),
    );
    expect(error).to.be.instanceOf(flow.UsageError);
    expect(error.message).to.match(/pipeline\(import\.meta\.url/);
  });

  it('takes fewer workers when memory is short, and refuses too little', async () => {
    expect(await jobs.pids().collect({ workers: 8, memory: '384MB' })).to.have.length.within(2, 3);
    expect(await jobs.pids().collect({ workers: 8, memory: '200MB' })).to.eql([process.pid]);
    expect((await failureOf(jobs.pids().collect({ memory: '1MB' }))).message).to.match(/The least that works is \d+MB/);
  });
});
