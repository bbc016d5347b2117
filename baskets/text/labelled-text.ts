import type { BasketText } from './basket-text.js';

export interface LabelledText extends BasketText {
  /** The id of each basket, if the input has ids. */
  readonly ids?: readonly string[];
  /** How many lines before the text hold no basket, such as a header. */
  readonly skipped?: number;
  /** Set when nothing showed how the items of a line are separated. */
  readonly undecided?: boolean;
}
