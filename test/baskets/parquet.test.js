import { baskets as read, BasketflowError } from 'basketflow';
import { expect } from 'chai';
import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { snappyCompress } from 'hyparquet-writer/src/snappy.js';
import { HybridReader } from '../../baskets/formats/parquet/hybrid.js';
import { PageBytes } from '../../baskets/formats/parquet/page-bytes.js';
import { inflateSnappy } from '../../baskets/formats/parquet/snappy.js';
import { randomOf } from '../support/arbitraries.js';
import { compareItems } from '../support/brute-force.js';
import { failureOf } from '../support/command.js';
import { fileWith } from '../support/files.js';

const COLUMNS = { basketColumn: 'order', itemColumn: 'item', listSeparator: 'none' };
const written = (columnData, options) => Buffer.from(parquetWriteBuffer({ columnData, ...options }));

function inPieces(bytes, step) {
  const count = Math.ceil(bytes.length / step);
  return new PageBytes(Array.from({ length: count }, (_, at) => bytes.subarray(at * step, (at + 1) * step)).values());
}

function grouped(keys, items) {
  const found = new Map();
  keys.forEach((key, row) => {
    if (key !== null && items[row] !== null)
      found.set(String(key), (found.get(String(key)) ?? new Set()).add(String(items[row])));
  });
  return Array.from(found, ([id, own]) => ({ id, items: [...own].sort(compareItems) }));
}

const TYPES = {
  STRING: [
    ['a', 'é😀', 'long '.repeat(30).trim(), '007'],
    ['PLAIN', 'RLE_DICTIONARY', 'DELTA_BYTE_ARRAY', 'DELTA_LENGTH_BYTE_ARRAY'],
  ],
  INT32: [
    [0, -1, 10, 2 ** 30],
    ['PLAIN', 'RLE_DICTIONARY', 'DELTA_BINARY_PACKED'],
  ],
  INT64: [
    [0n, -(2n ** 32n), 2n ** 31n, 10n ** 15n, 2n ** 53n, 2n ** 53n + 1n, -(2n ** 63n)],
    ['PLAIN', 'RLE_DICTIONARY'],
  ],
  DOUBLE: [
    [0, 1.5, -2, 1e15, 1e-7],
    ['PLAIN', 'RLE_DICTIONARY', 'BYTE_STREAM_SPLIT'],
  ],
  BOOLEAN: [
    [true, false],
    ['PLAIN', 'RLE'],
  ],
};

