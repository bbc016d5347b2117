import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { basketsOf } from '../support/arbitraries.js';
import { refuses, rowsOf, succeeds } from '../support/command.js';
import { root } from '../support/files.js';

const [shop, orders] = ['baskets.csv', 'orders.csv'].map((name) => path.join(root, 'data', name));

describe('with no result', () => {
  const queries = [
    [
      ['rules', shop],
      ['--min-support', '60%'],
    ],
    [
      ['rules', '-', '--consequent', 'soap'],
      ['--min-count', '1999'],
    ],
    [
      ['rules', shop, '--max-length', '2'],
      ['--min-confidence', '1'],
    ],
    [['itemsets', '-', '--min-length', '7'], []],
    [
      ['itemsets', shop, '--maximal', '--min-length', '3'],
      ['--min-support', '0.5'],
    ],
  ];
  for (const [query, thresholds] of queries) {
    it(`${[query[0], ...query.slice(2), ...thresholds].join(' ')} names thresholds that give one`, async () => {
      const options = { input: fs.readFileSync(shop) };
      const { stdout, stderr } = await succeeds([...query, ...thresholds], options);
      expect(stdout).to.equal('');
      const [, flags, promised] = /With (--min-count \d+(?: --min-confidence [\d.]+)?).* at least (\d+) /.exec(stderr);
      expect(await rowsOf([...query, ...flags.split(' ')], options)).to.have.length.of.at.least(Number(promised));
    });
  }

  it('says so when no threshold would help', async () => {
    expect((await succeeds(['rules'], { input: 'a\nb\nc\n' })).stderr).to.include('No threshold was found');
  });
});

describe('before a flood', () => {
  const items = Array.from({ length: 22 }, (_, item) => `${item}`);
  const input = basketsOf(1, 300, items, () => 0.7)
    .map((basket) => basket.join(' '))
    .join('\n');
  for (const command of ['itemsets', 'rules']) {
    it(`${command} says its size to within a half, and what to do`, async () => {
      const { stderr } = await succeeds([command, '--min-count', command === 'rules' ? '36' : '24', '-o', 'out'], {
        input,
      });
      const [guess, size] = [/roughly ([\d,]+) /, /^([\d,]+) \w+ from/m].map((pattern) =>
        Number(pattern.exec(stderr)[1].replaceAll(',', '')),
      );
      expect(guess / size).to.be.within(0.5, 1.5);
      expect(stderr).to.match(/--top.*--closed.*bundles/);
    });
  }

  it('says nothing of a result that is small', async () => {
    expect((await succeeds(['itemsets', '--min-count', '100'], { input })).stderr).not.to.include('will be');
  });
});

describe('the bundles command', () => {
  it('values a table from standard input as it does the file', async () => {
    const flags = ['--value-column', 'Quantity', '--top', '5'];
    const rows = await rowsOf(['bundles', orders, ...flags]);
    expect(rows[0]).to.have.keys('items', 'count', 'support', 'extra', 'lift', 'pValue', 'value');
    expect(await rowsOf(['bundles', ...flags], { input: fs.readFileSync(orders) })).to.eql(rows);
  });

  it('refuses lengths past its limits', async () => {
    for (const length of ['1', '11']) await refuses(['bundles', shop, '--max-length', length], 2, /from 2 to 10/);
  });
});
