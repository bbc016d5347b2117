import os from 'node:os';
import { expect } from 'chai';
import { usableCores } from '../../runners/plan/cores.js';
import { folderWith } from '../support/files.js';

describe('the default number of workers', () => {
  const { availableParallelism } = os;
  before(() => (os.availableParallelism = () => 64));
  after(() => (os.availableParallelism = availableParallelism));
  const coresWith = (groups, files) =>
    usableCores(
      folderWith({
        'proc/self/cgroup': groups,
        ...Object.fromEntries(Object.entries(files).map(([name, text]) => [`sys/fs/cgroup/${name}`, text])),
      }),
    );

  it("follows a container's quota, or that of a group above", () => {
    expect(coresWith('0::/\n', { 'cpu.max': '250000 100000\n' })).to.equal(3);
    expect(coresWith('0::/a/b\n', { 'a/b/cpu.max': 'max 100000\n', 'a/cpu.max': '50000 100000\n' })).to.equal(1);
    const version1 = { 'cpu,cpuacct/cpu.cfs_quota_us': '400000\n', 'cpu,cpuacct/cpu.cfs_period_us': '100000\n' };
    expect(coresWith('5:cpuset:/\n4:cpu,cpuacct:/docker/1\n', version1)).to.equal(4);
  });

  it('is the number of cores without one', () => {
    expect([coresWith('0::/\n', { 'cpu.max': 'max 100000\n' }), usableCores(folderWith())]).to.eql([64, 64]);
  });
});
