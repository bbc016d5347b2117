import { UsageError } from '../../operators/core/errors.js';
import type { InputFile } from '../../operators/io/files.js';
import { damaged, tooLarge } from './rows.js';

export const SAVE_AS_CSV = 'Save the sheet as CSV';

/** One sheet of a workbook, by name or by position from 1. Numbers stay as their digits. */
export async function readSheet(
  file: InputFile,
  bytes: Buffer,
  wanted: string | number | undefined,
  limit: number,
): Promise<{ name: string; rows: unknown[][] }> {
  const [{ unzipSync, zipSync }, { default: readWorkbook }] = await Promise.all([
    import('fflate'),
    import('read-excel-file/universal'),
  ]);
  let sheets: { sheet: string; data: unknown[][] }[];
  try {
    // Each part is inflated into a buffer of the size that it declares, so the declared sizes bound the memory.
    let inflated = 0;
    const parts = unzipSync(bytes, {
      filter({ name, originalSize }) {
        const isRead = /\.(xml|rels)$/.test(name);
        if (isRead && (inflated += originalSize) > limit)
          throw tooLarge(file, 'the unzipped workbook', limit, SAVE_AS_CSV);
        return isRead;
      },
    });
    const parseNumber = (text: string): string => (/^-?\d+$/.test(text) ? text : String(Number(text)));
    sheets = await readWorkbook(zipSync(parts, { level: 0 }).buffer, { parseNumber });
  } catch (cause) {
    throw damaged(file, 'an xlsx workbook', cause);
  }
  const filled = sheets.filter(({ data }) => data.length > 0);
  const chosen =
    wanted === undefined
      ? filled.length <= 1 && (filled[0] ?? sheets[0])
      : (sheets.find(({ sheet }) => sheet.toLowerCase() === String(wanted).toLowerCase()) ??
        sheets[Number(wanted) - 1]);
  if (chosen) return { name: chosen.sheet, rows: chosen.data };
  const fault = wanted === undefined ? 'has several sheets' : `has no sheet "${wanted}"`;
  throw new UsageError(
    `${file.name} ${fault}. Choose one with --sheet: ${sheets.map(({ sheet }) => `"${sheet}"`).join(', ')}.`,
  );
}
