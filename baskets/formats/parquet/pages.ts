import type { ColumnMetaData } from 'hyparquet';
import { checksumOfAll } from '../../../operators/io/checksum.js';
import type { Decoder, Library, PageHeader } from './library.js';
import { PageBytes, pageOf } from './page-bytes.js';
import { inflateSnappy } from './snappy.js';

export interface Source {
  readonly library: Library;
  read(position: number, length: number): Buffer;
  /** Refuses a page that takes more than the memory allows. */
  requireRoom(bytes: number): void;
}

export interface Page {
  readonly header: PageHeader;
  /** Where its bytes start in the file. */
  readonly start: number;
}

const HEADER_BYTES = 1024;
const LONGEST_HEADER_BYTES = 32 * 2 ** 20;
/** A page is read in pieces of this size, where its compression allows. */
const PIECE_BYTES = 256 * 1024;

export function rangeOfChunk(chunk: ColumnMetaData): [start: number, end: number] {
  const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
  return [start, start + Number(chunk.total_compressed_size)];
}

/** The pages of one column of one row group. */
export class Pages {
  #position: number;
  readonly #end: number;

  constructor(
    readonly source: Source,
    readonly decoder: Decoder,
    chunk: ColumnMetaData,
  ) {
    [this.#position, this.#end] = rangeOfChunk(chunk);
  }

  next(): Page | undefined {
    if (this.#position >= this.#end) return undefined;
    const { header, start } = this.#readHeader();
    const { crc, compressed_page_size: stored } = header;
    if (crc !== undefined && checksumOfAll(this.#pieces(start, stored)) !== crc >>> 0)
      throw new RangeError(`a page of "${this.decoder.pathInSchema[0]}" fails its checksum`);
    return { header, start };
  }

  #readHeader(): Page {
    // A header is short, unless its statistics hold long texts.
    for (let size = HEADER_BYTES; ; size *= 16) {
      const length = Math.min(size, this.#end - this.#position);
      const reader = readerOf(this.source.read(this.#position, length));
      try {
        const header = this.source.library.parquetHeader(reader);
        if (!(header.compressed_page_size >= 0)) throw new RangeError('a page has no size');
        const start = this.#position + reader.offset;
        this.#position = start + header.compressed_page_size;
        return { header, start };
      } catch (error) {
        if (length < size || size > LONGEST_HEADER_BYTES) throw error;
      }
    }
  }

  /** A page as it is stored. `cost` is the memory that decoding it takes, beside its bytes. */
  whole({ header, start }: Page, cost: number): Buffer {
    this.source.requireRoom(header.compressed_page_size + header.uncompressed_page_size + cost);
    return this.source.read(start, header.compressed_page_size);
  }

  /** What follows the first `skipped` bytes of a page, inflated. */
  inflated({ header, start }: Page, skipped = 0): PageBytes {
    const [stored, size] = [header.compressed_page_size - skipped, header.uncompressed_page_size - skipped];
    const codec =
      header.data_page_header_v2?.is_compressed === false || size === 0 ? 'UNCOMPRESSED' : this.decoder.codec;
    if (codec === 'UNCOMPRESSED') return new PageBytes(this.#pieces(start + skipped, stored));
    const whole = (): Uint8Array => {
      const { library } = this.source;
      this.source.requireRoom(stored + size);
      return library.decompressPage(this.source.read(start + skipped, stored), size, codec, library.compressors);
    };
    if (codec !== 'SNAPPY') return pageOf(whole());
    return new PageBytes(inflateSnappy(new PageBytes(this.#pieces(start + skipped, stored)), whole));
  }

  *#pieces(start: number, length: number): Generator<Buffer> {
    for (let done = 0; done < length; done += PIECE_BYTES)
      yield this.source.read(start + done, Math.min(PIECE_BYTES, length - done));
  }
}

export function readerOf({ buffer, byteOffset, byteLength }: Uint8Array): { view: DataView; offset: number } {
  return { view: new DataView(buffer, byteOffset, byteLength), offset: 0 };
}

export function valuesIn({ header }: Page): number {
  return (header.data_page_header ?? header.data_page_header_v2 ?? header.dictionary_page_header)?.num_values ?? 0;
}

/** What a value takes once the library has made an object of it. */
export const VALUE_BYTES = 64;
