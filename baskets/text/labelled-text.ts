import type { BasketText } from './basket-text.js';

/** What is known of each of some baskets. An empty text is no customer or no segment, and `NO_TIME` is no time. */
export interface Labels {
  readonly ids?: readonly string[];
  readonly customers?: readonly string[];
  readonly times?: ArrayLike<number>;
  readonly segments?: readonly string[];
}

export interface LabelledText extends BasketText, Labels {
  /** How many lines before the text hold no basket, such as a header. */
  readonly skipped?: number;
  /** Set when nothing showed how the items of a line are separated. */
  readonly undecided?: boolean;
}
