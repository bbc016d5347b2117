import path from 'node:path';
import { expect } from 'chai';
import { refuses, rowsOf, succeeds } from '../support/command.js';
import { fileWith, root } from '../support/files.js';

const PRINTER_THEN_INK = [[[['printer'], ['ink']], 2]];
const pairsIn = async (text, name, ...flags) =>
  (await rowsOf(['sequences', fileWith(text, name), '--min-count', '2', '--min-length', '2', ...flags])).map(
    ({ sequence, count }) => [sequence, count],
  );

describe('a history', () => {
  const files = {
    'no order key':
      'Customer,Date,Product\n1,2025-01-09,ink\n1,2025-01-01,printer\n2,2025-01-02,printer\n2,2025-02-01,ink\n',
    'order numbers and no times': 'order_id,customer,item\nSO10,a,ink\nSO9,a,printer\nSO99,b,printer\nSO100,b,ink\n',
    'order numbers of each customer': 'user_id,order_number,product\n7,1,printer\n7,2,ink\n8,1,printer\n8,2,ink\n',
    'an event log':
      'timestamp,visitorid,event,itemid\n1700000001,5,view,printer\n1700000002,6,view,printer\n1700000003,5,cart,ink\n1700000009,6,view,ink\n',
    sessions:
      'session_id,time,item\ns1,2025-01-01 10:00,printer\ns1,2025-01-01 10:05,ink\ns2,2025-01-01 11:00,printer\ns2,2025-01-01 11:01,ink\n',
    'cells on first rows':
      'Order,Date,Email,Product\n1,2025-01-01,a@example.com,pen\n1,,,printer\n2,2025-01-02,b@example.com,printer\n3,2025-01-03,a@example.com,ink\n4,2025-01-04,b@example.com,pad\n4,,,ink\n',
    'a list a row':
      'Order,Kunde,Datum,Items\n1,K1,13.01.2025,"pen; printer"\n2,K2,14.01.2025,"printer; mug"\n3,K1,15.01.2025,"ink; cup"\n4,K2,16.01.2025,"pad; ink"\n',
    'one-hot rows': 'order_id,customer,ink,printer\n1,a,0,1\n2,b,0,1\n3,a,1,0\n4,b,1,0\n',
  };
  for (const [kind, text] of Object.entries(files)) {
    it(`is read from a table with ${kind}`, async () => {
      const flags = kind === 'one-hot rows' ? ['--customer-column', 'customer'] : [];
      expect(await pairsIn(text, 'a.csv', ...flags)).to.eql(PRINTER_THEN_INK);
    });
  }

  it("is read from SPMF's sequences and from JSON Lines", async () => {
    const spmf =
      '@CONVERTED_FROM_TEXT\n@ITEM=1=printer\n@ITEM=2=ink\n@ITEM=-1=|\n1 3 -1 2 -1 -2\n\n<0> 1 -1 <4> 2 4 -1 -2\n';
    const orders = [['a', 1, 'printer'], ['b', 1, 'printer'], ['a', 2, 'ink'], ['b', 3, 'ink']] // prettier-ignore
      .map(([customer, day, item]) => JSON.stringify({ customer, time: `2025-01-0${day}`, items: [item] }));
    expect(await pairsIn(spmf, 'a.txt')).to.eql(PRINTER_THEN_INK);
    expect(await pairsIn('[["printer"],["ink"]]\n[["pen","printer"],[],"ink"]\n', 'a.jsonl')).to.eql(PRINTER_THEN_INK);
    expect(await pairsIn(orders.join('\n'), 'a.jsonl')).to.eql(PRINTER_THEN_INK);
    await refuses(['sequences', fileWith('1 -1 2 -1 -2\n1 -1 3 -1 -2\n1 -1 2', 'a.txt')], 1, /line 3.*cut short/);
  });

  it('is refused where the customer or the order of things is unknown', async () => {
    for (const command of ['next', 'sequences']) {
      await refuses([command, fileWith('order_id,item\n1,tea\n1,jam\n2,tea\n', 'a.csv')], 2, /--customer-column/);
      await refuses([command, fileWith('tea jam\nbread tea\n', 'a.dat')], 2, /--customer-column/);
      await refuses([command, fileWith('customer,item\n1,tea\n1,jam\n2,tea\n', 'a.csv')], 2, /--time-column/);
    }
    const file = fileWith(files['no order key'], 'a.csv');
    const itemless = Array.from(
      { length: 60 },
      (_, row) => `C${row % 5},${1000 + (row % 20)},2025-03-${10 + (row % 20)}\n`,
    );
    await refuses(['next', fileWith(`customer,order_id,date\n${itemless.join('')}`, 'a.csv')], 2, /--item-column/);
    await refuses(['next', fileWith('1 -1 2 -1 -2\n', 'a.txt')], 2, /holds sequences/);
    const unfilled = path.join(root, 'data/export.csv');
    await refuses(['next', unfilled, '--where', 'Status=paid'], 2, /--fill-down/);
    await refuses(['next', file, '--as-of', 'soon'], 2, /--as-of must be a day/);
    await refuses(['evaluate', file, '--method', 'next', '--min-support', '1%'], 2, /nothing to tune/);
  });

  it('gets a warning for a walk-in', async () => {
    const rows = Array.from(
      { length: 400 },
      (_, order) => `${order},${order % 10 ? `c${order % 97}` : 'walk-in'},i${order % 7}`,
    );
    const file = fileWith(['order,customer,item', ...rows].join('\n'), 'a.csv');
    for (const command of ['next', 'sequences']) {
      expect((await succeeds([command, file])).stderr).to.include(
        'warning: the customer "walk-in" has 10% of all rows',
      );
      expect((await succeeds([command, file, '--where', 'customer!=walk-in'])).stderr).not.to.include('warning');
    }
  });

  it('gives sequences as text in a cell, or with a row for each item', async () => {
    const call = ['sequences', fileWith(files['no order key'], 'a.csv'), '--min-steps', '2', '--to', 'csv'];
    expect((await succeeds(call)).stdout).to.equal(
      'sequence,count,support,confidence,medianDays\nprinter => ink,2,1,1,19\n',
    );
    expect((await succeeds([...call, '--long'])).stdout).to.equal(
      'row,step,item,count,support,confidence,medianDays\n1,1,printer,2,1,1,19\n1,2,ink,2,1,1,19\n',
    );
    expect((await succeeds([...call, '--count', '--min-count', '1'])).stdout).to.equal('1\n');
  });
});
