/** The formats that are one document, not a series of lines. Tasks give lines of JSON, which the driver puts together. */
import { linesOf } from './chunks.js';
import type { Sink } from './sinks.js';

/** Each method gives the bytes that have become ready. */
export interface DocumentWriter {
  add(lines: readonly string[], header: string | undefined): Uint8Array;
  end(): Uint8Array;
}

/** A document whose job failed lacks its end, so no reader takes it for whole. */
export function asDocument(sink: Sink, format: 'json' | 'xlsx', compress: boolean): Sink {
  let writer: DocumentWriter | undefined;
  const open = async (): Promise<DocumentWriter> =>
    (writer ??= format === 'json' ? jsonArray() : new (await import('./workbook.js')).WorkbookWriter());
  const pass = async (bytes: Uint8Array): Promise<boolean> =>
    sink.write(compress ? (await import('node:zlib')).gzipSync(bytes) : bytes, 0, new Uint8Array());
  return {
    ...sink,
    draft: undefined,
    write: async (bytes, _, header) => pass((await open()).add(linesOf({ bytes }), linesOf({ bytes: header })[0])),
    end: async () => void (await pass((await open()).end())),
  };
}

function jsonArray(): DocumentWriter {
  let isEmpty = true;
  return {
    add(lines) {
      if (lines.length === 0) return new Uint8Array();
      const opening = isEmpty ? '[\n' : ',\n';
      isEmpty = false;
      return Buffer.from(opening + lines.join(',\n'));
    },
    end: () => Buffer.from(isEmpty ? '[]\n' : '\n]\n'),
  };
}
