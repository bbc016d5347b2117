/** Finds how a text file separates its fields, and which of its first rows are titles and a header. */
import { BasketflowError, UsageError } from '../../operators/core/errors.js';
import { asBuffer, type Chunk } from '../../operators/io/chunks.js';
import { printable } from '../../operators/io/line-format.js';
import { advice } from '../account/advice.js';
import { isBracketed, isNumeric, splitWords } from '../cells.js';
import { folderColumns } from '../clean/added-columns.js';
import { NO_SEPARATOR } from '../file-plan.js';
import { ESCAPED_QUOTE, sampleRows, type Dialect } from '../formats/csv.js';
import { type InputOptions, namedColumns } from '../options.js';
import { cellsOf, holdsWordLists, isHeader, shareOf, type Cells } from './evidence.js';

const CANDIDATES = ['\t', ',', ';', '|'];

/** The separator that the head shows, or undefined if it shows none. `isTable` says that the name or a flag promises one. */
export function separatorIn(
  head: Chunk,
  lines: readonly string[],
  extension: string,
  isTable: boolean,
): string | undefined {
  const filled = lines.filter((line) => line.trim() !== '');
  if (
    filled.length > 0 &&
    filled.every((line) => isBracketed(line.trim())) &&
    filled.some((line) => line.includes(','))
  )
    return NO_SEPARATOR;
  if (extension === '.tsv' || extension === '.tab') return '\t';
  const scores: { mark: string; present: number; regular: boolean; cells: Cells }[] = [];
  for (const mark of CANDIDATES.filter((candidate) => filled.some((line) => line.trim().includes(candidate)))) {
    const parsed = rowsIfSound(head, { separator: mark, quoting: quotingIn(head, mark) });
    const rows = (parsed ?? []).filter((row) => row.length > 1 || row[0] !== '');
    const width = rows.at(-1)?.length ?? 0;
    const regular =
      width > 1 &&
      rows.length > 1 &&
      shareOf(rows, (row) => row.length === width) >= 0.9 &&
      rows.slice(0, 2).every((row) => row.length === width || row.length === 1);
    scores.push({ mark, present: parsed ? shareOf(rows, (row) => row.length > 1) : -1, regular, cells: cellsOf(rows) });
  }
  // Names often hold commas, and hardly ever tabs or semicolons, so a comma must be well ahead to win.
  const rank = ({ mark, present, regular }: (typeof scores)[number]): number =>
    present * (mark === ',' && !regular ? 0.5 : 1) + Number(regular);
  const best = scores.toSorted((a, b) => rank(b) - rank(a))[0];
  const comma = scores.find(({ mark }) => mark === ',');
  if (!best) return undefined;
  if (best.present === 0)
    return filled.some((line) => /" +\S|\S +"/.test(line) && splitWords(line).length > 1) && !isTable
      ? undefined
      : best.mark;
  if (best.mark === '\t') return isTable || !holdsWordLists(best.cells.flat()) ? '\t' : comma && ',';
  if (best.mark !== ',' && best.present < 0.5 && !isTable) return comma && ',';
  if (
    best.mark === ',' &&
    !isTable &&
    filled.every((line) =>
      splitWords(line).every((word) => !word.includes(',') || line.includes(JSON.stringify(word))),
    ) &&
    filled.some((line) => /" \S|\S "/.test(line))
  )
    return undefined;
  const bare = best.cells.filter((row) => row.length === 1).flat();
  if (
    best.present > 0 &&
    best.present < 0.2 &&
    !isTable &&
    shareOf(bare, (line) => line.includes(' ')) > 0.5 &&
    holdsWordLists(bare)
  ) {
    throw mixedSeparators(`${head.file.name}, line ${lines.findIndex((line) => line.includes(',')) + 1}`);
  }
  return best.mark;
}

/** Backslashes escape quotes if the text makes sense only so, or if that alone gives rows of one width. */
export function quotingIn(head: Chunk, separator: string): Dialect['quoting'] {
  if (!asBuffer(head.bytes).includes(ESCAPED_QUOTE)) return 'quote';
  const [usual, escaped] = (['quote', 'backslash'] as const).map((quoting) =>
    rowsIfSound(head, { separator, quoting }),
  );
  const widths = (rows: Cells): number => new Set(rows.map((row) => row.length)).size;
  const strayQuotes = (rows: Cells): number => rows.flat().filter((cell) => /\\"|\\$|^[^"]*"$/.test(cell)).length;
  if (!usual || !escaped) return escaped ? 'backslash' : 'quote';
  const gain =
    escaped.length - usual.length || widths(usual) - widths(escaped) || strayQuotes(usual) - strayQuotes(escaped);
  return gain > 0 ? 'backslash' : 'quote';
}

