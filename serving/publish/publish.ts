import type { BasketSource } from '../../baskets/source.js';
import type { Batches } from '../../operators/core/context.js';
import type { Dataset } from '../../operators/core/dataset.js';
import type { RunOptions } from '../../operators/core/engine.js';
import {
  BasketflowError,
  codeOf,
  messageOf,
  requireChoice,
  requireInteger,
  UsageError,
} from '../../operators/core/errors.js';
import type { MiningOptions, RuleThresholds } from '../../pipelines/options.js';
import { related, type RelatedItem } from '../../pipelines/pairs.js';
import { rules, type MergedRule } from '../../pipelines/rules.js';
import { parseAddress, type Address } from './address.js';
import { mysqlDraft } from './mysql.js';
import { redisDraft } from './redis.js';
import type { Columns, Listing } from './store.js';

export interface PublishOptions extends MiningOptions, RuleThresholds {
  /** `redis://HOST:PORT` or `mysql://USER@HOST:PORT/DATABASE`. */
  url: string;
  /** For a URL that holds none. Default: the environment's `BASKETFLOW_PASSWORD`. */
  password?: string;
  /** Each item's related items (the default), or each antecedent's consequents. */
  what?: 'related' | 'rules';
  /** The name of the table or the hash. Default: `basketflow_related` or `basketflow_rules`. */
  table?: string;
  /** The most entries for a key. Default: 10 related items, and all consequents. */
  top?: number;
  /** For rules, as in `rules`. */
  maxLength?: number;
  pruneRedundant?: boolean;
}

export interface Published {
  table: string;
  keys: number;
  entries: number;
}

const KEYS_PER_WRITE = 500;

/** Mines, and replaces a look-up table in one step. Readers see the old table or the new, and a failure leaves the old. */
export async function publish(source: BasketSource, options: PublishOptions, run: RunOptions = {}): Promise<Published> {
  const { what = 'related', table = `basketflow_${what}` } = options;
  const address = parseAddress(options.url, options.password);
  if (table === '') throw new UsageError('--table is empty. Give a name.');
  const rows = rowsToPublish(source, options);
  const columns: Columns = what === 'rules' ? ['antecedent', 'consequent'] : ['item', 'related'];
  const inWords = (error: unknown): never => {
    throw databaseError(error, address);
  };
  const draft = await (address.kind === 'redis' ? redisDraft : mysqlDraft)(address, table, columns).catch(inWords);
  const published = { table, keys: 0, entries: 0 };
  try {
    for await (const listings of listingsOf(rows.batches(run), options.top)) {
      await draft.add(listings).catch(inWords);
      published.keys += listings.length;
      for (const { entries } of listings) published.entries += entries.length;
    }
    if (published.keys === 0) {
      throw new BasketflowError(
        `there is nothing to publish, so "${table}" is as it was. Lower --min-support or --min-confidence.`,
      );
    }
    run.signal?.throwIfAborted();
    await draft.swap().catch(inWords);
    return published;
  } finally {
    await draft.close();
  }
}

/** The address stays here: a job's options travel to its workers. */
export function rowsToPublish(
  source: BasketSource,
  { url: _url, password: _password, what, ...options }: PublishOptions,
): Dataset<RelatedItem | MergedRule> {
  requireChoice('--what', what, ['related', 'rules']);
  requireInteger('--top', options.top, 1);
  if (what === 'rules') return rules(source, { ...options, top: undefined, merge: true });
  if (options.maxLength ?? options.pruneRedundant)
    throw new UsageError('--max-length and --prune-redundant need --what rules.');
  return related(source, options);
}

/** An item's rows come one after another, but a batch may end among them. */
async function* listingsOf(
  batches: Batches<RelatedItem | MergedRule>,
  top: number | undefined,
): AsyncGenerator<Listing[]> {
  const listings: Listing[] = [];
  for await (const batch of batches) {
    for (const row of batch) {
      const key = 'item' in row ? row.item : JSON.stringify(row.antecedent);
      if (listings.at(-1)?.key !== key) {
        if (listings.length === KEYS_PER_WRITE) yield listings.splice(0);
        listings.push({ key, entries: [] });
      }
      for (const entry of 'item' in row ? [row] : row.consequents.slice(0, top)) {
        const { confidence, lift, count } = entry;
        listings
          .at(-1)
          ?.entries.push({ target: 'related' in entry ? entry.related : entry.items, confidence, lift, count });
      }
    }
  }
  if (listings.length > 0) yield listings;
}

/** It has no `cause`, since a client's error may hold its settings. */
function databaseError(error: unknown, { url, password }: Address): Error {
  if (error instanceof BasketflowError) return error;
  const [first = error] = (error as { replies?: unknown[] }).replies?.filter((reply) => reply instanceof Error) ?? [];
  const reason = (messageOf(first) || String(codeOf(first))).replace(/\.$/, '');
  return new BasketflowError(
    `cannot publish to ${url.protocol}//${url.host}${url.pathname}: ${password ? reason.replaceAll(password, '***') : reason}. ` +
      "Check the server, the password (BASKETFLOW_PASSWORD) and the user's rights.",
  );
}
