/** The pipelines that write a model, and that answer users from one. */
import { cleaned } from '../../baskets/clean/clean-text.js';
import { isCleaning, merged, type Cleaning } from '../../baskets/clean/cleaning.js';
import type { InputOptions } from '../../baskets/options.js';
import type { Orders } from '../../baskets/orders.js';
import { isPaths, ordersOf, usersOf, type BasketSource } from '../../baskets/source.js';
import type { LabelledText } from '../../baskets/text/labelled-text.js';
import { adapt } from '../../operators/adapt.js';
import { broadcast } from '../../operators/broadcast.js';
import { Dataset } from '../../operators/core/dataset.js';
import { BasketflowError, UsageError } from '../../operators/core/errors.js';
import { pipeline } from '../../operators/core/pipeline.js';
import { checksumOf } from '../../operators/io/checksum.js';
import { listFiles, requireUnchanged } from '../../operators/io/files.js';
import type { InputFile } from '../../operators/io/input-file.js';
import type { Output } from '../../operators/io/output.js';
import { source } from '../../operators/io/source.js';
import { fetchRange } from '../../operators/io/ranges.js';
import { readAt } from '../../operators/io/storage.js';
import type { TextBlock } from '../../operators/io/text-writer.js';
import { writeBlocks } from '../../operators/io/write.js';
import { map } from '../../operators/map.js';
import { named } from '../../operators/named.js';
import { persist } from '../../operators/persist.js';
import { union } from '../../operators/union.js';
import { queryOf, trainingCorpus, type ServeOptions } from '../../pipelines/recommend.js';
import { METHODS, MODEL_METHODS, type Method } from '../../pipelines/recommenders/model-methods.js';
import type { Answered, TrainOptions } from '../../pipelines/recommenders/recommender.js';
import { DEFAULT_METHOD, recommenderOf } from '../../pipelines/recommenders/recommenders.js';
import type { Recommendation } from '../../pipelines/recommenders/rule.js';
import type { BlendRecommendation } from '../../pipelines/steps/blend-users.js';
import { oneRecord } from '../../pipelines/steps/one-record.js';
import { encodeHead, encodePart } from './encode.js';
import { cleaningIn, ModelReader, vocabularyIn } from './format.js';

/** Learns what `recommend` would, and saves it for `loadModel`. Call `run` on the result. */
export function train(baskets: BasketSource, path: string, options: TrainOptions = {}): Output {
  if (/\.gz$|\/$/i.test(path))
    throw new UsageError(`a model is one file, read as it is. Choose another name than ${path}.`);
  return modelFile(ordersOf(baskets, options), path, options);
}

const modelFile = pipeline(import.meta.url, 'train', (orders: Orders, path: string, options: TrainOptions) => {
  const { method = DEFAULT_METHOD, minSupport, minConfidence = 0, minLift, maxLength } = options;
  const corpus = trainingCorpus(orders, options);
  const [model, name] = [MODEL_METHODS[method], 'write model'];
  const sections = recommenderOf(method)
    .learn(corpus, options)
    .apply(map((part): TextBlock => ({ bytes: encodePart(model.encode(part)), rows: model.sizeOf(part) }), { name }))
    .apply(persist({ until: 'job' }));
  const sizes = broadcast(sections.apply(map(({ rows }) => rows, { name })));
  const head = oneRecord(name, [corpus.vocabulary, sizes, orders.cleaning()], (words, rules, cleaning): TextBlock => {
    const plain = {
      method,
      settings: { minSupport, minCount: words.minCount, minConfidence, minLift, maxLength },
      baskets: words.baskets,
      items: words.names,
      counts: [...words.counts],
      rules: rules.reduce((a, b) => a + b, 0),
      shards: rules.length,
    };
    return { bytes: encodeHead(plain, cleaning), rows: 0 };
  });
  return writeBlocks(head.apply(named(name, union(sections))), { path, format: 'lines' });
});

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
  return modelAnswers(path, usersOf(users, [], {}, options), options, live);
}

export const modelAnswers = pipeline(
  import.meta.url,
  'recommendFromModel',
  (path: string, users: Orders, options: ServeOptions & { method?: Method }, live: boolean): Dataset<Answered> => {
    const name = 'answer from model';
    const heads = broadcast(fromModel(path, (reader) => (reader.require(options.method), [reader.head])));
    const vocabulary = heads.map(([head]) => vocabularyIn(head));
    const parts = fromModel(path, (reader) => reader.parts());
    queryOf(options, {});
    // The users are read as they are and cleaned once, however much of the model's cleaning the options repeat.
    const plan = broadcast(
      oneRecord(name, [heads, users.cleaning()], ([head], given) => {
        return { method: head.method, cleaning: merged(cleaningIn(head), given), input: 0 };
      }),
    ).map(([only]) => only);
    const answer = (
      text: Dataset<LabelledText>,
      { method, cleaning }: { method: Method; cleaning: Cleaning },
    ): Dataset<Answered> =>
      (isCleaning(cleaning) ? text.apply(cleaned(plan, true)) : text).apply(
        recommenderOf(method).answer(vocabulary, parts, { ...queryOf(options, cleaning), live, tellsUnknown: true }),
      );
    return users
      .uncleaned()
      .text(live)
      .apply(adapt(plan, answer, { name }));
  },
);

function fromModel<T>(path: string, records: (reader: ModelReader) => Iterable<T>): Dataset<T> {
  return source<InputFile, T>({
    name: 'read model',
    async splits({ signal }) {
      const [file, other] = await listFiles(path, signal);
      if (other || file.kind !== 'plain')
        throw new BasketflowError(
          `${other ? path : file.name} is not a basketflow model. Name a file that the train command wrote.`,
        );
      return [file];
    },
    describe: ({ size }) => ({ bytes: size }),
    ranges: (file) => [{ file, start: 0, end: file.size }],
    async *readBatches(file, { signal }) {
      requireUnchanged(file);
      const whole = file.url ? await fetchRange(file, 0, file.size, signal) : undefined;
      const reader = new ModelReader(
        file.name,
        file.size,
        (position, length) =>
          whole ? Buffer.from(whole.subarray(position, position + length)) : readAt(file.path, position, length),
        checksumOf,
      );
      for (const record of records(reader)) yield [record];
      requireUnchanged(file);
    },
  });
}

/** From the first bytes of a model's head. Undefined where they do not tell: in version 1, or for a file that only the job can read. */
export function methodOfModel(path: string): Method | undefined {
  try {
    const start = readAt(path, 0, 64);
    return METHODS.find((method) => start.includes(`{"method":"${method}"`));
  } catch {
    return undefined;
  }
}
