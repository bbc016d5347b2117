/** Writes an xlsx workbook of one sheet, as its rows come. Text is stored as text, so it is never a formula or a number. */
import { Zip, ZipDeflate } from 'fflate';
import { BasketflowError } from '../core/errors.js';
import type { DocumentWriter } from './documents.js';

/** Excel's limits. */
const MOST_ROWS = 2 ** 20;
const MOST_COLUMNS = 2 ** 14;
const LONGEST_TEXT = 2 ** 15 - 1;

const DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
const SCHEMAS = 'http://schemas.openxmlformats.org';
const MAIN = `xmlns="${SCHEMAS}/spreadsheetml/2006/main"`;
const RELATIONS = `${SCHEMAS}/officeDocument/2006/relationships`;
const TYPES = 'application/vnd.openxmlformats';
const SHEET = 'worksheets/sheet1.xml';

function relations(targets: Record<string, string>): string {
  const each = Object.entries(targets).map(
    ([type, target], index) => `<Relationship Id="rId${index + 1}" Type="${RELATIONS}/${type}" Target="${target}"/>`,
  );
  return `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${each.join('')}</Relationships>`;
}

const FIXED_PARTS = {
  '[Content_Types].xml':
    `<Types xmlns="${SCHEMAS}/package/2006/content-types">` +
    `<Default Extension="rels" ContentType="${TYPES}-package.relationships+xml"/>` +
    `<Override PartName="/xl/workbook.xml" ContentType="${TYPES}-officedocument.spreadsheetml.sheet.main+xml"/>` +
    `<Override PartName="/xl/${SHEET}" ContentType="${TYPES}-officedocument.spreadsheetml.worksheet+xml"/></Types>`,
  '_rels/.rels': relations({ officeDocument: 'xl/workbook.xml' }),
  'xl/workbook.xml': `<workbook ${MAIN} xmlns:r="${RELATIONS}"><sheets><sheet name="basketflow" sheetId="1" r:id="rId1"/></sheets></workbook>`,
  'xl/_rels/workbook.xml.rels': relations({ worksheet: SHEET }),
};

/** Each line is a JSON array of a row's cells. */
export class WorkbookWriter implements DocumentWriter {
  readonly #ready: Uint8Array[] = [];
  readonly #zip = new Zip((error, bytes) => {
    if (error) throw error;
    this.#ready.push(bytes);
  });
  readonly #sheet: ZipDeflate;
  #rows = 0;

  constructor() {
    for (const [name, xml] of Object.entries(FIXED_PARTS)) this.#open(name).push(Buffer.from(DECLARATION + xml), true);
    this.#sheet = this.#open(`xl/${SHEET}`);
    this.#sheet.push(Buffer.from(`${DECLARATION}<worksheet ${MAIN}><sheetData>`));
  }

  add(lines: readonly string[], header: string | undefined): Uint8Array {
    const rows = this.#rows === 0 && header !== undefined ? [header, ...lines] : lines;
    this.#sheet.push(Buffer.from(rows.map((line) => this.#rowOf(JSON.parse(line) as unknown[])).join('')));
    return Buffer.concat(this.#ready.splice(0));
  }

  end(): Uint8Array {
    this.#sheet.push(Buffer.from('</sheetData></worksheet>'), true);
    this.#zip.end();
    return Buffer.concat(this.#ready.splice(0));
  }

  #open(name: string): ZipDeflate {
    const part = new ZipDeflate(name, { level: 3 });
    this.#zip.add(part);
    return part;
  }

  #rowOf(cells: readonly unknown[]): string {
    const row = ++this.#rows;
    if (row > MOST_ROWS) throw tooMuch('a sheet holds at most 1,048,576 rows');
    if (cells.length > MOST_COLUMNS) throw tooMuch('a sheet holds at most 16,384 columns');
    return `<row r="${row}">${cells.map((cell, column) => cellXml(cell, columnName(column) + row)).join('')}</row>`;
  }
}

function cellXml(cell: unknown, place: string): string {
  if (typeof cell !== 'string') return `<c r="${place}"><v>${String(cell)}</v></c>`;
  if (cell.length > LONGEST_TEXT) throw tooMuch(`cell ${place} is longer than the 32,767 characters that a cell holds`);
  // XML cannot hold every character, so a workbook spells some as _xHHHH_. Text that looks like that is spelled too.
  const text = cell
    .replace(/_(?=x[\da-f]{4}_)|(?![\t\n])[\p{Cc}\ufffe\uffff]/giu, (mark) => `_x${hexOf(mark)}_`)
    .replace(/[&<>]/g, (mark) => `&#x${hexOf(mark)};`);
  return cell === '' ? '' : `<c r="${place}" t="inlineStr"><is><t xml:space="preserve">${text}</t></is></c>`;
}

function hexOf(character: string): string {
  return character.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0');
}

function columnName(column: number): string {
  return (column < 26 ? '' : columnName(Math.floor(column / 26) - 1)) + String.fromCharCode(65 + (column % 26));
}

function tooMuch(limit: string): BasketflowError {
  return new BasketflowError(
    `the result does not fit in a workbook: ${limit}. Use \`to: 'csv'\`, or ask for fewer rows.`,
  );
}
