import { advice } from '../../baskets/account/advice.js';
import type { BasketSource } from '../../baskets/source.js';
import { parseAddress, sqliteFileOf, titleOf } from '../../baskets/sql/address.js';
import { reasonOf } from '../../baskets/sql/client.js';
import type { Dataset } from '../../operators/core/dataset.js';
import type { RunOptions } from '../../operators/core/engine.js';
import { BasketflowError, requireChoice, requireInteger, UsageError } from '../../operators/core/errors.js';
import { Scratch } from '../../operators/io/scratch.js';
import { next, type NextOptions } from '../../pipelines/next.js';
import { refuseThresholds, refuseTogether, type MiningOptions, type RuleThresholds } from '../../pipelines/options.js';
import type { Method } from '../../pipelines/recommenders/model-methods.js';
import { recommenderOf } from '../../pipelines/recommenders/recommenders.js';
import { related } from '../../pipelines/related.js';
import { rules } from '../../pipelines/rules.js';
import { readModel } from '../model/load.js';
import { train } from '../model/train.js';
import {
  linksShape,
  minedListings,
  modelListings,
  relatedListings,
  SHAPES,
  userListings,
  type ListOptions,
  type MinedRow,
} from './contents.js';
import type { Draft, Listing, Table } from './store.js';

export interface PublishOptions
  extends
    Omit<MiningOptions, 'segment'>,
    RuleThresholds,
    Omit<ListOptions, 'segment'>,
    Pick<NextOptions, 'kind' | 'asOf'> {
  /** `redis://HOST:PORT`, `postgres://USER@HOST:PORT/DATABASE`, the same with `mysql:`, or `sqlite:FILE`. */
  url: string;
  /** For a URL that holds none. Default: the environment's `BASKETFLOW_PASSWORD`. */
  password?: string;
  /** Each item's related items (the default), each antecedent's consequents, or each customer's next order. */
  what?: 'related' | 'rules' | 'next';
  /** `blend` publishes the weights of a blend instead, or with `what: 'related'` each item's finished list. */
  method?: Method;
  /** A file that `train` wrote, to publish in place of learning from the source, which is then not read. */
  model?: string;
  /** Publishes each of these users' finished list: beside the weights of a blend, or else alone. */
  users?: BasketSource;
  /** The name of the table or the hash. Default: `basketflow_` and `related`, `rules`, `next`, `blend` or `users`. */
  table?: string;
  /** The most entries for a key. Default: 10 related items, 10 for a user, and all consequents. */
  top?: number;
  /** For rules, as in `rules`. */
  maxLength?: number;
  pruneRedundant?: boolean;
}

export interface Published {
  table: string;
  keys: number;
  entries: number;
  /** The users' lists, when they were published beside a blend. */
  users?: Published;
}

const KEYS_PER_WRITE = 500;
const REMEDIES: Partial<Record<Table['key'], string>> = {
  user: 'Check `users`',
  customer: 'Check `customerColumn`, `asOf` and `only`',
};

type Content = readonly [table: Table, listings: () => AsyncIterable<Listing> | Iterable<Listing>];

/** Learns, and replaces look-up tables in one step. Readers see the old tables or the new, and a failure leaves the old. */
export async function publish(source: BasketSource, options: PublishOptions, run: RunOptions = {}): Promise<Published> {
  const store = storeAt(options);
  if (options.table === '') throw new UsageError('`table` is empty. Give a name.');
  const scratch = new Scratch(run.tempDir);
  const contents = contentsOf(source, options, run, scratch.prefix());
  const inWords = (error: unknown): never => {
    run.signal?.throwIfAborted();
    if (error instanceof BasketflowError) throw error;
    throw new BasketflowError(`cannot publish to ${store.title}: ${reasonOf(error, store.password)}. ${store.remedy}.`);
  };
  const tables = contents.map(([table]) => table);
  const draft = await store.open(tables, run.signal).catch(inWords);
  try {
    const all: Published[] = [];
    for (const [table, listings] of contents) {
      const published = { table: table.name, keys: 0, entries: 0 };
      const waiting: Listing[] = [];
      for await (const listing of listings()) {
        published.keys++;
        published.entries += listing.entries.length;
        if (waiting.push(listing) === KEYS_PER_WRITE) await draft.add(table, waiting.splice(0)).catch(inWords);
      }
      if (waiting.length > 0) await draft.add(table, waiting).catch(inWords);
      if (published.keys === 0) {
        const remedy = REMEDIES[table.key] ?? 'Lower `minSupport` or `minConfidence`';
        throw new BasketflowError(`there is nothing to publish, so "${table.name}" is as it was. ${remedy}.`);
      }
      all.push(published);
    }
    run.signal?.throwIfAborted();
    await draft.swap().catch(inWords);
    return all.length > 1 ? { ...all[0], users: all[1] } : all[0];
  } finally {
    scratch.remove();
    await draft.close();
  }
}

