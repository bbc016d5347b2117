/** The directory of a zip archive. `operators/io/byte-stream.ts` reads the entries, so a task needs no library. */
import { isUtf8 } from 'node:buffer';
import { BasketflowError } from '../../operators/core/errors.js';
import type { InputFile, ZipEntry } from '../../operators/io/input-file.js';
import { readRange } from '../../operators/io/ranges.js';
import { damaged } from './rows.js';

export const ZIP_MAGIC = 'PK\x03\x04';

const [STORED, DEFLATED] = [0, 8];
const METHODS: Partial<Record<number, string>> = {
  9: 'Deflate64',
  12: 'bzip2',
  14: 'LZMA',
  93: 'Zstandard',
  95: 'xz',
  98: 'PPMd',
};
/** The bit of an entry's flags that says its name is UTF-8, which many writers leave out. */
const UTF8_NAME = 0x800;

/** The files in an archive, by name. `bytes` is the whole archive, for one that cannot be read at will. */
export async function entriesOf(
  file: InputFile,
  format: string,
  signal: AbortSignal,
  bytes?: Buffer,
): Promise<Map<string, ZipEntry>> {
  const { default: yauzl } = await import('yauzl');
  const reader = Object.assign(new (class extends yauzl.RandomAccessReader {})(), {
    read(buffer: Buffer, offset: number, length: number, position: number, done: (error: Error | null) => void): void {
      Promise.resolve(bytes?.subarray(position, position + length) ?? readRange(file, position, length, signal)).then(
        (found) => done(found.copy(buffer, offset) < length ? new RangeError('it ends too soon') : null),
        done,
      );
    },
  });
  const entries = new Map<string, ZipEntry>();
  try {
    const archive = await yauzl.fromRandomAccessReaderPromise(reader, bytes?.length ?? file.size, {
      decodeStrings: false,
      autoClose: false,
    });
    for await (const entry of archive.eachEntry()) {
      const { compressionMethod: method, fileNameRaw: raw, generalPurposeBitFlag: flags } = entry;
      const name = yauzl.getFileNameLowLevel(flags | (isUtf8(raw) ? UTF8_NAME : 0), raw, entry.extraFields, false);
      if (name.endsWith('/')) continue;
      if (entry.isEncrypted() || (method !== STORED && method !== DEFLATED)) {
        const fault = entry.isEncrypted() ? 'encrypted' : `compressed with ${METHODS[method] ?? `method ${method}`}`;
        throw new BasketflowError(`${file.name}: ${name} is ${fault}, which is not read. Unzip it first.`);
      }
      const { fileDataStart: start } = await archive.readLocalFileHeaderPromise(entry, { minimal: true });
      const sizes = { storedBytes: entry.compressedSize, bytes: entry.uncompressedSize };
      entries.set(name, { start, ...sizes, isDeflated: method === DEFLATED, checksum: entry.crc32 });
    }
  } catch (cause) {
    throw damaged(file, format, cause);
  }
  return entries;
}
