/** The library's codecs are JavaScript, Snappy aside. These are the same in C, by way of zlib and WebAssembly. */
import zlib from 'node:zlib';
import type { Compressors, FileMetaData } from 'hyparquet';

/** WebAssembly memory never shrinks, so a larger page is left to the library. */
const MOST_ZSTD_BYTES = 8 * 2 ** 20;

export async function codecsFor({ row_groups: groups }: FileMetaData, plain: Compressors): Promise<Compressors> {
  const codecs: Compressors = {
    ...plain,
    GZIP: (bytes, size) => zlib.gunzipSync(bytes, { maxOutputLength: size + 1 }),
    BROTLI: (bytes, size) => zlib.brotliDecompressSync(bytes, { maxOutputLength: size + 1 }),
  };
  if (!groups.some(({ columns }) => columns.some(({ meta_data: about }) => about?.codec === 'ZSTD'))) return codecs;
  const decoder = new (await import('zstddec')).ZSTDDecoder();
  await withoutFetch(() => decoder.init());
  const fits = (bytes: Uint8Array, size: number): boolean =>
    size > 0 && Math.max(bytes.length, size) <= MOST_ZSTD_BYTES;
  return {
    ...codecs,
    ZSTD: (bytes, size) =>
      fits(bytes, size) ? decoder.decode(bytes, size) : (plain.ZSTD?.(bytes, size) as Uint8Array),
  };
}

/** Where there is a `fetch`, the decoder reads its own code by that. Node's is slow to load, and detaches buffers, which slows all typed arrays. */
function withoutFetch<T>(start: () => T): T {
  const own = Object.getOwnPropertyDescriptor(globalThis, 'fetch');
  if (!own?.configurable) return start();
  Reflect.deleteProperty(globalThis, 'fetch');
  try {
    return start();
  } finally {
    Object.defineProperty(globalThis, 'fetch', own);
  }
}
