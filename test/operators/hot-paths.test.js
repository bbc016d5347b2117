/** Each hand-tuned loop against its plain form. */
import { expect } from 'chai';
import fc from 'fast-check';
import { KeyIndex } from '../../operators/core/collections/key-index.js';
import { WINDOW } from '../../operators/core/collections/long-texts.js';
import { JsonRowWriter } from '../../operators/io/json-rows.js';
import { toJson } from '../../operators/io/json.js';

describe('the index of keys', () => {
  // The low byte of U+0161 is that of "a".
  const ending = fc.string({ unit: fc.constantFrom('a', 'b', '\0', 'é', '\u0161', '\ud800', '\ufffd'), maxLength: 4 });
  const text = fc.tuple(fc.constantFrom(0, 6, 14, 60, 1022), ending).map(([length, end]) => 'x'.repeat(length) + end);
  const key = fc.oneof({ arbitrary: text, weight: 9 }, fc.constantFrom(1, null, undefined));

  function compare(calls) {
    const [index, plain] = [new KeyIndex(), new Map()];
    for (const [keys, adds] of calls) {
      for (const each of keys) if (adds && !plain.has(each)) plain.set(each, plain.size);
      const pairs = keys.map((each) => [each]);
      const numbers = new Int32Array(pairs.length);
      for (let at = 0; at < pairs.length; at += WINDOW)
        index.numbersOf(pairs, at, Math.min(pairs.length, at + WINDOW), adds, numbers.subarray(at));
      expect([...numbers]).to.eql(keys.map((each) => plain.get(each) ?? -1));
    }
    expect(index.keys).to.eql([...plain.keys()]);
  }

  it('numbers text of every length as a Map does', () =>
    fc.assert(
      fc.property(
        fc.array(fc.tuple(fc.array(key, { maxLength: 300, size: 'max' }), fc.boolean()), { maxLength: 4 }),
        compare,
      ),
    ));

  it('does so in a table too large for the cache', () => {
    const keys = Array.from({ length: 30_000 }, (_, at) => `${['', 'ж', 'é/'][at % 3].repeat(at % 40)}${at % 9001}`);
    compare([
      [keys.slice(0, 20_000), true],
      [keys, false],
      [keys, true],
    ]);
  });
});

describe('the writer of JSON rows', () => {
  const plain = (rows) => rows.map((row) => `${toJson(row)}\n`).join('');
  const text = fc.oneof(fc.string({ unit: 'binary', maxLength: 50, size: 'max' }), fc.constant('\0'.repeat(42)));
  const dates = [fc.date(), fc.date({ min: new Date('0000-01-01'), max: new Date('9999-12-31') })];
  const cell = fc.oneof(
    fc.double(),
    fc.integer(),
    text,
    fc.string(),
    ...dates,
    fc.constantFrom(null, undefined, true, -0, 1n, { a: 0.5 }),
  );
  const row = fc.dictionary(fc.oneof(fc.constantFrom('a', 'b'), text), fc.oneof(cell, fc.array(cell)), {
    noNullPrototype: true,
  });

  it('writes what toJson does', () => {
    const writer = new JsonRowWriter();
    fc.assert(
      fc.property(fc.array(fc.oneof(row, row, cell)), (rows) => {
        expect(Buffer.from(writer.lines(rows)).toString()).to.equal(plain(rows));
      }),
      { numRuns: 300 },
    );
  });

  it('does so when its store of names fills up', () => {
    const rows = Array.from({ length: 120_000 }, (_, n) => ({ name: `${n}`.padStart(40), share: n / 7, last: 'z' }));
    expect(Buffer.from(new JsonRowWriter().lines(rows)).toString() === plain(rows)).to.equal(true);
  });
});
