import { inBatches, inLiveBatches } from '../core/batcher.js';
import { Dataset } from '../core/dataset.js';
import { pipeline } from '../core/pipeline.js';
import { feedOf, type Feed, type Records } from './feed.js';
import { source } from './source.js';
import { isAsyncSource } from './streams.js';

/**
 * The records of a Node, web or highland stream, or of any iterable, as one partition. The calling process reads it, once.
 * A stream is taken over by this call, and closed when its job ends.
 */
export function fromIterable<T>(records: Records<T>): Dataset<T> {
  return fromFeed(feedOf(records)) as Dataset<T>;
}

export const fromFeed = pipeline(import.meta.url, 'fromIterable', (feed: Feed) =>
  source({
    name: 'fromIterable',
    staysInDriver: true,
    splits: ({ signal }) => (feed.claim(signal), [null]),
    describe: () => ({ stream: 'whole', isFilled: !isAsyncSource(feed.records) && !('next' in Object(feed.records)) }),
    readBatches(_, { signal }) {
      const { records } = feed;
      if (records instanceof Dataset) return (records as Dataset<unknown>).batches({ signal });
      return isAsyncSource(records) ? inLiveBatches(feed.read()) : inBatches(records as Iterable<unknown>);
    },
  }),
);
