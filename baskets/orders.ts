/** An input and the way to read it, from which a pipeline takes the baskets in the form that it needs. */
import { Readable } from 'node:stream';
import { adapt } from '../operators/adapt.js';
import { broadcast } from '../operators/broadcast.js';
import type { Broadcast, Resources } from '../operators/core/context.js';
import { Dataset } from '../operators/core/dataset.js';
import { pipeline, Plan } from '../operators/core/pipeline.js';
import { Feed } from '../operators/io/feed.js';
import type { Paths } from '../operators/io/files.js';
import { fromFeed } from '../operators/io/from-iterable.js';
import { source } from '../operators/io/source.js';
import { map } from '../operators/map.js';
import { persist } from '../operators/persist.js';
import type { Cleaning } from './clean/cleaning.js';
import { fromFiles } from './from-files.js';
import { fromRecords, liveBaskets, preparedCleaning } from './from-records.js';
import { group } from './group/group-events.js';
import { numberedBaskets, type BasketBlock, type MinerInput } from './group/numbered-baskets.js';
import { pieceOfGroups, piecesOfText, type OrderPiece } from './group/order-pieces.js';
import { groupedPieces, orderedBaskets } from './group/ordered-baskets.js';
import { segmentsOfGroups, segmentsOfText, type SegmentBlock } from './group/segments.js';
import { CLEANING_OPTIONS, COLUMN_OPTIONS, pick, type ReadOptions } from './options.js';
import { built, type Build, type ReadRequest } from './table.js';
import { asRows, asText, type BasketRow } from './text/basket-rows.js';
import type { LabelledText } from './text/labelled-text.js';

/** Files, a stream that may give bytes or records, or a dataset of records. */
export type Origin = Paths | Feed | Dataset<unknown>;

/** It is a plan, so that it can be the argument of a pipeline. Each of its methods reads the input anew. */
export class Orders extends Plan {
  readonly roots = [];

  constructor(
    readonly origin: Origin,
    readonly request: ReadRequest,
  ) {
    super();
  }

  get options(): ReadOptions {
    return this.request.choices[0];
  }

  /** The baskets as a miner reads them, in any order. */
  mined(): MinerInput {
    const blocks = this.read<BasketBlock>((table, resources) => [
      table.baskets?.(true),
      group(table, resources, false, numberedBaskets)?.apply(persist({ until: 'job' })),
    ]);
    return { blocks };
  }

  /** The same, under the keys of their segments. */
  segments(): Dataset<SegmentBlock> {
    return this.read((table, resources) => [
      table.baskets?.(false).apply(segmentsOfText(table.input)),
      group(table, resources, false, segmentsOfGroups),
    ]);
  }

  /** The baskets in their order, with their ids. With `live`, those of a stream never wait for more. */
  text(live = false): Dataset<LabelledText> {
    return this.read((table, resources) => {
      const grouped = orderedBaskets(table, resources);
      return [table.baskets?.(false), grouped && asText(grouped)];
    }, live);
  }

  /** The baskets in their order, with every column that the options name. */
  rows(): Dataset<BasketRow> {
    const toRows = asRows(this.request.asUsers);
    return this.read((table, resources) => [table.baskets?.(false).apply(toRows), orderedBaskets(table, resources)]);
  }

  /** The baskets as numbers, in any order, with their customers and times. It needs `overTime` or `findsRoles`. */
  pieces(): Dataset<OrderPiece> {
    return this.read<OrderPiece>((table, resources) => [
      table.baskets?.(false).apply(piecesOfText()),
      groupedPieces(table, resources)?.apply(map(pieceOfGroups, { name: 'read baskets' })),
    ]);
  }

  /** What is done to the items. */
  cleaning(): Broadcast<Cleaning> {
    return preparedCleaning({ ...this.request, asUsers: true }).map(({ cleaning }) => cleaning);
  }

  /** The same input, with its items as they are read. */
  uncleaned(): Orders {
    const raw = Object.fromEntries(CLEANING_OPTIONS.map((name) => [name, undefined]));
    return new Orders(this.origin, {
      ...this.request,
      choices: this.request.choices.map((each) => ({ ...each, ...raw })),
    });
  }

  private read<T>(build: Build<T>, live = false): Dataset<T> {
    const { origin, request } = this;
    if (origin instanceof Dataset) return fromRecords(origin, request, build);
    if (!(origin instanceof Feed)) return fromFiles(origin, request, live, build);
    function choose(_: unknown, [isBytes]: readonly boolean[], resources: Resources): Dataset<T> {
      if (isBytes) return fromFiles(origin as Feed, request, live, build);
      const records = fromFeed(origin as Feed);
      const isPlain = Object.keys(pick(request.choices[0], COLUMN_OPTIONS)).length === 0;
      return live && isPlain
        ? built(build, liveBaskets(records, request), resources)
        : fromRecords(records, request, build);
    }
    const kind = source({
      name: 'inspect stream',
      splits: async ({ signal }) => [await givesBytes(origin, signal)],
      read: (isBytes) => [isBytes],
    });
    return kind.apply(adapt(broadcast(kind), choose, { name: 'read baskets' }));
  }
}

export const orders = pipeline(
  import.meta.url,
  'orders',
  (origin: Origin, request: ReadRequest) => new Orders(origin, request),
);

/** Strings count as bytes only in a stream that is not of objects, since they may be lines that have lost their ends. */
async function givesBytes(feed: Feed, signal: AbortSignal): Promise<boolean> {
  const { records } = feed;
  if (records instanceof Readable && !records.readableObjectMode) return true;
  return (await feed.peek(signal)) instanceof Uint8Array;
}
