import fs from 'node:fs';
import { expect } from 'chai';
import { needs, startCommand } from '../support/command.js';
import { folderWith } from '../support/files.js';

/** The resident megabytes of a process, and of each of its descendants. */
function residents(pid) {
  try {
    const own = Number(/VmRSS:\s+(\d+)/.exec(fs.readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;
    const children = fs.readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g) ?? [];
    return [own, ...children.flatMap(residents)];
  } catch {
    return [];
  }
}

async function watched(args, cwd) {
  const { child, done } = startCommand([...args, '--workers', '2'], { cwd });
  const peak = { megabytes: 0, processes: 0 };
  const timer = setInterval(() => {
    const all = residents(child.pid);
    peak.megabytes = Math.max(
      peak.megabytes,
      all.reduce((a, b) => a + b, 0),
    );
    peak.processes = Math.max(peak.processes, all.length);
  }, 10);
  const { status, stdout, stderr } = await done.finally(() => clearInterval(timer));
  expect(status, stderr).to.equal(0);
  return { ...peak, stdout };
}

const JOB = `
import { map, range, sortBy, zipWithIndex, filter } from ${JSON.stringify(import.meta.resolve('basketflow'))};
const SIZE = 600_000;
export default () =>
  range(0, SIZE)
    .apply(map((n) => [(n * 7919) % SIZE, Buffer.alloc(1000, 97 + (n % 26)).toString('latin1')]))
    .apply(sortBy(([n]) => n))
    .apply(map(([n]) => n))
    .apply(zipWithIndex())
    .apply(filter(([n, place]) => n === place));
`;

needs(
  "Linux's /proc",
  fs.existsSync(`/proc/self/task/${process.pid}/children`),
  'run it on Linux',
)('--memory', () => {
  it('bounds the resident memory of all processes, while they sort 600 MB', async () => {
    const cwd = folderWith({ 'job.mjs': JOB });
    const { megabytes, processes, stdout } = await watched(['run', 'job.mjs', '--count', '--memory', '384MB'], cwd);
    expect(stdout).to.equal('600000\n');
    expect(processes).to.be.at.least(3);
    expect(megabytes).to.be.within(150, 384);
  });
});
