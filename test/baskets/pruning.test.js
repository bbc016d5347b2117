import path from 'node:path';
import * as flow from 'basketflow';
import { expect } from 'chai';
import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { upTo } from '../support/arbitraries.js';
import { folderWith } from '../support/files.js';

const DAY = 86_400_000;
const timeOf = (step) => new Date(Date.UTC(2025, 0, 1) + step * (9 * DAY + 5 * 3_600_000));
const dayOf = (step) => timeOf(step).toJSON().slice(0, 10);
/** For each column: its type, its cell at each step, and the values to test it against. */
const COLUMNS = {
  whole: ['INT32', (step) => step - 5, (step) => [step - 5]],
  long: ['INT64', (step) => BigInt(step), (step) => [step, `${step}.5`]],
  price: ['FLOAT', (step) => step / 10, (step) => [step / 10]],
  word: [
    'STRING',
    (step) => ['ant', ' bee', 'cat ', 'dog', 'élan'][Math.floor(step / 5)],
    (step) => [['ant', 'bee', 'cat', 'dog', 'élan', ''][step % 6]],
  ],
  at: ['TIMESTAMP', timeOf, (step) => [dayOf(step)]],
  day: ['STRING', dayOf, (step) => [dayOf(step)]],
};
const tests = fc
  .tuple(
    fc.constantFrom(...Object.keys(COLUMNS), 'at:month', 'at:weekday'),
    fc.constantFrom('=', '!=', '<', '<=', '>', '>='),
    upTo(24, 0),
    fc.nat(),
  )
  .map(([name, operator, step, choice]) => {
    const values = COLUMNS[name]?.[2](step) ?? [name === 'at:month' ? dayOf(step).slice(0, 7) : 'Mon'];
    return `${name}${name === 'word' && /[<>]/.test(operator) ? '=' : operator}${values[choice % values.length]}`;
  });

async function read(source, options) {
  const notices = [];
  const rows = await flow
    .baskets(source, options)
    .collect({ runner: 'direct', onNotice: (text) => notices.push(text) });
  return { rows, skipped: notices.find((text) => text.startsWith('skipped')) };
}

const parquetOf = (columnData, more) => Buffer.from(parquetWriteBuffer({ columnData, rowGroupSize: 3, ...more }));

describe('what `where` rules out', () => {
  it('changes no answer, when row groups are skipped by their statistics', async () => {
    let skips = 0;
    const steps = fc.array(fc.tuple(upTo(24, 0), upTo(8)), { minLength: 6, maxLength: 20 });
    await fc.assert(
      fc.asyncProperty(
        steps,
        tests,
        fc.boolean(),
        fc.constantFrom(undefined, 'Asia/Tokyo'),
        async (all, where, isGrouped, timeZone) => {
          const sorted = all.toSorted((a, b) => a[0] - b[0]);
          const columnData = [
            { name: 'order', type: 'STRING', data: sorted.map((_, row) => `o${row >> 1}`) },
            { name: 'item', type: 'STRING', data: sorted.map((_, row) => `i${row}`) },
            ...Object.entries(COLUMNS).map(([name, [type, cellAt]]) => ({
              name,
              type,
              data: sorted.map(([step, luck], row) => (luck === 1 && row > 2 ? null : cellAt(step))),
            })),
          ];
          const folder = folderWith({
            'with.parquet': parquetOf(columnData),
            'without.parquet': parquetOf(columnData, { statistics: false }),
          });
          const options = {
            itemColumn: 'item',
            where,
            timeZone,
            fillDown: false,
            ...(isGrouped ? { basketColumn: 'order' } : { layout: 'basket' }),
          };
          const [pruned, whole] = await Promise.all(
            ['with', 'without'].map((name) => read(path.join(folder, `${name}.parquet`), options)),
          );
          expect([pruned.rows, whole.skipped]).to.eql([whole.rows, undefined]);
          if (pruned.skipped) skips++;
        },
      ),
      { numRuns: 60 },
    );
    expect(skips).to.be.above(20);
  });

  const month = (number) => `order,item\n${number}a,tea\n${number}a,jam\n${number}b,tea\n`;
  const files = Object.fromEntries(
    [1, 2, 3, 10].map((number) => [
      `day=2025-${String(number).padStart(2, '0')}-15/n=${number}/part.csv`,
      month(number),
    ]),
  );
  for (const [where, kept] of [
    [['n=2,10'], [2, 10]],
    [['N>2'], [3, 10]],
    [['day:month=2025-03'], [3]],
    [['day<2025-03-01', 'n!=1'], [2]],
    [['n=7'], []],
  ]) {
    it(`is not opened, if it is a folder: ${where}`, async () => {
      const isRead = (name) => (kept.length > 0 ? kept : [1]).some((number) => name.includes(`n=${number}/`));
      const folder = folderWith(
        Object.fromEntries(Object.entries(files).map(([name, text]) => [name, isRead(name) ? text : '\0\0\0damaged'])),
      );
      const { rows, skipped } = await read(folder, { basketColumn: 'order', itemColumn: 'item', where });
      expect(rows.map(({ id }) => id)).to.eql(kept.flatMap((number) => [`${number}a`, `${number}b`]));
      expect(skipped).to.equal(
        `skipped ${4 - Math.max(1, kept.length)} of 4 files by their folders, which \`where\` rules out.`,
      );
    });
  }

  it("is read, if a file's own column has its folder's name", async () => {
    const folder = folderWith({ 'n=1/a.csv': 'order,item,n\na,tea,2\n', 'n=2/a.csv': 'order,item,n\nb,jam,2\n' });
    const { rows } = await read(folder, { basketColumn: 'order', itemColumn: 'item', where: 'n=2' });
    expect(rows.map(({ id }) => id)).to.eql(['a', 'b']);
  });
});
