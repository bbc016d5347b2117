/** Rules out what `where` would drop anyway, without reading it: by a partition's value, or by a column's least and greatest. */
import { looseText } from '../cells.js';
import { nameOf, type Layout } from '../layout.js';
import { listOf, type ReadOptions } from '../options.js';
import { filterOf } from '../sniff/flagged-cells.js';
import { splitPart } from '../time-parts.js';
import { DAY, parseTime } from '../times.js';
import { admits, passes, splitTest, type Filter } from './filter.js';

/** The cells of a column lie between these, both included. Texts are in the order of their bytes. */
export interface Bounds {
  readonly least: number | bigint | string | Date;
  readonly greatest: number | bigint | string | Date;
  readonly mayBeNull: boolean;
}

type Partition = ReadonlyMap<string, string>;

/** A cell that cannot be compared is left for the reader to refuse. A number's decimal mark may be settled later. */
function mayPass(filter: Filter, cell: unknown): boolean {
  if ('bound' in filter && !filter.times && typeof cell === 'string' && /[.,]/.test(cell)) return true;
  try {
    return passes(filter, cell);
  } catch {
    return true;
  }
}

/** `isOwn` says whether a column of the layout takes its value from the partition. */
export function partitionFails(layout: Layout, partition: Partition, isOwn: (column: number) => boolean): boolean {
  return layout.where.some((filter) => {
    const value = isOwn(filter.column) ? partition.get(nameOf(layout, filter.column)) : undefined;
    return value !== undefined && !(value === '' && layout.fillDown) && !mayPass(filter, value);
  });
}

/** For choosing a partition to infer the layout from, before there is one. It may be wrong either way. */
export function seemsToFail(options: ReadOptions, partition: Partition): boolean {
  return listOf(options.where).some((text) => {
    try {
      const test = splitTest(text, [...partition.keys()]);
      const { column = test.name, part } = splitPart(test.name) ?? {};
      const [, value] = [...partition].find(([name]) => name.toLowerCase() === column.toLowerCase()) ?? [];
      const sampled = { file: '', cells: [value], mayUseComma: false, hasLocalDates: false };
      return value !== undefined && !passes(filterOf(text, test, 0, part, sampled, options), value);
    } catch {
      return false;
    }
  });
}

/** Whether no cell within the bounds can pass. */
export function boundsFail(filter: Filter, { least, greatest, mayBeNull }: Bounds): boolean {
  if (mayBeNull && mayPass(filter, null)) return false;
  if (least === greatest) return !mayPass(filter, least);
  if (filter.times) return timesFail(filter, least, greatest);
  if (typeof least === 'string' && typeof greatest === 'string')
    return filter.operator === '=' && filter.values.every((value) => isOutside(value, least, greatest));
  if (least instanceof Date || greatest instanceof Date) return false;
  const [low, high] = [Number(least), Number(greatest)];
  if ('bound' in filter) return !admits(filter, low) && !admits(filter, high);
  return filter.operator === '=' && filter.values.every((value) => Number(value) < low || Number(value) > high);
}

/** A cell is trimmed before it is compared, so one that starts or ends with a space may lie elsewhere in the order. */
function isOutside(value: string, least: string, greatest: string): boolean {
  if (![value, least[0], greatest[0]].every((text) => /^[!-~][ -~]*$/.test(text ?? ''))) return false;
  return value > greatest || (value < least && !least.startsWith(value));
}

/** A longer span is not looked through for a part of the calendar. */
const MOST_DAYS = 800;

function timesFail(filter: Filter, least: Bounds['least'], greatest: Bounds['least']): boolean {
  const style = filter.times as NonNullable<Filter['times']>;
  const isText = [least, greatest].every((bound) => typeof bound === 'string' && /^\d{4}-\d\d-\d\d/.test(bound));
  if (!isText && !(least instanceof Date && greatest instanceof Date)) return false;
  // A text may have any offset from UTC, and a zone's clock may be set back.
  const margin = isText ? 2 * DAY : style.hasLocalDates && style.zone ? DAY / 24 : 0;
  const [first, last] = [least, greatest].map((bound) =>
    parseTime(isText ? looseText(bound).slice(0, 10) : bound, style),
  );
  const [from, to] = [first - margin, last + margin];
  const listsTexts =
    'values' in filter && (filter.values.length > (filter.names?.length ?? 0) || (isText && filter.operator === '!='));
  if (!(from <= to) || listsTexts || filter.part === 'hour') return false;
  if (!filter.part) return !admits(filter, from) && !admits(filter, to);
  if (to - from > MOST_DAYS * DAY) return false;
  for (let time = from; time < to; time += DAY / 2) if (admits(filter, time)) return false;
  return !admits(filter, to);
}