describe('Parquet', () => {
  const columnOf = (name, rows) =>
    fc.tuple(fc.constantFrom(...Object.keys(TYPES)), fc.boolean()).chain(([type, nullable]) =>
      fc.record({
        name: fc.constant(name),
        type: fc.constant(type),
        nullable: fc.constant(nullable),
        encoding: fc.constantFrom(...TYPES[type][1]),
        data: fc.array(fc.constantFrom(...TYPES[type][0], ...(nullable ? [null] : [])), {
          minLength: rows,
          maxLength: rows,
        }),
      }),
    );
  const columns = fc
    .integer({ min: 1, max: 90 })
    .chain((rows) => fc.tuple(columnOf('order', rows), columnOf('item', rows)));
  const layout = fc.record({
    rowGroupSize: fc.constantFrom(7, 1000),
    pageSize: fc.constantFrom(30, 100_000),
    codec: fc.constantFrom('SNAPPY', 'UNCOMPRESSED'),
  });

  it('gives the values that were written, in any type, encoding and size of page', () =>
    fc.assert(
      fc.asyncProperty(columns, layout, async (both, options) => {
        const file = fileWith(written(both, options), 'a.parquet');
        expect(await read(file, COLUMNS).collect({ runner: 'direct' })).to.eql(grouped(both[0].data, both[1].data));
      }),
      { numRuns: 60 },
    ));

  it('refuses an id too long for its floats', async () => {
    const both = [
      { name: 'order', type: 'STRING', data: ['a'] },
      { name: 'item', type: 'DOUBLE', data: [1e21] },
    ];
    const error = await read(fileWith(written(both, {}), 'a.parquet'), COLUMNS)
      .collect({ runner: 'direct' })
      .catch(String);
    expect(error).to.match(/"1e\+21" is a long number/);
  });

  it('gives baskets or a clear error when a byte of a plain or coded column is damaged', () =>
    fc.assert(
      fc.asyncProperty(columns, fc.nat(), fc.nat(255), async (both, at, byte) => {
        const usual = both.map((column) => ({
          ...column,
          encoding: column.encoding === 'PLAIN' ? 'PLAIN' : 'RLE_DICTIONARY',
        }));
        fc.pre(usual.every(({ type }) => type !== 'BOOLEAN'));
        const bytes = written(usual, { codec: 'UNCOMPRESSED' });
        bytes[at % bytes.length] = byte;
        await read(fileWith(bytes, 'a.parquet'), COLUMNS)
          .collect({ runner: 'direct' })
          .catch((error) => {
            expect(error).to.be.instanceOf(BasketflowError);
            expect(error.message)
              .to.include('a.parquet')
              .and.not.match(/^step /);
          });
      }),
      { numRuns: 60 },
    ));

  describe('with one row group of huge pages', () => {
    const rows = 140_000;
    const keys = Array.from({ length: rows }, (_, row) => `order ${row % 135_000}`);
    const items = keys.map((_, row) => (row % 11 === 0 ? null : `${'a long name '.repeat(6)}${row % 13}`));
    const fileOf = (encoding) => {
      const both = [
        { name: 'order', type: 'STRING', data: keys, encoding: 'RLE_DICTIONARY' },
        { name: 'item', type: 'STRING', data: items, encoding },
      ];
      return fileWith(written(both, { rowGroupSize: rows, pageSize: 2 ** 30 }), 'a.parquet');
    };
    const run = { runner: 'direct', taskMemory: 2 ** 23 };

    it('reads pages that are larger than its memory', async () => {
      const found = await read(fileOf('PLAIN'), COLUMNS).collect(run);
      expect(JSON.stringify(found) === JSON.stringify(grouped(keys, items))).to.equal(true);
    });

    it('refuses one that has to be read whole', async () => {
      const { message } = await failureOf(read(fileOf('DELTA_LENGTH_BYTE_ARRAY'), COLUMNS).collect(run));
      expect(message).to.match(/a\.parquet: a page of "item".*8MB.*smaller row groups/);
    });
  });

  it('inflates Snappy in pieces of any size', () => {
    const random = randomOf(5);
    const words = Array.from({ length: 300 }, (_, word) =>
      Buffer.alloc(1 + (word % 150 === 0 ? 9000 : word % 20)).map(() => 256 * random()),
    );
    // A word that repeats at once gives a copy that overlaps itself.
    const said = Array.from({ length: 15_000 }, () => words[Math.floor(300 * random() ** 2)]);
    const plain = Buffer.concat(said.flatMap((word, index) => Array(index % 7 === 0 ? 6 : 1).fill(word)));
    expect(plain.length).to.be.above(2 * 2 ** 20);
    const packed = snappyCompress(plain);
    for (const step of [3, 1000, packed.length]) {
      expect(Buffer.concat([...inflateSnappy(inPieces(packed, step))]).equals(plain)).to.equal(true);
    }
    expect(() => [...inflateSnappy(new PageBytes([packed.subarray(0, -9)].values()))]).to.throw(RangeError);
  });

  it('takes the rest from the whole page when a Snappy copy reaches too far back, and refuses one with no distance', () => {
    const copyFrom = (distance) => inPieces(Buffer.from([6, 1 << 2, 65, 66, 1, distance]), 2);
    expect(String(Buffer.concat([...inflateSnappy(copyFrom(2))]))).to.equal('ABABAB');
    expect([...inflateSnappy(copyFrom(3), () => Buffer.from('whole!'))].map(String)).to.deep.equal(['whole!']);
    expect(() => [...inflateSnappy(copyFrom(0))]).to.throw('no distance');
  });

  it('unpacks runs of numbers of any width, in steps of any size', () => {
    const varint = (value) => (value < 128 ? [value] : [128 + (value % 128), ...varint(value >> 7)]);
    const littleEndian = (value, length) => Array.from({ length }, (_, at) => Number((value >> BigInt(8 * at)) & 255n));
    const run = fc.record({ isPacked: fc.boolean(), size: fc.nat(90), seed: fc.nat() });
    const steps = [fc.integer({ min: 1, max: 700 }), fc.integer({ min: 1, max: 200 })];
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 32 }), fc.array(run), ...steps, (width, runs, step, byteStep) => {
        const [numbers, bytes] = [[], []];
        for (const { isPacked, size, seed } of runs) {
          const random = randomOf(seed);
          const own = Array.from({ length: isPacked ? 8 * size : 1 }, () => Math.floor(random() * 2 ** width));
          const bits = own.reduceRight((sum, number) => (sum << BigInt(width)) + BigInt(number), 0n);
          bytes.push(...varint(2 * size + isPacked), ...littleEndian(bits, Math.ceil((own.length * width) / 8)));
          numbers.push(...(isPacked ? own : Array(size).fill(own[0])));
        }
        const reader = new HybridReader(inPieces(Buffer.from(bytes), byteStep), width);
        for (let done = 0; done < numbers.length; done += step) {
          const wanted = numbers.slice(done, done + step);
          const [found, least, most] = [reader.read(wanted.length), Math.min(...wanted), Math.max(...wanted)];
          expect([...Uint32Array.from(found)]).to.deep.equal(wanted);
          const ranges = [
            [least, most],
            [least + 1, most],
            [least, most - 1],
          ];
          expect(ranges.map((range) => reader.areBetween(found, ...range))).to.deep.equal([true, false, false]);
        }
        expect(() => reader.read(1)).to.throw('a page ends too soon');
      }),
    );
  });
});

