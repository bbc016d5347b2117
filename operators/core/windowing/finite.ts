/** Windows on an input that ends: a sorted shuffle brings each window's records together, in one task. */
import { flatMap } from '../../flat-map.js';
import { mapPartitions } from '../../map-partitions.js';
import { byKey } from '../../partitioners.js';
import { sortBy } from '../../sort-by.js';
import type { Window } from '../../windows.js';
import { Batcher } from '../batcher.js';
import { compareValues } from '../compare.js';
import type { Batches, Spool, TaskContext } from '../context.js';
import type { StepContext } from '../graph.js';
import { operator, type Operator, type Pair } from '../operator.js';
import { shuffle } from '../primitives.js';
import { rankOf, resultsOf, startsAround, type Pane, type Windowing } from './panes.js';

/** The key of a session and the record's time, or else the start of its window twice. */
type Placed<T> = readonly [key: unknown, time: number, record: T];

export function finiteWindows<T, U>({
  windows,
  timeOf,
  graph,
  broadcasts,
}: Windowing<T>): Operator<T, Pair<Window, U>> {
  const name = 'windowed';
  const place = flatMap<T, Placed<T>>(
    (record) =>
      'gap' in windows
        ? [[windows.key(record), timeOf(record), record]]
        : startsAround(timeOf(record), windows).map((start) => [start, start, record]),
    { name },
  );
  const compare = (a: Placed<T>, b: Placed<T>): number => compareValues(a[0], b[0]) || a[1] - b[1];
  const order = { key: (placed: Placed<T>) => placed, compare };
  const exchange = shuffle<Placed<T>>({ name, partitions: undefined, order, route: byKey(), tuples: true });
  const aggregate = mapPartitions<Placed<T>, Pair<Window, U>>(
    (sorted, context) => resultsOf(panesIn(sorted, windows, context), graph, context as StepContext),
    { name, broadcasts },
  );
  return operator((input) =>
    input
      .apply(place)
      .apply(exchange)
      .apply(aggregate)
      .apply(sortBy(([window]) => rankOf(window))),
  );
}

async function* panesIn<T>(
  sorted: Batches<Placed<T>>,
  windows: Windowing<T>['windows'],
  context: TaskContext,
): AsyncGenerator<Iterable<Pane>> {
  const isSession = 'gap' in windows;
  const length = isSession ? windows.gap : windows.size;
  const batcher = new Batcher<T>();
  let open: { key: unknown; start: number; end: number; spool?: Spool<T> } | undefined;
  function* close(): Generator<Pane> {
    if (!open) return;
    const { key, start, end, spool } = open;
    spool?.write(batcher.take());
    yield { window: isSession ? { start, end, key } : { start, end }, records: spool ?? [batcher.take()] } as Pane;
    spool?.discard();
    open = undefined;
  }
  function* closedBy(batch: readonly Placed<T>[]): Generator<Pane> {
    for (const [key, time, record] of batch) {
      if (open && (time >= open.end || compareValues(key, open.key) !== 0)) yield* close();
      open ??= { key, start: time, end: time };
      open.end = time + length;
      if (batcher.add(record)) (open.spool ??= context.spool(context.memory / 4)).write(batcher.take());
    }
  }
  for await (const batch of sorted) yield closedBy(batch);
  yield close();
}
