import type { BasketText } from './basket-text.js';
import { Dictionary, type Encoded } from './encoder.js';
import type { Sketcher } from './sketch.js';
import type { ItemFilter } from './tokeniser.js';

/** Encodes a task's text with one dictionary after another. */
export class BasketEncoder {
  #dictionary: Dictionary | undefined;
  /** Dictionaries start small, since reserving much memory sets off the garbage collector. */
  #room = 2 ** 21;

  /** A `sketcher` is given every item, also those that the filter stops. */
  constructor(
    private readonly filter: ItemFilter,
    private readonly memory: number,
    private readonly keepBlank: boolean,
    private readonly sketcher?: Sketcher,
  ) {}

  /** The baskets come last, after the counts of a dictionary that had no room for them. */
  encode(text: BasketText): Encoded[] {
    const closed = this.#dictionary?.hasRoomFor(text) ? [] : this.close();
    this.#dictionary ??= new Dictionary(
      this.filter,
      Math.min(this.memory / 2, (this.#room *= 4)),
      text.bytes.length,
      !!this.sketcher,
    );
    return [...closed, this.#dictionary.encode(text, this.keepBlank)];
  }

  close(): Encoded[] {
    const counts = this.#dictionary?.counts();
    if (this.#dictionary) this.sketcher?.merge(this.#dictionary.sketch());
    this.#dictionary = undefined;
    return counts ? [counts] : [];
  }
}
