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
      this.#bytes = larger;
    }
    return this.#bytes;
  }
}
