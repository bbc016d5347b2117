import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { blendOf } from '../support/blend.js';
import * as brute from '../support/brute-force.js';
import { start, until } from '../support/command.js';
import { root } from '../support/files.js';

const rowsIn = (name) =>
  fs
    .readFileSync(path.join(root, 'data', name), 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.split(','));

async function script(name, input) {
  const { status, stdout, stderr } = await start('npm', ['run', '-s', name], { cwd: root, input }).done;
  expect(status, stderr).to.equal(0);
  return stdout;
}
const parsed = (text) =>
  text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

describe('the npm scripts', () => {
  it('start prints rules and recommendations', async () => {
    const best = {
      items: blendOf(rowsIn('baskets.csv'))(rowsIn('carts.csv')[0])
        .slice(0, 2)
        .map(({ item }) => item),
    };
    expect(await script('start'))
      .to.include('antecedent')
      .and.include(`1  ${best.items.join(', ')}`);
  });

  it('example:word-count counts standard input', async () => {
    expect(parsed(await script('example:word-count', 'To be, or not\nto be: été\n'))).to.eql([
      ['be', 2],
      ['to', 2],
      ['not', 1],
      ['or', 1],
      ['été', 1],
    ]);
  });

  it('example:trending prints a window while its input is open', async () => {
    const { child, seen, done } = start('npm', ['run', '-s', 'example:trending'], { cwd: root, input: null });
    const clicks = [
      '00:01,ann,tea',
      '00:02,ann,jam',
      '00:30,bob,jam',
      '01:05,ann,mug',
      '00:59,bob,tea',
      '01:10,ann,tea',
    ];
    child.stdin.write(`time,user,item\n${clicks.map((click) => `2025-03-01 09:${click}\n`).join('')}`);
    await until(() => seen.stdout !== '', 'the first window comes out');
    child.stdin.end('2025-03-01T09:00:40Z,cy,tea\n');
    const { stdout, stderr } = await done;
    const minute = (number) => `2025-03-01T09:0${number}:00.000Z`;
    expect(parsed(stdout)).to.eql([
      { start: minute(0), end: minute(1), items: ['jam', 'tea'], users: 2 },
      { start: minute(1), end: minute(2), items: ['mug', 'tea'], users: 1 },
    ]);
    expect(stderr).to.include('1 late record');
  });

  it('example:trending answers when its input is quiet, and drains on SIGTERM', async () => {
    const { child, seen, done } = start('npm', ['run', '-s', 'example:trending', '--', '100s', '0s'], {
      cwd: root,
      input: null,
    });
    child.stdin.write('99.8,ann,tea\n99.9,ann,jam\n');
    await until(() => seen.stdout !== '', 'the window comes out');
    child.stdin.write('300,bob,tea\n300,bob,mug\n', () => child.kill('SIGTERM'));
    const { stdout, status, leftovers } = await done;
    expect([parsed(stdout).map(({ items }) => items.join()), status, leftovers]).to.eql([
      ['jam,tea', 'mug,tea'],
      0,
      [],
    ]);
  });

  it('example:operator gives mean basket sizes', async () => {
    const baskets = rowsIn('baskets.csv');
    const mean = (some) => some.flat().length / some.length;
    const expected = [...new Set(baskets.flat())]
      .sort()
      .map((item) => [item, mean(baskets.filter((basket) => basket.includes(item)))]);
    expect(parsed(await script('example:operator'))).to.eql(expected);
  });

  it("example:miner gives the strong rules of customers' weekends", async () => {
    const bought = new Map();
    for (const [, date, customer, product] of rowsIn('orders.csv')) {
      if (/^S/.test(new Date(`${date}Z`).toUTCString()))
        bought.set(customer, [...(bought.get(customer) ?? []), product]);
    }
    const expected = brute
      .rules([...bought.values()], { minSupport: 0.05, minConfidence: 0.6, maxLength: 2 })
      .filter(({ lift }) => lift >= 4);
    expect(expected).not.to.eql([]);
    expect(parsed(await script('example:miner'))).to.eql(expected);
  });
});
