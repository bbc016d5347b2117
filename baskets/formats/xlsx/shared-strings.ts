/**
 * A workbook's table of strings, which cells name by number. It is read only as far as the rows so far need. A column of
 * ids makes it as long as the sheet, so it is kept as deflated pages, behind a cache of the strings in use.
 */
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { BasketflowError, megabytes } from '../../../operators/core/errors.js';
import type { ZipEntry } from '../../../operators/io/input-file.js';
import { damaged } from '../rows.js';
import { parsePart, RichText, WORKBOOK, type Archive } from './xml.js';

const PAGE_STRINGS = 128;
/** The cache is emptied when its strings take about this much. */
const CACHE_BYTES = 8 * 2 ** 20;
const STRING_BYTES = 64;

export class SharedStrings {
  readonly #pieces: AsyncGenerator<void> | undefined;
  /** Each is a JSON array, with a character for each deflated byte. */
  readonly #pages: string[] = [];
  #lastPage: string[] = [];
  #bytes = 0;
  readonly #cache = new Map<number, string>();
  #cacheBytes = 0;
  #inflated = { page: -1, strings: [] as string[] };

  constructor(
    private readonly archive: Archive,
    part: ZipEntry | undefined,
    private readonly limit: number,
    signal: AbortSignal,
  ) {
    const text = new RichText();
    const close = (name: string): void => (name === 'si' ? this.#add(text.take()) : text.close(name));
    this.#pieces =
      part &&
      parsePart(archive, part, { open: (name) => text.open(name), close, text: (run) => text.text(run) }, signal);
  }

  /** Reads on until the string of that number is there. */
  async reach(number: number): Promise<void> {
    while (number >= PAGE_STRINGS * this.#pages.length + this.#lastPage.length) {
      if ((await this.#pieces?.next())?.done !== false)
        throw damaged(this.archive.file, WORKBOOK, 'a cell names a string that is missing');
    }
  }

  /** Reads the rest, so that the checksum of the whole is checked. */
  async finish(): Promise<void> {
    while (this.#pieces && !(await this.#pieces.next()).done);
  }

  at(number: number): string {
    const cached = this.#cache.get(number);
    if (cached !== undefined) return cached;
    const page = Math.floor(number / PAGE_STRINGS);
    if (page === this.#pages.length) return this.#lastPage[number % PAGE_STRINGS];
    if (page !== this.#inflated.page) {
      const json = inflateRawSync(Buffer.from(this.#pages[page], 'latin1')).toString();
      this.#inflated = { page, strings: JSON.parse(json) as string[] };
    }
    const text = this.#inflated.strings[number % PAGE_STRINGS];
    if ((this.#cacheBytes += STRING_BYTES + text.length) > CACHE_BYTES) {
      this.#cache.clear();
      this.#cacheBytes = 0;
    }
    this.#cache.set(number, text);
    return text;
  }

  #add(text: string): void {
    if (this.#lastPage.push(text) < PAGE_STRINGS) return;
    const page = deflateRawSync(JSON.stringify(this.#lastPage), { level: 1 }).toString('latin1');
    this.#pages.push(page);
    this.#lastPage = [];
    if ((this.#bytes += page.length) <= this.limit) return;
    throw new BasketflowError(
      `${this.archive.file.name}: the workbook's distinct texts take more than ${megabytes(this.limit)}, even compressed. ` +
        'Save the sheet as CSV, or raise `memory`.',
    );
  }
}
