/** Chooses a workbook's sheet, and looks at its first rows. */
import { BasketflowError, UsageError } from '../../operators/core/errors.js';
import type { InputFile } from '../../operators/io/input-file.js';
import { hold, type Sniffed } from '../file-plan.js';
import { BLANK_ROW } from '../formats/rows.js';
import { MergedCells } from '../formats/xlsx/merged-cells.js';
import { headOfSheet, sheetBatches } from '../formats/xlsx/sheet.js';
import { tabsOf, type Sheet, type Tab } from '../formats/xlsx/workbook.js';
import { WORKBOOK, type Archive } from '../formats/xlsx/xml.js';
import { entriesOf } from '../formats/zip.js';
import { layoutOf, SAMPLE_ROWS, type Sniffing } from './table-head.js';
import { readWhole } from './whole-files.js';

const SAMPLE_CELLS = 200_000;
/** About the XML of a short row, for planning only. */
const ROW_BYTES = 100;

export async function sniffWorkbook(file: InputFile, sniffing: Sniffing): Promise<Sniffed> {
  const { options, signal, first } = sniffing;
  const bytes =
    file.kind === 'plain'
      ? undefined
      : await readWhole(file, 'a workbook from a stream', 'Name the file itself', sniffing);
  const archive = { file, bytes };
  const entries = await entriesOf(file, WORKBOOK, bytes);
  if (!entries.has('_rels/.rels') || entries.has('xl/workbook.bin'))
    throw notWorkbook(file, entries.has('mimetype') || entries.has('xl/workbook.bin'));
  const sheet = await chooseSheet(archive, await tabsOf(archive, entries, signal), sniffing);
  const open = { ...archive, sheet };
  const start = options.skipRows ?? 0;
  const most = { rows: start + 10 * SAMPLE_ROWS, cells: SAMPLE_CELLS };
  let head = await headOfSheet(open, most, sniffing);
  if (head.some((row) => row !== BLANK_ROW && row.includes(undefined)))
    head = await headOfSheet(open, most, sniffing, await MergedCells.of(archive, sheet.cells, signal));
  const found = layoutOf(
    file,
    head.slice(start),
    { ...sniffing, first: first?.format === 'xlsx' ? first : undefined },
    { localDates: 'all' },
  );
  const skip = start + found.skip;
  const held = bytes && hold((layout) => sheetBatches(open, skip, layout, sniffing), signal);
  return { ...found, file, format: 'xlsx', separator: '', skip, sheet, rows: sheet.cells.bytes / ROW_BYTES, held };
}

function notWorkbook({ name }: InputFile, isSpreadsheet: boolean): BasketflowError {
  return new BasketflowError(
    isSpreadsheet
      ? `${name} is an OpenDocument or xlsb spreadsheet, which is not read. Save it as xlsx or CSV.`
      : `${name} is a zip archive, not a workbook. One is read only from a file named .zip: name it so, or unzip it first.`,
  );
}

/** By name, or by position from 1. Otherwise the only one that holds anything, hidden ones aside. */
async function chooseSheet(archive: Archive, tabs: readonly Tab[], sniffing: Sniffing): Promise<Sheet> {
  const { sheet: wanted } = sniffing.options;
  let choices = tabs.filter(({ sheet }) => sheet);
  if (wanted !== undefined) {
    const tab =
      tabs.find(({ name }) => name.toLowerCase() === String(wanted).toLowerCase()) ?? tabs[Number(wanted) - 1];
    if (tab?.sheet) return tab.sheet;
  } else {
    const filled: Tab[] = [];
    for (const tab of choices.length > 1 ? choices : []) {
      const head = await headOfSheet({ ...archive, sheet: tab.sheet as Sheet }, { rows: 1, cells: 1 }, sniffing);
      if (head.length > 0) filled.push(tab);
    }
    const shown = filled.filter(({ isHidden }) => !isHidden);
    choices = [shown, filled, choices.slice(0, 1)].find((some) => some.length > 0) ?? [];
    if (choices.length === 1) return choices[0].sheet as Sheet;
  }
  const { name } = archive.file;
  if (choices.length === 0) throw new BasketflowError(`${name} has no sheet of cells. Check the file.`);
  const fault = wanted === undefined ? 'has several sheets' : `has no sheet "${wanted}" of cells`;
  throw new UsageError(
    `${name} ${fault}. Choose one with \`sheet\`: ${choices.map((tab) => `"${tab.name}"`).join(', ')}.`,
  );
}
