/** What the routes answer from. A server replaces it while it runs. */
import type { Model } from '../model/model.js';

export interface Held<T> {
  readonly value: T;
  /** When its file was written, if that is known. */
  readonly modified?: Date;
  /** Set while its file has been replaced by one that cannot be used. */
  readonly isStale?: boolean;
}

/** Each customer's rows, as `next` gives them. A Map will do. */
export interface CustomerRows {
  get(customer: string): readonly object[] | undefined;
}

export interface Served {
  readonly model: Held<Model>;
  readonly customers?: Held<CustomerRows>;
}
