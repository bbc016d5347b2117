import * as flow from 'basketflow';
import { expect } from 'chai';

describe('the planner', () => {
  it('fuses the steps between shuffles', () => {
    const job = flow
      .readLines('no-such-file')
      .apply(flow.flatMap((line) => line.split(' ')))
      .apply(flow.keyBy((word) => word))
      .apply(flow.countByKey())
      .apply(flow.values());
    expect(job.explain().split('\n')).to.eql([
      'Stage 1: readLines > flatMap > keyBy > countByKey => shuffle for countByKey',
      'Stage 2: stage 1 > countByKey > values => result',
    ]);
  });

  it('computes a persisted dataset once', async () => {
    let calls = 0;
    const stored = flow
      .range(0, 5)
      .apply(flow.map((n) => (calls++, n)))
      .apply(flow.persist());
    expect(await stored.apply(flow.union(stored)).count()).to.equal(10);
    expect(calls).to.equal(5);
  });
});
