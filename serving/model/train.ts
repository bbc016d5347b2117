/** The pipelines that write a model, and that answer users from one. */
import type { Basket } from '../../baskets/basket.js';
import type { InputOptions } from '../../baskets/options.js';
import { basketsFrom, isPaths, usersFrom, type BasketSource } from '../../baskets/source.js';
import { countRecords, type Packed } from '../../mining/packed.js';
import type { RuleIndex } from '../../mining/rules/rule-index.js';
import { adapt } from '../../operators/adapt.js';
import { broadcast } from '../../operators/broadcast.js';
import { Dataset } from '../../operators/core/dataset.js';
import { BasketflowError, UsageError } from '../../operators/core/errors.js';
import { pipeline } from '../../operators/core/pipeline.js';
import { listFiles, requireUnchanged } from '../../operators/io/files.js';
import type { FileRange } from '../../operators/io/input-file.js';
import type { Output, TextBlock } from '../../operators/io/output.js';
import { source } from '../../operators/io/source.js';
import { readAt } from '../../operators/io/storage.js';
import { writeBlocks } from '../../operators/io/write.js';
import { map } from '../../operators/map.js';
import { persist } from '../../operators/persist.js';
import { union } from '../../operators/union.js';
import { blend } from '../../pipelines/blend.js';
import { deriveRules } from '../../pipelines/derive-rules.js';
import {
  serve,
  serveBlend,
  trainingCorpus,
  trainingOf,
  type Method,
  type Recommendation,
  type ServeOptions,
  type TrainOptions,
} from '../../pipelines/recommend.js';
import type { BlendRecommendation } from '../../pipelines/steps/blend-users.js';
import { indexShards } from '../../pipelines/steps/match-users.js';
import { oneRecord } from '../../pipelines/steps/one-record.js';
import { encodeCoefficients, encodeHead, encodeShard, ModelReader, vocabularyIn, type Head } from './format.js';

/** Learns what `recommend` would, and saves it for `loadModel`. Call `run` on the result. */
export function train(baskets: BasketSource, path: string, options: TrainOptions = {}): Output {
  if (/\.gz$|\/$/i.test(path))
    throw new UsageError(`a model is one file, read as it is. Choose another name than ${path}.`);
  return modelFile(basketsFrom(baskets, options), path, options);
}

const modelFile = pipeline(
  import.meta.url,
  'train',
  (baskets: Dataset<Basket>, path: string, options: TrainOptions) => {
    const { method = 'rule' } = options;
    const corpus = trainingCorpus(baskets, options);
    const { vocabulary } = corpus;
    const name = 'write model';
    const ofRules = (shard: RuleIndex): TextBlock => ({ bytes: encodeShard(shard), rows: shard.counts.length / 2 });
    const ofBlend = (block: Packed): TextBlock => ({
      bytes: encodeCoefficients(block),
      rows: block.length / 2 - countRecords(block),
    });
    const sections =
      method === 'blend'
        ? blend(corpus).apply(map(ofBlend, { name }))
        : deriveRules(corpus, trainingOf(options)).rules.apply(indexShards(vocabulary)).apply(map(ofRules, { name }));
    const shards = sections.apply(persist({ until: 'job' }));
    const sizes = broadcast(shards.apply(map(({ rows }) => rows, { name: 'write model' })));
    const head = oneRecord(
      'write model',
      [vocabulary, sizes],
      ({ names, counts, baskets: all, minCount }, rules): TextBlock => {
        const { minSupport, minConfidence = 0, minLift, maxLength } = options;
        const bytes = encodeHead({
          method,
          settings: { minSupport, minCount, minConfidence, minLift, maxLength },
          baskets: all,
          items: names,
          counts: [...counts],
          rules: rules.reduce((a, b) => a + b, 0),
          shards: rules.length,
        });
        return { bytes, rows: 0 };
      },
    );
    return writeBlocks(head.apply(union(shards)), { path, format: 'lines' });
  },
);

/** `method` checks the model's, and types the rows. */
type ModelServeOptions = ServeOptions & InputOptions & { method?: Method };

/** What `recommend` gives, from a saved model. Standard input and streams are answered as they arrive. */
export function recommendFromModel(
  path: string,
  users: BasketSource,
  options: ModelServeOptions & { method: 'blend' },
): Dataset<BlendRecommendation>;
export function recommendFromModel(
  path: string,
  users: BasketSource,
  options?: ModelServeOptions,
): Dataset<Recommendation>;
export function recommendFromModel(
  path: string,
  users: BasketSource,
  options: ModelServeOptions = {},
): Dataset<unknown> {
  const live = isPaths(users) ? String(users) === '-' : !Array.isArray(users) && !(users instanceof Dataset);
  return modelAnswers(path, usersFrom(users, [], {}, options), options, live);
}

const modelAnswers = pipeline(
  import.meta.url,
  'recommendFromModel',
  (path: string, users: Dataset<Basket>, options: ModelServeOptions, live: boolean) => {
    const heads = broadcast(fromModel<Head>(path, (reader) => (reader.require(options.method), [reader.head])));
    const vocabulary = heads.map(([head]) => vocabularyIn(head));
    const answer = (own: Dataset<Basket>, method: Method): Dataset<unknown> =>
      method === 'blend'
        ? serveBlend(
            own,
            vocabulary,
            fromModel(path, (reader) => reader.blocks()),
            options,
            live,
          )
        : serve(
            own,
            vocabulary,
            fromModel(path, (reader) => reader.shards()),
            options,
            live,
          );
    return users.apply(
      adapt(
        heads.map(([{ method }]) => method),
        answer,
        { name: 'answer from model' },
      ),
    );
  },
);

function fromModel<T>(path: string, records: (reader: ModelReader) => Iterable<T>): Dataset<T> {
  return source<T, FileRange>('read model', {
    async splits() {
      const [file, other] = await listFiles(path);
      if (other || file.kind !== 'plain')
        throw new BasketflowError(`${path} is not a basketflow model. Name a file that the train command wrote.`);
      return [{ part: { file, start: 0, end: file.size }, bytes: file.size }];
    },
    rangesOf: (range) => [range],
    *read({ file }) {
      requireUnchanged(file);
      const reader = new ModelReader(file.name, file.size, (position, length) => readAt(file.path, position, length));
      for (const record of records(reader)) yield [record];
      requireUnchanged(file);
    },
  });
}

/** From the first bytes of a model's head. Undefined for a file that cannot be read here, which the job then reports. */
export function methodOfModel(path: string): Method | undefined {
  try {
    return readAt(path, 0, 64).includes('{"method":"blend"') ? 'blend' : 'rule';
  } catch {
    return undefined;
  }
}
