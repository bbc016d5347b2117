/** Columns that come from the folders of a file's path, or from fields inside another column. */
import { segmentsOf } from '../../operators/io/path-syntax.js';
import { BadCell, isNested } from '../cells.js';
import { parseJson } from '../formats/json.js';
import { cellsByRow, type ColumnBatch, type ColumnCells } from '../formats/rows.js';
import { chosenColumns, watchedColumns, type AddedColumn, type Layout } from '../layout.js';
import { passes } from './filter.js';
import { overlay } from './overlay.js';

/** The folders named `column=value` on the way to a file, as Hive and Spark write them. */
export function folderColumns(path: string): Map<string, string> {
  const unescape = (text: string): string =>
    text.replace(/(%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
  const pairs = (path.includes('=') ? segmentsOf(path).slice(0, -1) : []).map((name) => /^([^=]+)=(.*)$/.exec(name));
  return new Map(
    pairs
      .filter((pair) => pair !== null)
      .map(([, name, value]) => [unescape(name), value === '__HIVE_DEFAULT_PARTITION__' ? '' : unescape(value)]),
  );
}

/** A cell of text may hold its objects as JSON. */
export function objectsIn(cell: unknown): unknown {
  if (typeof cell !== 'string' || !/^\s*[[{]/.test(cell)) return cell;
  try {
    return parseJson(cell);
  } catch {
    return new BadCell('this cell is not JSON, so its fields cannot be read. Repair the line.');
  }
}

/** What lies at the end of a path, through any lists. It is undefined if the tests leave nothing of a list. */
export function reach(value: unknown, path: readonly string[], tests: AddedColumn['tests'] = []): unknown {
  if (value instanceof BadCell) return value;
  if (Array.isArray(value) && (path.length > 0 || tests.length > 0)) {
    const found = value.flatMap((element) => reach(element, path, tests) ?? []);
    return found.length > 0 || value.length === 0 ? found : undefined;
  }
  const onward = tests.filter((test) => test.path[0] === path[0] && path.length > 0);
  const passesHere = ({ path: own, filter }: (typeof tests)[number]): boolean =>
    [reach(value, own)].flat().some((cell) => passes(filter, cell));
  if (!tests.every((test) => onward.includes(test) || passesHere(test))) return undefined;
  if (path.length === 0) return value;
  if (!isNested(value) || !Object.hasOwn(value as object, path[0])) return undefined;
  const deeper = onward.map((test) => ({ ...test, path: test.path.slice(1) }));
  return reach((value as Record<string, unknown>)[path[0]], path.slice(1), deeper);
}

/** A field of a cell. A fault stands in for it, and is raised when the row is looked at. */
export function fieldOf(cell: unknown, { path = [], tests }: AddedColumn): unknown {
  try {
    return reach(objectsIn(cell), path, tests);
  } catch (error) {
    if (error instanceof BadCell) return error;
    throw error;
  }
}

/** Gives the batches of one file the added columns that are used. */
export function columnAdder(layout: Layout, path: string): (batch: ColumnBatch) => ColumnBatch {
  const used = new Set(
    [...chosenColumns(layout), ...watchedColumns(layout), ...(layout.values?.columns ?? [])].filter(
      (column) => column < 0,
    ),
  );
  if (used.size === 0) return (batch) => batch;
  const folders = folderColumns(path);
  const folderValues = (layout.added ?? []).map(({ name }) => [folders.get(name)]);
  const addedAt = (column: number): AddedColumn => (layout.added ?? [])[~column];
  function cellsOf(batch: ColumnBatch, column: number): ColumnCells {
    const added = addedAt(column);
    if (added.source === undefined) return { values: folderValues[~column], indexes: new Int32Array(batch.length) };
    return (
      batch.field?.(column) ?? {
        values: cellsByRow(batch.column(added.source), batch.length).map((cell) => fieldOf(cell, added)),
      }
    );
  }
  function cellOf(column: number, row: readonly unknown[]): unknown {
    const added = addedAt(column);
    return added.source === undefined ? folders.get(added.name) : fieldOf(row[added.source], added);
  }
  return (batch) => {
    const made: (ColumnCells | undefined)[] = [];
    return overlay(batch, used, (column) => (made[~column] ??= cellsOf(batch, column)), cellOf);
  };
}
