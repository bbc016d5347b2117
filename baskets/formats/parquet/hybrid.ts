import type { PageBytes } from './page-bytes.js';

/** Parquet's mix of repeated and bit-packed numbers, which holds dictionary codes and marks nulls. It can stop anywhere. */
export class HybridReader {
  /** What is left of the current run, and its number if it repeats one. */
  #left = 0;
  #repeated: number | undefined;
  /** How many bits of the page's next byte a packed run has used. */
  #bit = 0;
  #viewed: Buffer | undefined;
  #view: DataView = new DataView(new ArrayBuffer(0));

  constructor(
    private readonly page: PageBytes,
    private readonly width: number,
  ) {
    if (width > 32) throw new RangeError(`a code has ${width} bits`);
  }

  read(count: number): Int32Array {
    const numbers = new Int32Array(count);
    for (let done = 0; done < count && this.width > 0;) {
      while (this.#left === 0) this.#startRun();
      const end = Math.min(count, done + this.#left);
      if (this.#repeated === undefined) this.#unpack(numbers, done, end);
      else if (end - done > 32) numbers.fill(this.#repeated, done, end);
      else for (let index = done; index < end; index++) numbers[index] = this.#repeated;
      this.#left -= end - done;
      done = end;
    }
    return numbers;
  }

  /** Passes over the next numbers, if they are one run of this one. */
  skips(number: number, count: number): boolean {
    while (this.#left === 0 && count > 0) this.#startRun();
    const isRun = this.#repeated === number && this.#left >= count;
    if (isRun) this.#left -= count;
    return isRun;
  }

  #startRun(): void {
    const { page } = this;
    const header = page.varint();
    const isPacked = header % 2 === 1;
    this.#left = isPacked ? 4 * (header - 1) : header / 2;
    this.#repeated = undefined;
    if (isPacked) return;
    const length = (this.width + 7) >> 3;
    if (!page.fill(length)) throw new RangeError('a page ends too soon');
    this.#repeated = 0;
    for (let index = 0; index < length; index++) this.#repeated |= page.bytes[page.at++] << (8 * index);
  }

  #unpack(numbers: Int32Array, from: number, to: number): void {
    const { page, width } = this;
    let bit = this.#bit;
    if (!page.fill((bit + (to - from) * width + 7) >> 3)) throw new RangeError('a page ends too soon');
    const { bytes, at } = page;
    const mask = -1 >>> (32 - width);
    // Up to 25 bits lie within one load, for as long as that ends within the bytes.
    const loaded = width > 25 ? from : Math.min(to, from + Math.floor((8 * (bytes.length - at - 4) - bit) / width));
    if (bytes !== this.#viewed)
      [this.#viewed, this.#view] = [bytes, new DataView(bytes.buffer, bytes.byteOffset, bytes.length)];
    const view = this.#view;
    for (; from < loaded; from++, bit += width)
      numbers[from] = (view.getInt32(at + (bit >> 3), true) >>> (bit & 7)) & mask;
    // Bytes past the end read as 0, and the mask drops them.
    for (let index = from; index < to; index++, bit += width) {
      const first = at + (bit >> 3);
      const shift = bit & 7;
      let bits =
        (bytes[first] | (bytes[first + 1] << 8) | (bytes[first + 2] << 16) | (bytes[first + 3] << 24)) >>> shift;
      if (shift + width > 32) bits |= bytes[first + 4] << (32 - shift);
      numbers[index] = bits & mask;
    }
    page.at += bit >> 3;
    this.#bit = bit & 7;
  }
}
