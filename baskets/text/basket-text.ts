/** Baskets as UTF-8 bytes, the form in which every input reaches the miner. */
export interface BasketText {
  /** Whole baskets. */
  readonly bytes: Uint8Array;
  /**
   * `WHITE_SPACE`, `EXACT` or another ASCII byte. Except with `EXACT`, a basket is a line, its items are trimmed, and a
   * line with no item is blank.
   */
  readonly separator: number;
}

export const WHITE_SPACE = 0x20;
/** Items end at 0xFF and baskets at 0xFE. UTF-8 has neither byte, so an item may hold any text. */
export const EXACT = 0xff;
export const EXACT_END = 0xfe;

/** Writes baskets of trimmed items as `EXACT` text. */
export class ExactWriter {
  #bytes = Buffer.allocUnsafeSlow(1024);
  #view = new DataView(this.#bytes.buffer);
  length = 0;

  item(text: string): void {
    const bytes = this.#reserve(3 * text.length + 1);
    let at = this.length;
    // Short ASCII text, the usual kind, is copied faster here than by a call into Node.
    for (let index = 0; index < text.length; index++) {
      const unit = text.charCodeAt(index);
      if (unit > 0x7f) {
        at = this.length + bytes.write(text, this.length);
        break;
      }
      bytes[at++] = unit;
    }
    bytes[at] = EXACT;
    this.length = at + 1;
  }

  /** The texts of the spans in `[from, to)`, less the empty ones. It reads up to three bytes past each. */
  items(source: DataView, spans: Int32Array, from: number, to: number): void {
    for (let span = 2 * from; span < 2 * to; span += 2) {
      const [start, length] = [spans[span], spans[span + 1]];
      if (length === 0) continue;
      const [bytes, view, out] = [this.#reserve(length + 4), this.#view, this.length];
      for (let done = 0; done < length; done += 4) view.setInt32(out + done, source.getInt32(start + done, true), true);
      bytes[out + length] = EXACT;
      this.length += length + 1;
    }
  }

  endBasket(): void {
    this.#reserve(1)[this.length++] = EXACT_END;
  }

  take(): BasketText {
    const bytes = new Uint8Array(this.#bytes.subarray(0, this.length));
    this.length = 0;
    return { bytes, separator: EXACT };
  }

  #reserve(count: number): Buffer {
    if (this.length + count > this.#bytes.length) {
      const larger = Buffer.allocUnsafeSlow(2 * (this.length + count));
      this.#bytes.copy(larger, 0, 0, this.length);
      [this.#bytes, this.#view] = [larger, new DataView(larger.buffer)];
    }
    return this.#bytes;
  }
}
