import type { BasketText } from './basket-text.js';

/** Baskets as text, with a column for each further thing that is known of them. */
export interface LabelledText extends BasketText {
  /** By basket. An empty text is no customer or no segment, and `NO_TIME` is no time. */
  readonly ids?: readonly string[];
  readonly customers?: readonly string[];
  readonly times?: readonly number[];
  readonly segments?: readonly string[];
  /** By item of the text, in millionths. */
  readonly values?: ArrayLike<number>;
  /** How many lines before the text hold no basket, such as a header. */
  readonly skipped?: number;
  /** Set when nothing showed how the items of a line are separated. */
  readonly undecided?: boolean;
}