function contentsOf(
  source: BasketSource,
  options: PublishOptions,
  run: RunOptions,
  scratchFile: () => string,
): Content[] {
  const { what, table, users, model, top } = options;
  const tableOf = (kind: keyof typeof SHAPES, name = table): Table => ({
    ...SHAPES[kind],
    name: name ?? `basketflow_${kind}`,
  });
  if (Reflect.get(options, 'segment') !== undefined)
    throw new UsageError('a published table has no `segment`. Choose one with `where`.');
  if (what !== 'next' && (options.kind ?? options.asOf) !== undefined)
    throw new UsageError("`kind` and `asOf` need `what: 'next'`.");
  const method = model === undefined ? options.method : readModel(model).head.method;
  const { published } = recommenderOf(method);
  if (!published && users === undefined) {
    if (model !== undefined)
      throw new UsageError(`${model} is a model of rules, which is published only as the lists of \`users\`.`);
    const rows = rowsToPublish(source, options);
    return [[tableOf(what ?? 'related'), () => minedListings(rows, top, run)]];
  }
  if (what && users !== undefined) refuseTogether('`what`', '`users`', 'each says what to publish');
  if (what && what !== 'related')
    refuseTogether(advice('what', what), "`method: 'blend'`", 'a blend has only related items');
  const { url: _url, password: _password, users: _users, ...learning } = options;
  let trained: Promise<string> | undefined;
  const modelFile = async (): Promise<string> =>
    model ?? (trained ??= train(source, scratchFile(), learning).run(run).then(scratchFile));
  async function* weights(): AsyncGenerator<Listing> {
    yield* modelListings(await modelFile());
  }
  async function* lists(): AsyncGenerator<Listing> {
    yield* userListings(await modelFile(), users ?? [], source, learning, { ...run, onStats: undefined });
  }
  async function* boxes(): AsyncGenerator<Listing> {
    yield* relatedListings(await modelFile(), learning);
  }
  if (!published) return [[tableOf('users'), lists]];
  if (what) return [[{ ...tableOf(what), ...linksShape(['score']) }, boxes]];
  return [
    [{ ...linksShape(published.figures), name: table ?? `basketflow_${method}` }, weights],
    ...(users === undefined ? [] : [[tableOf('users', table && `${table}_users`), lists] as const]),
  ];
}

/** The address stays here: a job's options travel to its workers. */
export function rowsToPublish(
  source: BasketSource,
  { url: _url, password: _password, what, ...options }: PublishOptions,
): Dataset<MinedRow> {
  requireChoice('`what`', what, ['related', 'rules', 'next']);
  requireInteger('`top`', options.top, 1);
  if (what === 'next') return next(source, refuseThresholds(options, advice('what', what)));
  if (what === 'rules') return rules(source, { ...options, top: undefined, merge: true });
  if (options.maxLength ?? options.pruneRedundant)
    throw new UsageError("`maxLength` and `pruneRedundant` need `what: 'rules'`.");
  return related(source, options);
}

interface Store {
  readonly title: string;
  readonly password?: string;
  readonly remedy: string;
  open(tables: readonly Table[], signal: AbortSignal | undefined): Promise<Draft>;
}

const SERVERS = {
  redis: async () => (await import('./redis.js')).redisDraft,
  mysql: async () => (await import('./mysql.js')).mysqlDraft,
  postgres: async () => (await import('./postgres.js')).postgresDraft,
};

function storeAt({ url, password = process.env.BASKETFLOW_PASSWORD }: PublishOptions): Store {
  const [file, address] = [sqliteFileOf(url), parseAddress(url, password)];
  if (file !== undefined)
    return {
      title: file,
      remedy: 'Check the path, and that no other program keeps the file locked',
      open: async (tables) => (await import('./sqlite.js')).sqliteDraft(file, tables),
    };
  if (!address)
    throw new UsageError(
      '`url` must be redis://HOST:PORT, postgres://USER@HOST:PORT/DATABASE, mysql://USER@HOST:PORT/DATABASE or sqlite:FILE. ' +
        'Give a password in BASKETFLOW_PASSWORD, or percent-encode it in the URL.',
    );
  return {
    title: titleOf(address),
    password: address.password,
    remedy: "Check the server, the password (BASKETFLOW_PASSWORD) and the user's rights",
    open: async (tables, signal) => (await SERVERS[address.kind]())(address, tables, signal),
  };
}
