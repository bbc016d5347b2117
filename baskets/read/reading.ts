import type { Tally } from '../account/tally.js';
import type { Cleaning } from '../clean/cleaning.js';

/** What the readers of one task share. */
export interface Reading {
  /** Keeps a row that has no item, since every user gets an answer. */
  readonly asUsers: boolean;
  readonly cleaning: Cleaning;
  readonly tally: Tally;
}
