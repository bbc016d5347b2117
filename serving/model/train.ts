/** The pipelines that write a model, and that answer users from one. */
import type { Basket } from '../../baskets/basket.js';
import type { InputOptions } from '../../baskets/options.js';
import { basketsFrom, isPaths, minerInput, usersFrom, type BasketSource } from '../../baskets/source.js';
import type { RuleIndex } from '../../mining/rules/rule-index.js';
import { broadcast } from '../../operators/broadcast.js';
import { Dataset } from '../../operators/core/dataset.js';
import { BasketflowError, UsageError } from '../../operators/core/errors.js';
import { pipeline } from '../../operators/core/pipeline.js';
import { listFiles, requireUnchanged, type FileRange } from '../../operators/io/files.js';
import type { Output, TextBlock } from '../../operators/io/output.js';
import { source } from '../../operators/io/source.js';
import { readAt } from '../../operators/io/storage.js';
import { writeBlocks } from '../../operators/io/write.js';
import { map } from '../../operators/map.js';
import { persist } from '../../operators/persist.js';
import { union } from '../../operators/union.js';
import { deriveRules } from '../../pipelines/derive-rules.js';
import { frequentItems } from '../../pipelines/parallel-fp-growth.js';
import {
  checkTrainOptions,
  serve,
  trainingOf,
  type Recommendation,
  type ServeOptions,
  type TrainOptions,
} from '../../pipelines/recommend.js';
import { indexShards } from '../../pipelines/steps/match-users.js';
import { oneRecord } from '../../pipelines/steps/one-record.js';
import { encodeHead, encodeShard, ModelReader, vocabularyIn, type Head } from './format.js';

/** Mines the rules that `recommend` would, and saves them for `loadModel`. Call `run` on the result. */
export function train(baskets: BasketSource, path: string, options: TrainOptions = {}): Output {
  if (/\.gz$|\/$/i.test(path))
    throw new UsageError(`a model is one file, read as it is. Choose another name than ${path}.`);
  return modelFile(basketsFrom(baskets, options), path, options);
}

const modelFile = pipeline(
  import.meta.url,
  'train',
  (baskets: Dataset<Basket>, path: string, options: TrainOptions) => {
    checkTrainOptions(options);
    const corpus = frequentItems(minerInput(baskets), options);
    const { vocabulary } = corpus;
    const toBlock = (shard: RuleIndex): TextBlock => ({ bytes: encodeShard(shard), rows: shard.counts.length / 2 });
    const shards = deriveRules(corpus, trainingOf(options))
      .rules.apply(indexShards(vocabulary))
      .apply(map(toBlock, { name: 'write model' }))
      .apply(persist({ until: 'job' }));
    const sizes = broadcast(shards.apply(map(({ rows }) => rows, { name: 'write model' })));
    const head = oneRecord(
      'write model',
      [vocabulary, sizes],
      ({ names, counts, baskets: all, minCount }, rules): TextBlock => {
        const { minSupport, minConfidence = 0, minLift, maxLength } = options;
        const bytes = encodeHead({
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

/** What `recommend` gives, from a saved model. Standard input and streams are answered as they arrive. */
export function recommendFromModel(
  path: string,
  users: BasketSource,
  options: ServeOptions & InputOptions = {},
): Dataset<Recommendation> {
  const live = isPaths(users) ? String(users) === '-' : !Array.isArray(users) && !(users instanceof Dataset);
  return modelAnswers(path, usersFrom(users, [], {}, options), options, live);
}

const modelAnswers = pipeline(
  import.meta.url,
  'recommendFromModel',
  (path: string, users: Dataset<Basket>, options: ServeOptions, live: boolean) => {
    const heads = fromModel<Head>(path, ({ head }) => [head]);
    const vocabulary = broadcast(heads).map(([head]) => vocabularyIn(head));
    return serve(
      users,
      vocabulary,
      fromModel(path, (reader) => reader.shards()),
      options,
      live,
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
