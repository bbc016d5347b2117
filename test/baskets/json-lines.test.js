/** The scanner of JSON Lines against `JSON.parse`, alone and within the reader. */
import { baskets } from 'basketflow';
import { expect } from 'chai';
import fc from 'fast-check';
import { JsonScanner } from '../../baskets/formats/json-scanner.js';
import { failureOf } from '../support/command.js';
import { fileWith } from '../support/files.js';

const KEYS = ['a', 'b', 'é"', 'x'.repeat(33), '', '__proto__'];
const PATHS = [['a'], ['é"'], ['b', 'a'], ['b', 'b', 'x'.repeat(33)], ['__proto__']];
const space = fc.constantFrom('', '', '', ' ', '\t ');
const escapes = (text) => text.replace(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
const quoted = (texts) =>
  fc
    .tuple(texts, fc.nat(3))
    .map(([text, way]) =>
      way === 0 ? `"${escapes(text)}"` : JSON.stringify(text).replaceAll('/', way === 1 ? '\\/' : '/'),
    );
const letters = fc.constantFrom(...'ab /"\\\n\t\b\f\r\0é€😀\u2028\x7f!#', '\ud83d', '\ude00', 'long'.repeat(20));
const scalar = fc.oneof(
  { weight: 4, arbitrary: quoted(fc.array(letters, { maxLength: 5 }).map((all) => all.join(''))) },
  fc.integer().map(String),
  fc.constantFrom(
    'null',
    'true',
    'false',
    '-0',
    '0',
    '1.50',
    '-0.25',
    '1e3',
    '2E-2',
    '1e+400',
    '0.1234567890123456',
    '999999999999999',
  ),
);
const padded = (texts) => fc.tuple(space, texts, space).map((parts) => parts.join(''));
const { object } = fc.letrec((tie) => ({
  value: padded(fc.oneof({ maxDepth: 4 }, { weight: 2, arbitrary: scalar }, tie('list'), tie('object'))),
  list: fc.tuple(fc.array(tie('value'), { maxLength: 3 }), space).map(([values, gap]) => `[${values.join()}${gap}]`),
  object: fc
    .tuple(
      fc
        .shuffledSubarray(KEYS, { maxLength: 4 })
        .chain((keys) => fc.tuple(...keys.map((key) => fc.tuple(padded(quoted(fc.constant(key))), tie('value'))))),
      space,
    )
    .map(([members, gap]) => `{${members.map((member) => member.join(':')).join()}${gap}}`),
}));

/** The values at a path, through any lists. */
function valuesAt(value, path) {
  if (Array.isArray(value)) return value.flatMap((element) => valuesAt(element, path));
  if (path.length === 0) return value === null ? [] : [value];
  return Object(value) === value && Object.hasOwn(value, path[0]) ? valuesAt(value[path[0]], path.slice(1)) : [];
}
const sound = (value) => (typeof value === 'string' ? Buffer.from(value).toString() : value);
const isJson = (line) => {
  try {
    return line.trim() === '' || (JSON.parse(line), line.trim().startsWith('{'));
  } catch {
    return false;
  }
};

describe('the scanner of JSON Lines', () => {
  const scanner = new JsonScanner(PATHS, false);

  /** Says how many fields the scanner gave. */
  function expectParsedValues(lines) {
    return PATHS.filter((path, index) => {
      const expected = lines.map((line) => valuesAt(JSON.parse(line.trim() || '{}'), path).map(sound));
      const [cells, texts, lists] = [scanner.cells(index, false), scanner.cells(index, true), scanner.lists(index)];
      lines.forEach((_, row) => {
        if (cells) expect(cells.at(row) ?? '').to.equal(expected[row][0] ?? '');
        if (texts) expect(String(texts.at(row) ?? '')).to.equal(String(expected[row][0] ?? ''));
        if (!lists) return;
        const own = Array.from({ length: lists.ends[row] }, (_, at) => lists.texts.at(at)).slice(
          lists.ends[row - 1] ?? 0,
        );
        expect(own).to.eql(expected[row].length > 0 ? expected[row].map(String) : ['']);
      });
      return cells ?? lists;
    }).length;
  }

  it('gives the values that JSON.parse does', () => {
    let given = 0;
    const lines = fc.array(padded(fc.oneof({ weight: 9, arbitrary: object }, fc.constant(' '))), {
      minLength: 1,
      maxLength: 3,
    });
    const property = fc.property(lines, fc.constantFrom('\n', '\r\n', '\r'), fc.boolean(), (all, end, isEnded) => {
      expect(scanner.scan(Buffer.from(all.join(end) + (isEnded ? end : '')))).to.equal(true);
      expect(scanner.starts.length).to.equal(all.length + 1);
      given += expectParsedValues(all);
    });
    fc.assert(property, { numRuns: 2000 });
    expect(given).to.be.above(5000);
  });

  it('takes no damaged line that JSON.parse refuses', () => {
    const marks = fc.constantFrom('', ...'"\\,:{}[]0-.eEu+ ax\x01\t');
    const property = fc.property(object, fc.nat(), fc.nat(2), marks, (line, place, cut, mark) => {
      const at = place % line.length;
      const damaged = Buffer.from(line.slice(0, at) + mark + line.slice(at + cut));
      if (!scanner.scan(damaged) || damaged.length === 0) return;
      expect(isJson(String(damaged))).to.equal(true);
      if (!/\d{16}/.test(damaged)) expectParsedValues([String(damaged)]);
    });
    fc.assert(property, { numRuns: 10_000 });
  });

  it('leaves repeated keys and deep nesting to the parser', () => {
    const deep = (depth) => `{"c":${'[{"c":'.repeat(depth)}1${'}]'.repeat(depth)}}`;
    const lines = [
      '{"a":1,"\\u0061":2}',
      '{"b":{"a":1},"b":{}}',
      '{"b":[{"a":1,"a":2}]}',
      deep(50_000),
      deep(90),
      '{"c":1,"c":2}',
    ];
    expect(lines.map((line) => scanner.scan(Buffer.from(line)))).to.eql([false, false, false, false, true, true]);
  });
});

describe('JSON Lines as baskets', () => {
  const item = fc.constantFrom('tea', ' jam ', 'cafe\u0301', 'café', 'drop', '', null, 7, 2.5, true);
  const line = fc.oneof(fc.record({ sku: item }, { requiredKeys: [] }), fc.constant(null));
  const usual = fc.record({ sku: fc.constantFrom('tea', 'jam', 'drop', '', null, 7) });
  const order = fc.record(
    {
      id: fc.nat(5),
      paid: fc.constantFrom(0, 1.234, '2', null),
      who: fc.constantFrom('ann', 8, null),
      sku: item,
      lines: fc.oneof(fc.array(usual, { maxLength: 3 }), fc.array(line, { maxLength: 3 }), usual),
    },
    { requiredKeys: ['id'] },
  );
  const first = { id: 9, paid: 2, who: 'bo', sku: 'tea', lines: [{ sku: 'tea' }, { sku: 'jam' }] };
  const options = fc.record(
    {
      itemColumn: fc.constantFrom('lines.sku', 'sku'),
      basketColumn: fc.constant('id'),
      where: fc.constant(['paid>1']),
      dropItem: fc.constant(['drop']),
      customerColumn: fc.constant('who'),
    },
    { requiredKeys: ['itemColumn'] },
  );

  it('are those of the same values as one document, which is parsed whole', () =>
    fc.assert(
      fc.asyncProperty(fc.array(order, { minLength: 1, maxLength: 6 }), options, async (orders, chosen) => {
        const texts = [first, ...orders].map((each) => JSON.stringify(each));
        const files = [fileWith(texts.join('\n'), 'o.jsonl'), fileWith(`[${texts.join(',\n')}]`, 'o.json')];
        const [scanned, parsed] = await Promise.all(
          files.map(async (file) => {
            const notices = [];
            const run = { runner: 'direct', onNotice: (text) => notices.push(/rows made.*/.exec(text)?.[0] ?? '') };
            return [
              await baskets(file, chosen)
                .collect(run)
                .catch(({ name }) => name),
              notices.join(''),
            ];
          }),
        );
        expect(scanned).to.eql(parsed);
      }),
      { numRuns: 300 },
    ));

  it('keep the digits of a long id, and the last of a repeated key', async () => {
    const lines = ['{"order":12345678901234567891,"item":"a"}', '{"order":12345678901234567892,"item":"b"}'];
    const read = async (more) =>
      (
        await baskets(fileWith([...lines, more].join('\n'), 'o.jsonl'), {
          basketColumn: 'order',
          itemColumn: 'item',
        }).collect()
      ).map(({ id, items }) => [id, ...items]);
    expect(await read('')).to.eql([
      ['12345678901234567891', 'a'],
      ['12345678901234567892', 'b'],
    ]);
    expect((await read('{"order":1,"item":"c","item":"d"}'))[2]).to.eql(['1', 'd']);
  });

  it('are refused for a fault in a field that is not used', async () => {
    const lines = Array.from(
      { length: 9000 },
      (_, order) => `{"order":${order >> 1},"item":"a${order % 3}","note":${order === 8000 ? '01' : 1}}`,
    );
    const error = await failureOf(
      baskets(fileWith(lines.join('\n'), 'o.jsonl'), { basketColumn: 'order', itemColumn: 'item' }).collect(),
    );
    expect(error.message).to.include('o.jsonl, line 8001: this is not JSON');
  });
});
