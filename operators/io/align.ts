import { asBuffer } from './chunks.js';
import type { Sink } from './sinks.js';

const WIDEST_PADDING = 60;
/** The first rows wait for one another, so that a short table has one set of widths, but a live one is not held up for long. */
const FIRST_ROWS = 1000;
const LONGEST_WAIT_MILLISECONDS = 1000;

interface Block {
  readonly titles: string[][];
  readonly rows: string[][];
  readonly partition: number;
}

/** Lines up tab-separated cells on their way to a sink. A column widens when a later block needs it to. */
export function aligned(sink: Sink): Sink {
  const widths: number[] = [];
  const isText: boolean[] = [];
  let widthOf = (text: string): number => text.length;
  const held: Block[] = [];
  let rowsToHold = FIRST_ROWS;
  let timer: NodeJS.Timeout | undefined;
  let written = Promise.resolve(true);

  function pad(cell: string, column: number): string {
    const padding = ' '.repeat(Math.max(0, widths[column] - widthOf(cell)));
    return isText[column] ? cell + padding : padding + cell;
  }
  const render = (table: string[][]): Buffer =>
    Buffer.from(table.map((row) => `${row.map(pad).join('  ').trimEnd()}\n`).join(''));
  function flush(): Promise<boolean> {
    clearTimeout(timer);
    rowsToHold = 0;
    for (const { titles, rows, partition } of held.splice(0))
      written = written.then((isWanted) => isWanted && sink.write(render(rows), partition, render(titles)));
    return written;
  }
  return {
    ...sink,
    draft: undefined,
    async write(bytes, partition, header) {
      const [title, body] = [header, bytes].map((text) => asBuffer(text).toString());
      if (/[^\p{ASCII}]/u.test(title + body)) widthOf = (await import('string-width')).default;
      const [titles, rows] = [title, body].map((text) =>
        text
          .split('\n')
          .slice(0, -1)
          .map((line) => line.split('\t')),
      );
      for (const row of [...titles, ...rows]) {
        row.forEach((cell, column) => {
          widths[column] = Math.max(widths[column] ?? 0, Math.min(WIDEST_PADDING, widthOf(cell)));
          isText[column] ||= row !== titles[0] && !/^(-?[\d.]+(e[+-]\d+)?|Infinity|)$/.test(cell);
        });
      }
      held.push({ titles, rows, partition });
      if ((rowsToHold -= rows.length) <= 0) return flush();
      // The next write, or the end, meets a failure of this one.
      timer ??= setTimeout(() => void flush().catch(() => undefined), LONGEST_WAIT_MILLISECONDS);
      return true;
    },
    async end() {
      await flush();
      await sink.end?.();
    },
    release() {
      clearTimeout(timer);
      return sink.release();
    },
  };
}
