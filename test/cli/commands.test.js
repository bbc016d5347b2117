import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { basketsOf } from '../support/arbitraries.js';
import * as brute from '../support/brute-force.js';
import { bin, expectClearError, refuses, rowsOf, start, startCommand, succeeds } from '../support/command.js';
import { asLines, fileWith, folderWith, readParts } from '../support/files.js';

const baskets = basketsOf(1, 80, 7, () => 0.5);
const text = asLines(baskets);
const sets = brute.itemsets(baskets, { minCount: 8 });
const mine = ['itemsets', '--min-count', '8', '--sort'];

describe('the command', () => {
  it('reads a file, gzip, a folder of parts and standard input alike', async () => {
    const cwd = folderWith({
      'a.dat': text,
      'a.gz': gzipSync(text),
      'a.csv': asLines(baskets, ','),
      'parts/part-00000': asLines(baskets.slice(0, 30)),
      'parts/part-00001': asLines(baskets.slice(30)),
      'parts/_SUCCESS': '',
    });
    for (const file of ['a.dat', 'a.gz', 'a.csv', 'parts'])
      expect(await rowsOf([...mine, file], { cwd }), file).to.eql(sets);
    for (const input of [text, gzipSync(text)]) expect(await rowsOf(mine, { input })).to.eql(sets);
  });

  it('writes each format, by flag or by extension', async () => {
    const cwd = folderWith({ 'in.csv': 'café,=1+1\n"a, b",café\ncafé,=1+1\n"a, b",café\n' });
    const args = ['itemsets', 'in.csv', '--min-count', '2', '--min-length', '2', '--sort'];
    await succeeds([...args, '-o', 'out.csv'], { cwd });
    expect(fs.readFileSync(path.join(cwd, 'out.csv'), 'utf8')).to.equal(
      '\ufeffitems,count,support\n"\'=1+1, café",2,0.5\n"""a, b"", café",2,0.5\n',
    );
    expect((await succeeds([...args, '--to', 'fimi'], { cwd })).stdout).to.equal('=1+1 café (2)\n"a, b" café (2)\n');
    expect((await succeeds([...args, '--to', 'table'], { cwd })).stdout).to.equal(
      'items         count  support\n=1+1, café        2   0.5000\n"a, b", café      2   0.5000\n',
    );
    expect((await succeeds([...args, '--count'], { cwd })).stdout).to.equal('2\n');
  });

  it('writes unsorted rows as bytes that say what the objects do', async () => {
    const file = fileWith(text);
    const fimi = (await succeeds(['itemsets', file, '--min-count', '8', '--to', 'fimi'])).stdout
      .split('\n')
      .slice(0, -1);
    expect(fimi.sort()).to.eql(sets.map(({ items, count }) => `${items.join(' ')} (${count})`).sort());
    for (const [command, expected] of Object.entries({
      itemsets: sets,
      rules: brute.rules(baskets, { minCount: 8, minConfidence: 0.5 }),
    })) {
      expect(brute.canonical(await rowsOf([command, file, '--min-count', '8']))).to.eql(brute.canonical(expected));
    }
  });

  it('keeps infinite conviction in JSON and CSV', async () => {
    const args = ['rules', '--min-count', '2', '--min-confidence', '1', '--measures', 'all'];
    const input = 'a b\na b\nb\nc\n';
    expect((await rowsOf(args, { input })).map(({ conviction }) => conviction)).to.eql([Infinity]);
    expect((await succeeds([...args, '--to', 'csv'], { input })).stdout).to.include(',Infinity,');
  });

  it('succeeds with a hint when nothing is frequent', async () => {
    const { stdout, stderr } = await succeeds(['rules', '--min-support', '100%'], { input: 'a\nb\n' });
    expect(stdout).to.equal('');
    expect(stderr).to.match(/^0 rules from 2 baskets .*lower --min-support/);
  });

  it('explains a job without running it, and reports its stages after', async () => {
    expect((await succeeds(['rules', 'absent.dat', '--explain'])).stdout).to.match(/deal prefixes[^]*mine \(auto\)/);
    expect((await succeeds([...mine, '--stats'], { input: text })).stderr).to.match(
      /records in +records out +shuffled +spilled +skew[^]*mine \(auto\)/,
    );
  });

  it('has examples in the help of every command', async () => {
    for (const name of [
      'itemsets',
      'rules',
      'recommend',
      'batch',
      'pairs',
      'related',
      'bundles',
      'substitutes',
      'compare',
      'next',
      'sequences',
      'baskets',
      'train',
      'evaluate',
      'serve',
      'publish',
      'report',
      'run',
    ]) {
      expect((await succeeds([name, '--help'])).stdout).to.match(new RegExp(`Examples:\n.*basketflow ${name} `));
    }
  });

  it('summarises baskets', async () => {
    const [{ supports, ...figures }] = await rowsOf(['baskets', '--summary'], { input: 'a b c\na\na b\nd\n' });
    expect(figures).to.eql({
      baskets: 4,
      items: 4,
      lengths: { min: 1, median: 1, mean: 1.75, p90: 3, max: 3 },
      oneItemShare: 0.5,
      topItems: Object.entries({ a: 3, b: 2, c: 1, d: 1 }).map(([item, count]) => ({
        item,
        count,
        support: count / 4,
      })),
    });
    expect(supports.slice(0, 2)).to.eql([
      { support: 0.5, minCount: 2, items: 2 },
      { support: 0.2, minCount: 1, items: 4 },
    ]);
  });

  it('ends quietly when its reader leaves', async () => {
    const wide = `${Array.from({ length: 28 }, (_, index) => index).join(' ')}\n`;
    const script = 'set -o pipefail; "$0" "$1" itemsets "$2" --min-count 2 --to fimi --memory 384MB | head -1';
    const result = await start('bash', ['-c', script, process.execPath, bin, fileWith(wide + wide)]).done;
    expect(result).to.deep.include({ status: 0, leftovers: [] });
    expect(result.stderr).to.match(/^there will be roughly 300,000,000 itemsets.*\n$/);
    expect(result.stdout).to.match(/^[\d ]+\(2\)\n$/);
  });

  it('replaces the results of batch only when told to', async () => {
    const cwd = folderWith({ 'in/D.dat': '1 2\n1 2\n3\n', 'in/U.dat': '1\n\n3\n' });
    await succeeds(['batch', 'in', 'out'], { cwd });
    fs.writeFileSync(path.join(cwd, 'in/U.dat'), '2\n');
    await refuses(['batch', 'in', 'out'], 1, /already holds a result.*--overwrite/, { cwd });
    expect(['Freq', 'Rec'].map((name) => readParts(path.join(cwd, 'out', name)))).to.eql([
      '1\n1 2\n2\n3\n',
      '2\n0\n0\n',
    ]);
    await succeeds(['batch', 'in', 'out', '--overwrite'], { cwd });
    expect(readParts(path.join(cwd, 'out/Rec'))).to.equal('1\n');
  });

  const faults = [
    ['rules in.dat --min-suport 1%', 2, /unknown option.*\n.*--min-support/],
    ['rules in.dat --min-support 5', 2, /--min-support must be.*--min-count/],
    ['rules in.dat --min-confidence high', 2, /--min-confidence.*share/],
    ['rules in.dat --by lift', 2, /--by.*--top/],
    ['itemsets in.dat --closed --maximal', 2, /cannot go with/],
    ['itemsets in.dat --memory 1MB', 2, /least that works is \d+MB/],
    ['itemsets in.dat --master yarn', 2, /--runner spark/],
    ['itemsets hdfs://cluster/in.dat', 2, /--runner spark/],
    ['itemsets in.dat -o in.dat', 2, /would replace the input/],
    ['recommend in.dat', 2, /--users/],
    ['itemsets absent.dat', 1, /absent\.dat: no such file/],
    ['itemsets binary.dat', 1, /binary\.dat.*(binary|not text)/],
    ['itemsets in.dat -o absent/out.csv', 1, /cannot write absent\/out\.csv/],
  ];
  for (const [args, status, pattern] of faults) {
    it(`refuses ${args}`, () =>
      refuses(args.split(' '), status, pattern, {
        cwd: folderWith({ 'in.dat': text, 'binary.dat': Buffer.from([0x7f, 0, 1, 2, 0, 0, 0, 9, 200, 0, 0]) }),
      }));
  }
});

describe('run', () => {
  const job = (body) =>
    `import { map, range } from ${JSON.stringify(import.meta.resolve('basketflow'))};\nimport { factor } from './factor.js';\n${body}`;
  const folder = (body) =>
    folderWith({
      'package.json': '{"type":"module"}',
      'factor.ts': 'export const factor: number = 10;',
      'job.ts': job(body),
    });

  for (const runner of ['direct', 'local']) {
    it(`runs TypeScript with closures, imports and async functions on ${runner}`, async () => {
      const cwd = folder(
        'export default ([add]: string[]) => range(0, 3).apply(map(async (n: number) => n * factor + Number(add)));',
      );
      expect(await rowsOf(['run', 'job.ts', '--runner', runner, '--', '-1'], { cwd })).to.eql([-1, 9, 19]);
    });

    it(`names the step and the user's line on ${runner}`, async () => {
      const cwd = folder('export default () => range(0, factor).apply(map(() => {\n  throw new Error("mine");\n}));');
      expectClearError(
        await startCommand(['run', 'job.ts', '--runner', runner], { cwd }).done,
        1,
        /step "map" failed at job\.ts:4: mine/,
      );
    });
  }
});
