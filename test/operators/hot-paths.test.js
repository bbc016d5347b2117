/** Each hand-tuned loop against its plain form. */
import { expect } from 'chai';
import fc from 'fast-check';
import { KeyIndex } from '../../operators/core/collections/key-index.js';
import { JsonRowWriter } from '../../operators/io/json-rows.js';
import { toJson } from '../../operators/io/json.js';

describe('the index of keys', () => {
  const ending = fc.string({ unit: fc.constantFrom('a', 'b', '\0', 'é', '\ud800', '\ufffd'), maxLength: 4 });
  const key = fc
    .tuple(fc.constantFrom(0, 6, 22, 23, 60, 1022), ending)
    .map(([length, end]) => 'x'.repeat(length) + end);

  it('numbers text of every length as a Map does', () =>
    fc.assert(
      fc.property(fc.array(fc.tuple(key, fc.boolean()), { maxLength: 400, size: 'max' }), (calls) => {
        const [index, plain] = [new KeyIndex(), new Map()];
        for (const [text, adds] of calls) {
          if (adds && !plain.has(text)) plain.set(text, plain.size);
          expect(index.numberOf(text, adds)).to.equal(plain.get(text) ?? -1);
        }
        expect(index.keys).to.eql([...plain.keys()]);
      }),
    ));
});

describe('the writer of JSON rows', () => {
  const plain = (rows) => rows.map((row) => `${toJson(row)}\n`).join('');
  const text = fc.oneof(fc.string({ unit: 'binary', maxLength: 50, size: 'max' }), fc.constant('\0'.repeat(42)));
  const cell = fc.oneof(fc.double(), fc.integer(), text, fc.constantFrom(null, undefined, true, -0, 1n, { a: 0.5 }));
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
    const rows = Array.from({ length: 60_000 }, (_, n) => ({ name: `${n}`.padStart(40), share: n / 7, last: 'z' }));
    expect(Buffer.from(new JsonRowWriter().lines(rows)).toString() === plain(rows)).to.equal(true);
  });
});
