/** What the statistics of a column chunk say of its cells. */
import type { ColumnMetaData, SchemaElement } from 'hyparquet';
import type { Bounds } from '../../clean/pruning.js';
import { isText } from './conversion.js';

/** A float is read as the shortest decimal that gives it, which is within this share of it. */
const FLOAT_SLACK = 1e-6;

/** The deprecated `min` and `max` are not used, since writers ordered text and unsigned numbers in them differently. */
export function boundsOf(element: SchemaElement, statistics: ColumnMetaData['statistics']): Bounds | undefined {
  const { min_value: least, max_value: greatest, null_count: nulls } = statistics ?? {};
  const mayBeNull = nulls === undefined || Number(nulls) > 0;
  if (least instanceof Date && greatest instanceof Date) {
    // Finer times have been cut to milliseconds, towards 1970.
    const [low, high] = [least.getTime(), greatest.getTime()];
    return { least: new Date(low > 0 ? low : low - 1), greatest: new Date(high), mayBeNull };
  }
  if (typeof least === 'string' && typeof greatest === 'string')
    return isText(element) ? { least, greatest, mayBeNull } : undefined;
  const meaning = element.converted_type ?? element.logical_type?.type ?? '';
  if (!/^(U?INT_\d+|INTEGER|DECIMAL|)$/.test(meaning) || (meaning === 'DECIMAL' && !element.converted_type))
    return undefined;
  if (typeof least === 'bigint' && typeof greatest === 'bigint') return { least, greatest, mayBeNull };
  if (typeof least !== 'number' || typeof greatest !== 'number' || !(least <= greatest)) return undefined;
  if (element.type === 'INT32' && meaning !== 'DECIMAL') return { least, greatest, mayBeNull };
  // NaN is left out of the statistics, and is read as an empty cell.
  const slack = (value: number): number =>
    Number.isFinite(value) ? FLOAT_SLACK * Math.abs(value) + Number.MIN_VALUE : 0;
  return { least: least - slack(least), greatest: greatest + slack(greatest), mayBeNull: true };
}