describe('Parquet from other writers', () => {
  it('keeps apart keys that differ by a microsecond', async () => {
    const times = [1n, 1n, 2n, 1000n].map((micros) => 1_740_000_000_000_000n + micros);
    const schema = [
      { name: 'root', num_children: 2 },
      { name: 'order', type: 'INT64', converted_type: 'TIMESTAMP_MICROS', repetition_type: 'REQUIRED' },
      { name: 'item', type: 'BYTE_ARRAY', converted_type: 'UTF8', repetition_type: 'REQUIRED' },
    ];
    const file = fileWith(
      written(
        [
          { name: 'order', data: times },
          { name: 'item', data: [...'abcd'] },
        ],
        { schema },
      ),
      'a.parquet',
    );
    expect(await read(file, COLUMNS).collect()).to.eql([
      { id: '2025-02-19T21:20:00.000001Z', items: ['a', 'b'] },
      { id: '2025-02-19T21:20:00.000002Z', items: ['c'] },
      { id: '2025-02-19T21:20:00.001Z', items: ['d'] },
    ]);
  });

  it('follows Snappy copies that reach back over 64 KB, in small pages and in large', async () => {
    const PERIOD = 50_000;
    /** Each value takes 8 bytes, so all but the first period can be copied from 400,000 bytes back. */
    function farCopies(page) {
      const [head, tags] = [Math.min(page.length, 8 * PERIOD + 64), []];
      for (let left = page.length; left > 0; left >>= 7) tags.push((left & 127) | (left > 127 ? 128 : 0));
      const numbered = (tag, number) => [tag, ...new Uint8Array(Uint32Array.of(number).buffer)];
      const copies = [];
      for (let at = head; at < page.length; at += 64)
        copies.push(...numbered(3 + 4 * (Math.min(64, page.length - at) - 1), 8 * PERIOD));
      return Buffer.concat([
        Buffer.from([...tags, ...numbered(252, head - 1)]),
        page.subarray(0, head),
        Buffer.from(copies),
      ]);
    }
    for (const rows of [2 * PERIOD, 6 * PERIOD]) {
      const data = Array.from({ length: rows }, (_, row) => BigInt(row % PERIOD));
      const columns = ['order', 'item'].map((name) => ({
        name,
        data,
        type: 'INT64',
        nullable: false,
        encoding: 'PLAIN',
      }));
      const file = fileWith(
        written(columns, { compressors: { SNAPPY: farCopies }, pageSize: 2 ** 23, rowGroupSize: rows }),
        'a.parquet',
      );
      expect(await read(file, COLUMNS).collect()).to.eql(grouped(data, data));
    }
  });
});
