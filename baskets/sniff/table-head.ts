/** What the sniffers of all formats share. */
import type { Resources } from '../../operators/core/context.js';
import type { Sniffed } from '../file-plan.js';
import type { Layout } from '../layout.js';
import type { InputOptions } from '../options.js';
import { findHeader } from './dialect.js';
import { cellsOf } from './evidence.js';
import { inferLayout } from './infer-layout.js';

/** Inference looks at no more than this many rows of text. */
export const SAMPLE_ROWS = 300;

export interface Sniffing {
  readonly options: InputOptions;
  readonly resources: Resources;
  readonly signal: AbortSignal;
  /** Set when a stream's first line is to be answered without waiting for more. */
  readonly live: boolean;
  /** The first file of the same input, which a later part without a header of its own follows. */
  readonly first?: Sniffed;
}

/** For rows that may start with titles and a header. */
export function layoutOf(
  name: string,
  rows: readonly (readonly unknown[])[],
  options: InputOptions,
  first: Sniffed | undefined,
): { skip: number; layout: Layout } {
  if (first && first.format !== 'jsonl') {
    const { layout } = first;
    const names = new Set(layout.names.map((column) => column.toLowerCase()).filter((column) => column !== ''));
    const hasOwnHeader = cellsOf(rows.slice(0, 10)).some((row) => row.some((cell) => names.has(cell.toLowerCase())));
    if (
      layout.header
        ? !hasOwnHeader && cellsOf(rows).every((row) => row.length <= layout.names.length)
        : layout.kind === 'events'
    )
      return { skip: 0, layout };
    if (layout.time) options = { ...options, dateOrder: layout.time.order };
    if (hasOwnHeader && layout.list) options = { ...options, listSeparator: layout.list };
  }
  const { skip, names } = findHeader(name, rows, options);
  return {
    skip,
    layout: inferLayout({ name, names, header: skip > 0, rows: rows.slice(skip), typed: false }, options),
  };
}