function rowsIfSound(head: Chunk, dialect: Dialect): string[][] | undefined {
  try {
    return sampleRows(head, dialect);
  } catch (error) {
    if (error instanceof BasketflowError) return undefined;
    throw error;
  }
}

export function mixedSeparators(place: string): UsageError {
  return new UsageError(
    `${place}: this line has a comma, but others separate their items by white space. Say which it is with \`separator\` , or \`separator: 'space'\`.`,
  );
}

/** How many rows come before the data, the header included, and the header if there is one. */
export function findHeader(
  name: string,
  rows: readonly (readonly unknown[])[],
  options: InputOptions,
): { skip: number; names: string[] } {
  const cells = cellsOf(rows);
  const filled = cells.flatMap((row, index) => (row.length > 0 ? [index] : []));
  const folders = new Set(Array.from(folderColumns(name).keys(), (column) => column.toLowerCase()));
  const named = namedColumns(options).filter((column) => !/^\d+$/.test(column) && !folders.has(column));
  const size = (index: number): number => cells[index].filter((cell) => cell !== '').length;
  const found = (index: number): { skip: number; names: string[] } => ({ skip: index + 1, names: [...cells[index]] });
  if (filled.length === 0) return { skip: 0, names: [] };

  if (options.header !== false) {
    for (const [place, index] of filled.slice(0, options.skipRows === undefined ? 10 : 1).entries()) {
      const above = filled.slice(0, place);
      if (above.some((title) => size(title) >= size(index) || size(title) > 2)) continue;
      const body = filled.slice(place + 1).map((row) => cells[row]);
      // A row of one cell is a title if a header follows it.
      if (size(index) === 1 && body.length > 1 && cells[index].length === 1 && isHeader(body[0], body.slice(1), named))
        continue;
      if (isHeader(cells[index], body, named)) return found(index);
    }
    const expectsNames =
      named.length > 0 ||
      options.layout === 'categorical' ||
      (options.layout === 'onehot' && cells[filled[0]].some((cell) => !/^(0|1|true|false|)$/i.test(cell)));
    if (options.header || expectsNames) return found(filled[0]);
    if (options.layout === undefined && standsApart(filled.map((index) => cells[index]))) {
      throw new UsageError(
        `${name}: the first row, "${shorten(cells[filled[0]])}", may be a header. Say so with \`header: true\`, or else use \`header: false\`.`,
      );
    }
  }
  if (options.skipRows === undefined && isTitle(cells, filled)) {
    throw new UsageError(
      `${name}, line ${filled[0] + 1}: "${shorten(cells[filled[0]])}" looks like a title, not a basket. Pass over it with ` +
        `${advice('skipRows', filled[0] + 1)}, or keep it with \`skipRows: 0\`.`,
    );
  }
  return { skip: 0, names: [] };
}

function shorten(row: readonly string[]): string {
  return printable(row.join(' ').slice(0, 60));
}

/** Whether a table's first row is all text that never comes again, while the values of the other rows do. */
function standsApart([first, ...body]: Cells): boolean {
  if (
    body.length < 12 ||
    first.length < 2 ||
    first.some(isNumeric) ||
    shareOf(body, (row) => row.length === first.length) < 0.95
  )
    return false;
  const below = body.flat();
  const distinct = new Set(below);
  return distinct.size < below.length / 3 && first.every((cell) => !distinct.has(cell));
}

function isTitle(cells: Cells, [first, ...rest]: readonly number[]): boolean {
  if (rest.length < 3) return false;
  const text = cells[first].join(' ');
  const below = rest.flatMap((index) => cells[index]);
  const novel = cells[first].filter((cell) => !isNumeric(cell));
  const seen = new Set(below);
  if (novel.length === 0 || novel.some((cell) => seen.has(cell))) return false;
  const readsAsOne = /^#+ |\b(report|export(ed)?|generated|printed|created|data)\b.|.\b(report|export|data)\b/i.test(
    text,
  );
  const setOff =
    rest[0] > first + 1 &&
    rest.slice(1).every((index, place) => index === rest[place] + 1) &&
    text.includes(' ') &&
    rest.length >= 8;
  return readsAsOne || setOff || (rest.length >= 20 && below.every(isNumeric));
}
