/** Opens a workbook, and looks at the first rows of its sheets. */
import { BasketflowError } from '../../operators/core/errors.js';
import type { InputFile } from '../../operators/io/input-file.js';
import { hold, type Sniffed } from '../file-plan.js';
import { BLANK_ROW } from '../formats/rows.js';
import { MergedCells } from '../formats/xlsx/merged-cells.js';
import { headOfSheet, sheetBatches } from '../formats/xlsx/sheet.js';
import { tabsOf, type Sheet } from '../formats/xlsx/workbook.js';
import { WORKBOOK } from '../formats/xlsx/xml.js';
import { entriesOf } from '../formats/zip.js';
import { chooseSheet } from './choose-sheet.js';
import { SAMPLE_ROWS, type Sniffing } from './table-head.js';
import { readWhole } from './whole-files.js';

const SAMPLE_CELLS = 200_000;
/** About the XML of a short row, for planning only. */
const ROW_BYTES = 100;

export async function sniffWorkbook(file: InputFile, sniffing: Sniffing): Promise<Sniffed> {
  const { options, signal } = sniffing;
  const bytes =
    file.kind === 'plain'
      ? undefined
      : await readWhole(file, 'a workbook from a stream', 'Name the file itself', sniffing);
  const archive = { file, bytes };
  const entries = await entriesOf(file, WORKBOOK, sniffing.signal, bytes);
  if (!entries.has('_rels/.rels') || entries.has('xl/workbook.bin'))
    throw notWorkbook(file, entries.has('mimetype') || entries.has('xl/workbook.bin'));
  const most = { rows: (options.skipRows ?? 0) + 10 * SAMPLE_ROWS, cells: SAMPLE_CELLS };
  async function headOf(sheet: Sheet): ReturnType<typeof headOfSheet> {
    const head = await headOfSheet({ ...archive, sheet }, most, sniffing);
    const hasGaps = head.some((row) => row !== BLANK_ROW && row.includes(undefined));
    return hasGaps
      ? headOfSheet({ ...archive, sheet }, most, sniffing, await MergedCells.of(archive, sheet.cells, signal))
      : head;
  }
  const tabs = (await tabsOf(archive, entries, signal)).map((tab) => ({
    ...tab,
    head: tab.sheet && (() => headOf(tab.sheet as Sheet)),
  }));
  const { tab, found } = await chooseSheet(file, tabs, sniffing);
  const sheet = tab.sheet as Sheet;
  const held = bytes && hold((layout) => sheetBatches({ ...archive, sheet }, found.skip, layout, sniffing), signal);
  return {
    ...found,
    file,
    format: 'xlsx',
    separator: '',
    sheet,
    tab: tab.name,
    rows: sheet.cells.bytes / ROW_BYTES,
    held,
  };
}

function notWorkbook({ name }: InputFile, isSpreadsheet: boolean): BasketflowError {
  return new BasketflowError(
    isSpreadsheet
      ? `${name} is an OpenDocument or xlsb spreadsheet, which is not read. Save it as xlsx or CSV.`
      : `${name} is a zip archive, not a workbook. One is read only from a file named .zip: name it so, or unzip it first.`,
  );
}
