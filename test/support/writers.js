/** Writes baskets in each format and layout. `options` is what a reader must be told, where the file cannot show it. */
import { parquetWriteBuffer } from 'hyparquet-writer';
import writeXlsx from 'write-excel-file/node';

const quoted = (cell) => (/[",;\t\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
export const csv = (rows, separator = ',') => rows.map((row) => `${row.map(quoted).join(separator)}\n`).join('');
const itemsOf = (baskets) => [...new Set(baskets.flat())];

/** A basket's rows are far apart. */
function longRows(baskets) {
  const rows = baskets.flatMap((basket, index) =>
    basket.map((item, place) => [place, `9007199254740993${index}`, item]),
  );
  return rows.sort((a, b) => a[0] - b[0]).map(([, ...row]) => row);
}

export const tables = {
  ragged: (baskets) => baskets,
  padded: (baskets) =>
    baskets.map((basket) => [
      ...basket,
      ...Array(Math.max(...baskets.map(({ length }) => length)) - basket.length).fill(''),
    ]),
  long: (baskets) => [['Order ID', 'Product'], ...longRows(baskets)],
  list: (baskets) => [['id', 'items'], ...baskets.map((basket, index) => [String(index + 1), JSON.stringify(basket)])],
  onehot: (baskets) => [
    ['', ...itemsOf(baskets)],
    ...baskets.map((basket, index) => [
      String(index),
      ...itemsOf(baskets).map((item) => (basket.includes(item) ? 'TRUE' : 'FALSE')),
    ]),
  ],
};

export const parquet = (columnData, schema) => Buffer.from(parquetWriteBuffer({ columnData, schema, rowGroupSize: 7 }));
const LIST_SCHEMA = [
  { name: 'root', num_children: 1 },
  { name: 'items', repetition_type: 'OPTIONAL', converted_type: 'LIST', num_children: 1 },
  { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
  { name: 'element', repetition_type: 'OPTIONAL', type: 'BYTE_ARRAY', converted_type: 'UTF8' },
];

function arff(baskets, row) {
  const items = itemsOf(baskets);
  const attributes = items.map(
    (item) => `@attribute '${item.replace(/['\\]/g, '\\$&').replaceAll('\n', '\\n')}' {0,1}\n`,
  );
  return `% made by a test\n@relation shop\n${attributes.join('')}@data\n${baskets.map((basket) => `${row(items.map((item) => basket.includes(item)))}\n`).join('')}`;
}

export const formats = {
  'ragged.csv': {
    write: (baskets) => csv(baskets),
    options: { layout: 'basket', header: false, separator: ',', listSeparator: 'none' },
  },
  'long.tsv': { write: (baskets) => csv(tables.long(baskets), '\t'), options: { listSeparator: 'none' } },
  'list.csv': { write: (baskets) => csv(tables.list(baskets)) },
  'onehot.csv': { write: (baskets) => csv(tables.onehot(baskets)), options: { layout: 'onehot' } },
  'arrays.jsonl': { write: (baskets) => baskets.map((basket) => `${JSON.stringify(basket)}\n`).join('') },
  'long.jsonl': {
    write: (baskets) =>
      longRows(baskets)
        .map(([id, item]) => `{"order":${id},"item":${JSON.stringify(item)}}\n`)
        .join(''),
    options: { listSeparator: 'none' },
  },
  'objects.json': {
    write: (baskets) =>
      JSON.stringify(
        baskets.map((items, id) => ({ id, items })),
        null,
        1,
      ),
  },
  'long.parquet': {
    write: (baskets) =>
      parquet(
        ['order', 'item'].map((name, column) => ({
          name,
          type: 'STRING',
          data: longRows(baskets).map((row) => row[column]),
        })),
      ),
    options: { listSeparator: 'none' },
  },
  'lists.parquet': { write: (baskets) => parquet([{ name: 'items', data: baskets }], LIST_SCHEMA) },
  'long.xlsx': {
    write: (baskets) => writeXlsx(tables.long(baskets)).toBuffer(),
    cannotWrite: '__proto__',
    options: { listSeparator: 'none' },
  },
  'dense.arff': { write: (baskets) => arff(baskets, (marks) => marks.map(Number).join()) },
  'sparse.arff': {
    write: (baskets) =>
      arff(baskets, (marks) => `{${marks.flatMap((mark, index) => (mark ? `${index} 1` : [])).join(', ')}}`),
  },
  'spmf.txt': {
    cannotWrite: 'two\nlines',
    write(baskets) {
      const items = itemsOf(baskets);
      const names = items.map((item, index) => `@ITEM=${index + 1}=${item}\n`).join('');
      return `@CONVERTED_FROM_TEXT\n${names}${baskets.map((basket) => `${basket.map((item) => items.indexOf(item) + 1).join(' ')}\n`).join('')}`;
    },
  },
};
