import { inBatches, inLiveBatches } from '../core/batcher.js';
import { Dataset } from '../core/dataset.js';
import { pipeline } from '../core/pipeline.js';
import { feedOf, type Feed } from './feed.js';
import { source } from './source.js';

/** The records of a Readable or any iterable, sync or async, as one partition. The calling process reads it, once. */
export function fromIterable<T>(records: AsyncIterable<T> | Iterable<T>): Dataset<T> {
  return fromFeed(feedOf(records)) as Dataset<T>;
}

export const fromFeed = pipeline(import.meta.url, 'fromIterable', (feed: Feed) =>
  source({
    name: 'fromIterable',
    staysInDriver: true,
    splits: () => (feed.claim(), [null]),
    describe: () => ({ stream: 'whole' }),
    readBatches(_, { signal }) {
      const { records } = feed;
      if (records instanceof Dataset) return (records as Dataset<unknown>).batches({ signal });
      return Symbol.asyncIterator in Object(records)
        ? inLiveBatches(feed.read(signal))
        : inBatches(records as Iterable<unknown>);
    },
  }),
);
