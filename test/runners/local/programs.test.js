/** Whole programs, written as a new user would write them. */
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { expectClearError, start, startCommand, succeeds, until } from '../../support/command.js';
import { folderWith, root } from '../../support/files.js';

function startProgram(text, args = [], others = {}) {
  const imports = "import { filter, fromArray, join, map, pipeline, range, sample } from 'basketflow';\n";
  const cwd = folderWith({ 'p.mjs': imports + text, 'node_modules/.keep': '', ...others });
  fs.symlinkSync(root, path.join(cwd, 'node_modules/basketflow'));
  return start(process.execPath, ['p.mjs', ...args], { cwd });
}

/** `change` runs in the driver alone, since a worker stops at the first action. */
const counting = (setUp, test, change) => `${setUp}
  const job = pipeline(import.meta.url, 'job', () => range(0, 100).apply(filter((n) => ${test})));
  await range(0, 1).count();
  ${change}
  console.log(await job().count({ workers: 2, onStats: ({ workers }) => console.log(workers) }));`;

describe('what a worker sees', () => {
  const changed = {
    ceiling: counting('let ceiling = 0;', 'n < ceiling', 'ceiling = 50;'),
    'settings.ceiling': counting('const settings = { ceiling: 0 };', 'n < settings.ceiling', 'settings.ceiling = 50;'),
    allowed: counting('const allowed = new Set();', 'allowed.has(n)', 'for (let n = 0; n < 50; n++) allowed.add(n);'),
    top: counting("import { isLow, setTop } from './low.mjs';", 'isLow(n)', 'setTop(50);'),
    gate: counting(
      'class Gate { top = 0; lets(n) { return n < this.top; } } const gate = new Gate();',
      'gate.lets(n)',
      'gate.top = 50;',
    ),
    test: counting('let test = () => true;', 'test(n)', 'test = (n) => n < 50;'),
    'globalThis.most': counting('', 'n < globalThis.most', 'globalThis.most = 50;'),
    now: counting('const now = process.hrtime.bigint();', 'now > 0n && n < 50', ''),
  };
  const low = 'let top = 0; export const isLow = (n) => n < top; export const setTop = (to) => (top = to);';
  for (const [name, text] of Object.entries(changed)) {
    it(`is not the driver's ${name}, so the job stays in one process and says so`, async () => {
      const { stdout, stderr } = await startProgram(text, [], { 'low.mjs': low }).done;
      expect(stdout, stderr).to.equal('0\n50\n');
      expect(stderr).to.include(
        `one process, since step "filter" reads "${name}", which has another value in a worker`,
      );
    });
  }

  it("is not the driver's random argument of an operator", async () => {
    const { stderr } = await startProgram(`const seed = process.pid;
      await pipeline(import.meta.url, 'job', () => range(0, 100).apply(sample(0.5, { seed })))().count({ workers: 2 });`)
      .done;
    expect(stderr).to.include('step "sample" reads its argument "seed"');
  });

  const same = {
    "the script's arguments": counting('const ceiling = Number(process.argv[2]);', 'n < ceiling', ''),
    'a field beside one that differs': counting('const state = { top: 50, pid: process.pid };', 'n < state.top', ''),
    "Node's own modules and objects": counting(
      "import fs from 'node:fs'; const timer = setTimeout(() => {}).unref();",
      'fs && timer && n < 50',
      '',
    ),
  };
  for (const [what, text] of Object.entries(same)) {
    it(`includes ${what}`, async () => {
      expect(await startProgram(text, ['50']).done).to.include({ stdout: '2\n50\n', stderr: '' });
    });
  }

  it('is its own copy, so a change to it gets a warning', async () => {
    const { stderr } = await startProgram(counting('let seen = 0;', 'seen++ < 50', '')).done;
    expect(stderr).to.include('step "filter" reads "seen", and it was changed in a worker');
  });

  it('does not make a main module start its work again', async () => {
    const { stdout } =
      await startProgram(`const job = pipeline(import.meta.url, 'job', () => range(0, 4).apply(map((n) => n)));
      if (import.meta.url.endsWith(process.argv[1])) { console.log('start'); console.log(await job().count({ workers: 2 })); }`)
        .done;
    expect(stdout).to.equal('start\n4\n');
  });
});

describe('a job that cannot go on', () => {
  for (const run of ["{ runner: 'direct' }", '{ workers: 2 }', '{}']) {
    it(`names the step whose promise never settles, with ${run}`, async () => {
      const { stdout } = await startProgram(`const stall = (n) => (n === 70 ? new Promise(() => {}) : n);
        const job = pipeline(import.meta.url, 'job', () => range(0, 2e5).apply(map(stall)));
        console.log(await job().count(${run}).catch((error) => error.message));`).done;
      expect(stdout).to.match(/^step "map" failed at p.mjs:3: its function returned a promise that never settles/);
    });
  }

  it('stops at SIGTERM in the middle of a batch of slow calls', async () => {
    const { child, seen, done } =
      startProgram(`const slow = (n) => { console.log(n); for (const end = Date.now() + 100; Date.now() < end; ); return [n, n]; };
      await range(0, 1e4).apply(map(slow)).apply(join(fromArray([[1, 1]]))).count();`);
    await until(() => seen.stdout !== '', 'the first call is made');
    child.kill('SIGTERM');
    const { signal, stdout, leftovers } = await done;
    expect({ signal, leftovers }).to.eql({ signal: 'SIGTERM', leftovers: [] });
    expect(stdout.split('\n').length).to.be.below(100);
  });

  it('brings the errors of an AggregateError home, and shows a plain object', async () => {
    const { stdout } =
      await startProgram(`const thrown = [() => new AggregateError([new RangeError('a'), { code: 7 }]), () => ({ status: 404 })];
      const job = pipeline(import.meta.url, 'job', (kind) => range(0, 2).apply(map(() => { throw thrown[kind](); })));
      for (const kind of [0, 1]) {
        const { message, cause } = await job(kind).count({ workers: 2 }).catch((error) => error);
        console.log(message.replace(/.*?\\d: /, ''), cause.errors?.map((each) => each.name ?? each.code) ?? cause);
      }`).done;
    expect(stdout).to.equal("several errors (a; { code: 7 }) [ 'RangeError', 7 ]\n{ status: 404 } { status: 404 }\n");
  });
});

describe('basketflow run', () => {
  const job = "import { map, range } from 'basketflow';\nexport default () => range(0, 3).apply(map((n) => 2 * n));\n";
  for (const name of ['job.mjs', 'job.ts']) {
    it(`runs ${name} in a folder with no node_modules`, async () => {
      const { stdout, stderr } = await succeeds(['run', name, '--workers', '2'], { cwd: folderWith({ [name]: job }) });
      expect(stdout).to.equal('0\n2\n4\n');
      expect(stderr).not.to.include('one process');
    });
  }

  it('says when memory leaves room for one process only', async () => {
    const { stderr } = await succeeds(['run', 'j.mjs', '--workers', '2', '--memory', '200MB'], {
      cwd: folderWith({ 'j.mjs': job }),
    });
    expect(stderr).to.include('the job runs in one process, since --memory has no room for 2 workers');
  });

  it('names the step whose promise never settles', async () => {
    const cwd = folderWith({ 'j.mjs': job.replace('2 * n', 'new Promise(() => n)') });
    expectClearError(
      await startCommand(['run', 'j.mjs'], { cwd }).done,
      1,
      /step "map" failed at j.mjs:2.*never settles/,
    );
  });
});
