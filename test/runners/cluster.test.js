import { expect } from 'chai';
import { copiesOf, groupsFor } from '../../mining/search/group-count.js';
import { clusterOf, defaultsFor, executorsToAwait } from '../../runners/spark/cluster.js';

const MB = 2 ** 20;
const settingsOf = (master, more) =>
  Object.fromEntries(Object.entries({ master, ...more }).map(([key, value]) => [`spark.${key}`, String(value)]));

describe('sizing a Spark job', () => {
  const dynamic = { 'dynamicAllocation.enabled': true };
  // Master, settings, the cores of the executors so far; then the wait, slots, a task's megabytes and the overhead that we set.
  const cases = [
    ['local[4]', { 'executor.memoryOverhead': '4096MB', 'executor.cores': 1 }, [], 'none', 4, 1024],
    ['local[*]', {}, [6], 'one', 6, 1024],
    ['yarn', {}, [], 'none', 2, 1024, '1408m'],
    [
      'yarn',
      { 'executor.instances': 100, 'executor.cores': 4, 'executor.memory': '10g' },
      [4],
      'none',
      400,
      1024,
      '5120m',
    ],
    ['yarn', { 'executor.cores': 8, 'task.cpus': 2, 'executor.memoryOverhead': 2432 }, [], 'none', 8, 512],
    ['k8s://x', { 'executor.memory': '4g', 'executor.memoryOverheadFactor': 0.35 }, [], 'none', 2, 1024],
    [
      'k8s://x',
      { ...dynamic, 'dynamicAllocation.maxExecutors': 30, 'executor.cores': 2 },
      [],
      'none',
      60,
      1024,
      '2432m',
    ],
    ['yarn', dynamic, [], 'none', 512, 1024, '1408m'],
    ['yarn', { ...dynamic, 'default.parallelism': 77 }, [], 'none', 77, 1024, '1408m'],
    ['spark://x', { 'cores.max': 64, 'executor.memoryOverhead': '8g' }, [16], 'one', 64, 512],
    ['spark://x', {}, [8, 4], 'all', 12, 1024],
  ];
  for (const [master, more, registered, ...expected] of cases) {
    it(`on ${master} with ${JSON.stringify(more)}`, () => {
      const settings = settingsOf(master, more);
      const { slots, taskBytes } = clusterOf(settings, registered);
      const overhead = defaultsFor(settings).flatMap(({ key, value }) => (key.endsWith('Overhead') ? value : []));
      expect([executorsToAwait(settings), slots, Math.round(taskBytes / MB), ...overhead]).to.eql(expected);
    });
  }

  it('refuses an overhead that leaves no room for Node', () => {
    const settings = settingsOf('yarn', { 'executor.cores': 4, 'executor.memoryOverhead': '512m' });
    expect(() => clusterOf(settings, [])).to.throw(/too small for 4 tasks.*least `memory` that works is 1024MB/);
  });
});

describe('the number of groups', () => {
  const long = { baskets: 1e9, supports: new Float64Array(200).fill(0.25), rowBytes: 36 };

  it('counts the groups that a basket reaches', () => {
    // Of the eight baskets of three items, the first group gets six and the second four.
    expect(copiesOf(Float64Array.of(0.5, 0.5, 0.5), 2)).to.equal(10 / 8);
  });

  it('grows more slowly than the cluster where each group costs a copy', () => {
    const [two, forty, hundred] = [2, 40, 100].map((workers) => groupsFor(long, workers));
    expect(two).to.equal(2);
    expect(forty).to.be.within(8, 30);
    expect(hundred).to.be.within(forty + 1, 80);
  });

  it('gives every worker a group where baskets are few or short', () => {
    expect(groupsFor({ ...long, baskets: 1e5 }, 40)).to.equal(40);
    expect(groupsFor({ ...long, supports: new Float64Array(20_000).fill(1e-4) }, 400)).to.be.above(100);
  });
});
