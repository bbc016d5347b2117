import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { basketsOf } from '../../support/arbitraries.js';
import * as brute from '../../support/brute-force.js';
import { bin, expectClearError, isRunning, start, succeeds, until } from '../../support/command.js';
import { asLines, fileWith, folderWith, readParts } from '../../support/files.js';

const [baskets, users] = [basketsOf(1, 300, 9, () => 0.5), basketsOf(2, 60, 9, () => 0.4)];
const expected = brute.batchFiles(baskets, users, { minSupport: 0.092 });
// In this budget the driver leaves every task to two workers.
const ON_WORKERS = ['--workers', '2', '--memory', '512MB', '--partitions', '2', '--stats'];
const EARLIER = { 'out/Rec/part-00000': 'earlier\n', 'out/Rec/_SUCCESS': '' };

async function sabotaged(harm, at, args = ['batch', 'in', 'out', '--overwrite']) {
  const cwd = folderWith({ 'in/D.dat': asLines(baskets), 'in/U.dat': asLines(users), ...EARLIER });
  const env = {
    SABOTAGE: harm,
    SABOTAGE_AT: String(at),
    SABOTAGE_LOG: fileWith(''),
    SABOTAGE_FILE: path.join(cwd, 'in/D.dat'),
  };
  const preload = ['--import', import.meta.resolve('../../fixtures/saboteur.js')];
  const { done, temp } = start(process.execPath, [...preload, bin, ...args, ...ON_WORKERS], {
    cwd,
    env,
    detached: true,
  });
  const result = await done;
  const workers = [...new Set(fs.readFileSync(env.SABOTAGE_LOG, 'utf8').match(/^\d+/gm))].map(Number);
  await until(() => !workers.some(isRunning), 'the workers have gone', 10_000);
  const stages = [...result.stderr.matchAll(/^\d+ +(\d+) +(\d+) /gm)].map(([, tasks, retries]) => ({
    tasks: Number(tasks),
    retries: Number(retries),
  }));
  return { ...result, cwd, temp, stages, retries: stages.reduce((sum, { retries }) => sum + retries, 0) };
}

function expectUndisturbed({ status, stderr, leftovers, cwd }) {
  expect(status, stderr).to.equal(0);
  expect(leftovers).to.eql([]);
  expect({ Freq: readParts(path.join(cwd, 'out/Freq')), Rec: readParts(path.join(cwd, 'out/Rec')) }).to.eql(expected);
}

function expectUntouched({ cwd }) {
  expect(fs.readdirSync(path.join(cwd, 'out'))).to.eql(['Rec']);
  expect(readParts(path.join(cwd, 'out/Rec'))).to.equal('earlier\n');
}

describe('faults in the main job', () => {
  /** The number of the first task of each stage. */
  let firsts;

  before(async () => {
    const result = await sabotaged('kill', -1);
    expectUndisturbed(result);
    let tasks = 0;
    firsts = result.stages.map((stage) => (tasks += stage.tasks) - stage.tasks);
    expect(firsts.length).to.be.above(15);
  });

  /** Two runs at a time, since each mostly waits for its processes to start. */
  async function atEachStage(check) {
    const waiting = [...firsts];
    const next = async () => {
      while (waiting.length > 0) await check(waiting.shift());
    };
    await Promise.all([next(), next()]);
  }

  it('replaces a worker that is killed at any stage', () =>
    atEachStage(async (at) => {
      const result = await sabotaged('kill', at);
      expectUndisturbed(result);
      expect(result.retries, `task ${at}`).to.equal(1);
    }));

  for (const harm of ['damage', 'delete']) {
    it(`recomputes the runs that a fault may ${harm} at any stage`, async () => {
      let retries = 0;
      await atEachStage(async (at) => {
        const result = await sabotaged(harm, at);
        expectUndisturbed(result);
        retries += result.retries;
      });
      expect(retries).to.be.above(firsts.length);
    });
  }

  it('names a full disk at any stage, and keeps the earlier result', () =>
    atEachStage(async (at) => {
      const result = await sabotaged('full disk', at);
      expectClearError(result, 1, /the disk is full.*--temp-dir/);
      expectUntouched(result);
    }));

  it('stops on a signal at any stage, and leaves no worker and no file', () =>
    atEachStage(async (at) => {
      const signal = firsts.indexOf(at) % 2 ? 'SIGINT' : 'SIGTERM';
      const result = await sabotaged(signal, at);
      expect(result).to.deep.include({ signal, leftovers: [] });
      expectUntouched(result);
    }));

  it('loses and doubles no row on standard output', async () => {
    const args = ['itemsets', 'in/D.dat', '--min-count', '3'];
    const calm = await sabotaged('kill', -1, args);
    const last = calm.stages.reduce((sum, { tasks }) => sum + tasks, 0) - 1;
    const { stdout, retries } = await sabotaged('kill when done', [last - 1, last], args);
    expect(retries).to.equal(2);
    expect(stdout).to.equal(calm.stdout);
    expect(stdout.split('\n').slice(0, -1).sort()).to.eql(brute.canonical(brute.itemsets(baskets, { minCount: 3 })));
  });

  it('gives up on a task that kills every worker', async () => {
    const result = await sabotaged('kill', 'all');
    expectClearError(result, 1, /failed 4 times: a worker was killed by SIGKILL/);
    expectUntouched(result);
  });

  it('notices an input that changes between passes', async () => {
    const result = await sabotaged('change input', firsts[2]);
    expectClearError(result, 1, /D\.dat changed while the job was reading it/);
    expectUntouched(result);
  });

  it('leaves private files when the driver is killed, which the next run clears', async () => {
    const { cwd, temp, leftovers } = await sabotaged('SIGKILL', firsts[5]);
    expect(leftovers.map((name) => fs.statSync(path.join(temp, name)).mode & 0o777)).to.eql([0o700]);
    await succeeds(['batch', 'in', 'out', temp, '--overwrite'], { cwd });
    expect(fs.readdirSync(temp)).to.eql([]);
    expect(fs.readdirSync(path.join(cwd, 'out'))).to.eql(['Freq', 'Rec']);
  });

  it("gives workers Node's flags together with their values", async () => {
    const cwd = folderWith({ 'in/D.dat': asLines(baskets), 'in/U.dat': asLines(users) });
    const flags = ['--cpu-prof', '--cpu-prof-dir', folderWith({}), '--title', 'driver'];
    const { done } = start(process.execPath, [...flags, bin, 'batch', 'in', 'out', ...ON_WORKERS], { cwd });
    expectUndisturbed({ ...(await done), cwd });
  });

  it('runs with few open files', async () => {
    const cwd = folderWith({ 'in/D.dat': asLines(baskets), 'in/U.dat': asLines(users) });
    const script = 'ulimit -n 64; exec "$0" "$1" batch in out --partitions 100 --runner direct';
    expectUndisturbed({ ...(await start('bash', ['-c', script, process.execPath, bin], { cwd }).done), cwd });
  });
});
