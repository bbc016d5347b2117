import { asBuffer } from './chunks.js';
import type { Sink } from './sinks.js';

const WIDEST_PADDING = 60;

/** Lines up tab-separated cells on their way to a sink. A column widens when a later block needs it to. */
export function aligned(sink: Sink): Sink {
  const widths: number[] = [];
  const isText: boolean[] = [];
  return {
    ...sink,
    draft: undefined,
    async write(bytes, partition, header) {
      const [title, body] = [header, bytes].map((text) => asBuffer(text).toString());
      const widthOf = /[^\p{ASCII}]/u.test(title + body)
        ? (await import('string-width')).default
        : (text: string): number => text.length;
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
      const pad = (cell: string, column: number): string => {
        const padding = ' '.repeat(Math.max(0, widths[column] - widthOf(cell)));
        return isText[column] ? cell + padding : padding + cell;
      };
      const render = (table: string[][]): Buffer =>
        Buffer.from(table.map((row) => `${row.map(pad).join('  ').trimEnd()}\n`).join(''));
      return sink.write(render(rows), partition, render(titles));
    },
  };
}
