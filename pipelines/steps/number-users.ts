/** Turns users' baskets into ids, in blocks that know their line numbers and are shared out by cost. */
import { Tally } from '../../baskets/account/tally.js';
import { notInModel, unknownItemsAccount } from '../../baskets/account/unknown-items.js';
import { settle } from '../../baskets/read/undecided.js';
import { BasketEncoder } from '../../baskets/text/basket-encoder.js';
import { Translator, type EncodedBaskets } from '../../baskets/text/encoder.js';
import type { LabelledText } from '../../baskets/text/labelled-text.js';
import { filterFor } from '../../baskets/text/sketch.js';
import { countRecords, endOf, FIELDS, LENGTH, type Packed } from '../../mining/packed.js';
import { idsByName } from '../../mining/item-ids.js';
import type { Vocabulary } from '../../mining/vocabulary.js';
import {
  adapt,
  broadcast,
  mapPartitions,
  named,
  operator,
  persist,
  rebalance,
  zipWithIndex,
  type Broadcast,
  type Dataset,
  type Operator,
  type Pair,
  type Resources,
} from '../../operators/index.js';

export interface Users {
  readonly baskets: Packed;
  readonly ids: readonly string[] | undefined;
  /** Lines before these users that hold no user, such as a header. */
  readonly skipped: number;
}

export interface UsersOptions {
  readonly top: number;
  /** Set when each user is answered as it arrives. */
  readonly live?: boolean;
  /** Set when the user is told of items that are not in the vocabulary. That takes a string for each. */
  readonly tellsUnknown?: boolean;
}

/** Each block comes with the number of lines before it. */
export function numberedUsers(
  vocabulary: Broadcast<Vocabulary>,
  options: UsersOptions,
): Operator<LabelledText, Pair<Users, number>> {
  return operator((text) => {
    const users = text.apply(encodeUsers(vocabulary, options));
    return options.live
      ? users.apply(numberAsTheyCome())
      : users.apply(evenly(named('number users', zipWithIndex(linesIn))));
  });
}

/** A partition may hold this many times a worker's share of the users before they are shared out anew. */
const MOST_SKEW = 1.1;

/** Shares the users out by cost, and applies `then`. The splits of a plain file are even already, and are spared the shuffle. */
function evenly<T>(then: Operator<Users, T>): Operator<Users, T> {
  const costOf = ({ baskets }: Users): number => baskets.length;
  const costs = mapPartitions<Users, number>(
    async function* (batches) {
      let cost = 0;
      for await (const batch of batches) for (const users of batch) cost += costOf(users);
      yield [cost];
    },
    { name: 'read users', holds: false },
  );
  return operator((users) => {
    const stored = users.apply(persist({ until: 'job' }));
    const choose = (input: Dataset<Users>, all: readonly number[], { workers, partitions }: Resources): Dataset<T> => {
      const share = all.reduce((a, b) => a + b, 0) / (partitions ?? workers);
      return (
        all.every((cost) => cost <= MOST_SKEW * share) ? input : input.apply(named('share users', rebalance(costOf)))
      ).apply(then);
    };
    return stored.apply(adapt(broadcast(stored.apply(costs)), choose, { name: 'rebalance' }));
  });
}

/** Each user's id, or else its line number. */
export function namesOf([{ baskets, ids, skipped }, linesBefore]: Pair<Users, number>): string[] {
  return Array.from(
    { length: countRecords(baskets) },
    (_, index) => ids?.[index] || String(linesBefore + skipped + index + 1),
  );
}

function linesIn({ baskets, skipped }: Users): number {
  return skipped + countRecords(baskets);
}

function numberAsTheyCome(): Operator<Users, Pair<Users, number>> {
  return mapPartitions(
    async function* (batches) {
      let lines = 0;
      for await (const batch of batches)
        yield batch.map((users) => [users, (lines += linesIn(users)) - linesIn(users)] as const);
    },
    { name: 'read users', holds: false },
  );
}

/** Blocks are kept short, both to balance well and so that the hits of one block always fit in memory. */
export function encodeUsers(
  vocabulary: Broadcast<Vocabulary>,
  { top, live, tellsUnknown }: UsersOptions,
): Operator<LabelledText, Users> {
  const account = tellsUnknown ? [unknownItemsAccount()] : [];
  const lookUp = vocabulary.map((words) => {
    const idOf = idsByName(words);
    const filter = tellsUnknown ? new Int32Array(4).fill(-1) : filterFor(idOf.spellings());
    return { idOf, filter, hasSpaces: words.names.some((name) => /\s/.test(name)) };
  });
  return mapPartitions(
    async function* (batches, context) {
      const { idOf, filter, hasSpaces } = await context.get(lookUp);
      const encoder = new BasketEncoder(filter, context.memory, true);
      const translator = new Translator(idOf);
      const most = Math.ceil(4096 / Math.min(top, idOf.size + 1));
      const tally = tellsUnknown && new Tally((await context.get(account[0]))[0], 'users', context);
      let isTold = !live;
      for await (const batch of batches) {
        for (const text of batch) {
          const encoded = encoder
            .encode(text.undecided ? settle(text, idOf, hasSpaces) : text)
            .at(-1) as EncodedBaskets;
          const baskets = translator.translate(encoded);
          const unknown = tally ? encoded.names.find((name) => !idOf.has(name)) : undefined;
          if (tally) countUnknown(encoded.records, baskets, unknown, tally);
          // A stream may never end.
          if (unknown !== undefined && !isTold) context.notice(notInModel(`"${unknown}"`));
          isTold ||= unknown !== undefined;
          const blocks: Users[] = [];
          for (let at = 0, first = 0; at < baskets.length || first === 0; first += most) {
            const start = at;
            for (let taken = 0; taken < most && at < baskets.length; taken++) at = endOf(baskets, at);
            const skipped = first === 0 ? (text.skipped ?? 0) : 0;
            blocks.push({ baskets: baskets.subarray(start, at), ids: text.ids?.slice(first, first + most), skipped });
          }
          yield blocks;
        }
      }
    },
    { name: 'read users', broadcasts: [lookUp, ...account] },
  );
}

function countUnknown(read: ArrayLike<number>, known: Packed, example: string | undefined, tally: Tally): void {
  let [items, lost] = [0, 0];
  for (let at = 0, own = 0; at < read.length; at += FIELDS + read[at + LENGTH], own = endOf(known, own)) {
    items += read[at + LENGTH];
    if (read[at + LENGTH] > 0 && known[own + LENGTH] === 0) lost++;
  }
  tally.add('cart items', items);
  tally.add('unknown items', read.length - known.length);
  tally.add('unknown carts', lost);
  if (example !== undefined) tally.note('unknown item', example);
}
