/** Where the miners of customers over time start: gives the items ids, and brings each customer's orders together in order. */
import type { OrderPiece } from '../../baskets/group/order-pieces.js';
import type { Orders } from '../../baskets/orders.js';
import { ItemIds } from '../../mining/item-ids.js';
import { OrderSorter, OrderBatcher, type OrderBlock } from '../../mining/order-sorter.js';
import type { Histories } from '../../mining/histories.js';
import { Packer } from '../../mining/packed.js';
import { inItemOrder } from '../../mining/vocabulary.js';
import {
  BasketflowError,
  broadcast,
  distinct,
  flatMap,
  hashPartitioner,
  map,
  mapPartitions,
  named,
  partitionBy,
  persist,
  type Broadcast,
  type Dataset,
  type Operator,
  type Pair,
  type Resources,
} from '../../operators/index.js';
import {
  addCensus,
  countOrders,
  emptyCensus,
  isGuest,
  isLeftOut,
  remarks,
  sizesOf,
  type Census,
  type HistoryOptions,
} from './census.js';
import { after, noInput } from './one-record.js';

export interface Customers {
  /** By id, in item order. */
  readonly names: Broadcast<readonly string[]>;
  readonly histories: Dataset<Histories>;
  /** Whether the orders have times. */
  readonly isDated: boolean;
  /** How many have a history. */
  readonly count: number;
}

/** What an item and an order take in a reducer, and the most that one is planned to get. */
const [ITEM_BYTES, ORDER_BYTES, USUAL_BYTES] = [4, 64, 32 * 2 ** 20];

const name = 'group by customer';

/** The dataset that `mine` makes of the customers. */
export function withCustomers<T>(
  orders: Orders,
  options: HistoryOptions,
  mine: (customers: Customers) => Dataset<T>,
): Dataset<T> {
  const pieces = orders.pieces().apply(persist({ until: 'job' }));
  const seen = pieces.apply(survey(options.before ?? Infinity)).apply(persist({ until: 'job' }));
  const items = seen.apply(flatMap((each) => (typeof each === 'string' ? [each] : []), { name: 'list items' }));
  const tooLarge = 'Raise `memory`, or merge items with `lookup`.';
  const names = broadcast(items.apply(named('list items', distinct())), { tooLarge }).map((all) =>
    inItemOrder(all, String),
  );
  const censuses = broadcast(seen.apply(flatMap((each) => (typeof each === 'string' ? [] : [each]), { name })));
  return after(name, censuses, (parts) => {
    const census = parts.reduce(addCensus, emptyCensus());
    const isDated = census.dated > 0 || census.rows === 0;
    const partitions = censuses.map((_, resources) => partitionsFor(census, resources));
    const histories = historiesOf(pieces, names, partitions, isDated, options.before).apply(persist({ until: 'job' }));
    const sizes = broadcast(histories.apply(map(sizesOf, { name: 'count customers' })));
    const count = noInput('count customers').apply(
      mapPartitions<never, number>(
        async function* (_, context) {
          const all = await context.get(sizes);
          const customers = all.reduce((sum, each) => sum + each.customers, 0);
          for (const text of remarks(census, customers, all, options)) context.notice(text);
          context.count('customers', customers);
          yield [customers];
        },
        { name: 'count customers', broadcasts: [sizes], holds: false },
      ),
    );
    return after(name, broadcast(count), ([own]) => mine({ names, histories, isDated, count: own }));
  });
}

export function partitionsFor(
  { rows, orders }: Pick<Census, 'rows' | 'orders'>,
  { partitions = 1, workers, taskMemory }: Resources,
): number {
  const bytes = ITEM_BYTES * rows + ORDER_BYTES * orders;
  const needed = Math.ceil(bytes / Math.min(USUAL_BYTES, taskMemory / 3));
  return Math.max(partitions, needed, Math.min(workers, Math.ceil(bytes / 2 ** 18)));
}

/** An item's id is its place in `names`, or -1. */
export function historiesOf(
  pieces: Dataset<OrderPiece>,
  names: Broadcast<readonly string[]>,
  partitions: Broadcast<number>,
  isDated: boolean,
  before = Infinity,
): Dataset<Histories> {
  return pieces
    .apply(route(names, partitions, isDated, before))
    .apply(named(name, partitionBy<number, OrderBlock>({ partitions, partitioner: (partition) => partition })))
    .apply(sortOrders());
}

/** Gives the names of the items, and then a census. */
function survey(before: number): Operator<OrderPiece, string | Census> {
  return mapPartitions<OrderPiece, string | Census>(
    async function* (batches) {
      const census = emptyCensus();
      for await (const batch of batches) {
        for (const piece of batch) {
          if ('names' in piece) yield piece.names;
          else countOrders(piece, before, census);
        }
      }
      yield [census];
    },
    { name: 'list items', holds: false },
  );
}

function route(
  names: Broadcast<readonly string[]>,
  partitions: Broadcast<number>,
  isDated: boolean,
  before: number,
): Operator<OrderPiece, Pair<number, OrderBlock>> {
  const idsByName = names.map((all) => new ItemIds(all));
  return mapPartitions(
    async function* (batches, context) {
      const [idOf, count] = [await context.get(idsByName), await context.get(partitions)];
      const batcher = new OrderBatcher(count, context.memory / 4);
      const ids = new Packer();
      let strays = 0;
      function add(block: OrderBlock): void {
        const { customers, owners, times } = block;
        const homes = customers.map((customer) => (isGuest(customer) ? -1 : hashPartitioner(customer, count)));
        for (let order = 0; order < owners.length; order++) {
          if (isLeftOut(times[order], before)) continue;
          const home = isDated && Number.isNaN(times[order]) ? -1 : homes[owners[order]];
          if (home < 0) batcher.add(strays++ % count, '', block, order, ids.ints);
          else batcher.add(home, customers[owners[order]], block, order, ids.ints);
        }
      }
      for await (const batch of batches) {
        for (const piece of batch) {
          if ('names' in piece) {
            ids.length = piece.firstNumber;
            ids.reserve(piece.names.length);
            for (const item of piece.names) ids.ints[ids.length++] = idOf.get(item) ?? -1;
          } else add(piece);
          if (batcher.isFull) for (const block of batcher.take()) yield [block];
        }
      }
      for (const block of batcher.take()) yield [block];
    },
    { name, broadcasts: [idsByName, partitions] },
  );
}

function sortOrders(): Operator<Pair<number, OrderBlock>, Histories> {
  return mapPartitions(
    async function* (batches, { resources }) {
      const sorter = new OrderSorter();
      let bytes = 0;
      for await (const batch of batches) {
        for (const [, block] of batch) {
          sorter.add(block);
          bytes += ITEM_BYTES * block.items.length + ORDER_BYTES * block.times.length;
        }
        if (bytes > Math.max(USUAL_BYTES, 2 * resources.taskMemory))
          throw new BasketflowError(
            `the customer ${JSON.stringify(sorter.largest())} has too many orders for the memory. Leave them out with \`where\`, or raise \`memory\`.`,
          );
      }
      for (const block of sorter.histories()) yield [block];
    },
    { name },
  );
}
