/** Windows on an input that ends. A window is a key, and its records are that key's values. */
import { flatMap } from '../../flat-map.js';
import { map } from '../../map.js';
import { byKey, hashPartitioner, keyOf } from '../../partitioners.js';
import { eachKey } from '../../per-key.js';
import { sortBy } from '../../sort-by.js';
import type { Session, SessionWindows, SlidingWindows, Window } from '../../windows.js';
import { compareValues } from '../compare.js';
import { eachGroup, neighbours } from '../each-group.js';
import { operator, type Operator, type Pair } from '../operator.js';
import { shuffle } from '../primitives.js';
import { Grid } from './grid.js';
import { rankOf, type Windowing } from './windowing.js';

const name = 'windowed';

export function finiteWindows<T, U>(windowing: Windowing<T>): Operator<T, Pair<Window, U>> {
  const { windows } = windowing;
  return 'gap' in windows ? bySession(windows, windowing) : byStart(windows, windowing);
}

function byStart<T, U>(windows: SlidingWindows, { timeOf, inner }: Windowing<T>): Operator<T, Pair<Window, U>> {
  const grid = new Grid(windows);
  function inEachWindow(record: T): Pair<number, T>[] {
    const [time, placed] = [timeOf(record), [] as Pair<number, T>[]];
    const last = grid.lastStartingBy(time);
    for (let index = grid.firstEndingAfter(time); index <= last; index++) placed.push([index, record]);
    return placed;
  }
  const place = flatMap(inEachWindow, { name });
  const run = eachKey<number, T, U>(inner, { name });
  const toWindow = map(([index, result]: Pair<number, U>) => [grid.windowOf(index), result], { name });
  return operator((input) => input.apply(place).apply(run).apply(toWindow));
}

type Moment = readonly [key: unknown, time: number];

/** Where a session ends is known only from its key's records in the order of time, so the groups are cut from those. */
function bySession<T, U>(
  { key, gap }: SessionWindows<T, unknown>,
  { timeOf, inner }: Windowing<T>,
): Operator<T, Pair<Window, U>> {
  const place = map((record: T): Pair<Moment, T> => [[key(record), timeOf(record)], record], { name });
  const compare = (a: Moment, b: Moment): number => compareValues(a[0], b[0]) || a[1] - b[1];
  const route = byKey<Moment>(([own], partitions) => hashPartitioner(own, partitions));
  const exchange = shuffle<Pair<Moment, T>>({ name, partitions: undefined, order: { key: keyOf, compare }, route });
  const sessions = neighbours<Moment, Session>(
    (moment, before) => moment[1] < before[1] + gap && compareValues(moment[0], before[0]) === 0,
    ([own, start], [, last]) => ({ start, end: last + gap, key: own }),
  );
  const run = eachGroup<Pair<Moment, T>, Window, U>(inner, sessions, { name });
  const inOrder = sortBy(([window]: Pair<Window, U>) => rankOf(window), { name });
  return operator((input) => input.apply(place).apply(exchange).apply(run).apply(inOrder));
}
