import { asBuffer } from '../../../operators/io/chunks.js';

/** The bytes of a page, which come a piece at a time if the page is too large to hold. */
export class PageBytes {
  bytes: Buffer = Buffer.alloc(0);
  /** The first of `bytes` that has not been used. */
  at = 0;

  constructor(private readonly pieces: Iterator<Uint8Array>) {}

  /** Makes `count` bytes from `at` on available, or as many as are left, and says whether there were enough. */
  fill(count: number): boolean {
    let length = this.bytes.length - this.at;
    if (length >= count) return true;
    const pieces: Uint8Array[] = length > 0 ? [this.bytes.subarray(this.at)] : [];
    for (let next; length < count && !(next = this.pieces.next()).done; length += next.value.length)
      pieces.push(next.value);
    this.bytes = pieces.length === 1 ? asBuffer(pieces[0]) : Buffer.concat(pieces);
    this.at = 0;
    return length >= count;
  }

  take(count: number): Buffer {
    if (count < 0 || !this.fill(count)) throw new RangeError('a page ends too soon');
    return this.bytes.subarray(this.at, (this.at += count));
  }

  /** As `take`, for many bytes. It never holds them twice. */
  takeCopy(count: number): Buffer {
    const copy = Buffer.allocUnsafeSlow(count);
    for (let done = 0; done < count;) {
      this.fill(1);
      done += this.take(Math.max(1, Math.min(count - done, this.bytes.length - this.at))).copy(copy, done);
    }
    return copy;
  }

  /** An unsigned LEB128 number. */
  varint(): number {
    for (let value = 0, scale = 1; ; scale *= 128) {
      if (!this.fill(1)) throw new RangeError('a page ends too soon');
      const byte = this.bytes[this.at++];
      value += scale * (byte & 127);
      if (byte < 128) return value;
    }
  }
}

export function pageOf(bytes: Uint8Array): PageBytes {
  return new PageBytes([bytes].values());
}
