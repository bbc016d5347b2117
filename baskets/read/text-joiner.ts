import { CHUNK_BYTES } from '../../operators/io/chunks.js';
import { EXACT } from '../text/basket-text.js';
import type { LabelledText } from '../text/labelled-text.js';

const LF = 10;

/** Joins the texts of small files, since each text has a cost in every later step. It gives batches of one text. */
export class TextJoiner {
  #bytes = Buffer.alloc(0);
  #length = 0;
  #separator = 0;
  #ids: string[] | undefined;

  /** It takes a copy of the text's bytes. */
  add({ bytes, separator, ids }: LabelledText): LabelledText[][] {
    const fits =
      separator === this.#separator && !ids === !this.#ids && this.#length + bytes.length < this.#bytes.length;
    const full = fits ? [] : this.take();
    if (!fits)
      [this.#bytes, this.#separator, this.#ids] = [
        Buffer.allocUnsafeSlow(Math.max(CHUNK_BYTES, bytes.length) + 1),
        separator,
        ids && [],
      ];
    this.#bytes.set(bytes, this.#length);
    this.#length += bytes.length;
    // A file's last line may lack its end. A blank line is no basket, so one more does no harm.
    if (separator !== EXACT) this.#bytes[this.#length++] = LF;
    for (const id of ids ?? []) this.#ids?.push(id);
    return full;
  }

  take(): LabelledText[][] {
    const text = { bytes: this.#bytes.subarray(0, this.#length), separator: this.#separator };
    [this.#bytes, this.#length] = [Buffer.alloc(0), 0];
    return text.bytes.length > 0 ? [[this.#ids ? { ...text, ids: this.#ids } : text]] : [];
  }
}
