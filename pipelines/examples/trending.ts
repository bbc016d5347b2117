/**
 * Reads lines of `time,user,item`, and prints the pairs that most users took together in each window, as it closes:
 * `tail -f clicks.csv | npm run -s example:trending -- 10m 30s`. The arguments are a window's size and the allowed lateness.
 * When the lines stop for a second, time goes on by the clock. On SIGTERM the open windows come out.
 */
import { countByKey, filter, firstBy, fixedWindows, flatMap, groupByKey, map, readCsv, windowed } from 'basketflow';
import type { Dataset, Pair } from 'basketflow';

const TOP = 3;

function* pairsOf(items: readonly string[]): Generator<Pair<string[], null>> {
  for (const [index, first] of items.entries())
    for (const second of items.slice(index + 1)) yield [[first, second], null];
}

function topPairs(events: Dataset<{ user: string; item: string }>): Dataset<Pair<string[], number>> {
  return events
    .apply(map(({ user, item }) => [user, item]))
    .apply(groupByKey())
    .apply(flatMap(([, items]) => pairsOf([...new Set(items)].sort())))
    .apply(countByKey())
    .apply(firstBy(TOP, (a, b) => b[1] - a[1]));
}

/** Epoch seconds, epoch milliseconds, or ISO 8601. A time with no zone is UTC. */
function millisecondsOf(time: string): number {
  if (/^[\d.]+$/.test(time)) return Number(time) * (Number(time) < 1e11 ? 1000 : 1);
  return Date.parse(/:\d\d(\.\d+)?$/.test(time) && !/[+-]\d\d:\d\d$/.test(time) ? `${time}Z` : time);
}

export default function trending([size = '1m', allowedLateness = '10s']: string[]): Dataset<object> {
  return readCsv('-', { names: ['time', 'user', 'item'], separator: ',' })
    .apply(filter(({ time }) => time !== 'time'))
    .apply(map(({ time, user, item }) => ({ time: millisecondsOf(time), user, item })))
    .apply(windowed(fixedWindows(size), topPairs, { time: ({ time }) => time, allowedLateness, idle: '1s' }))
    .apply(map(([{ start, end }, [items, users]]) => ({ start: new Date(start), end: new Date(end), items, users })));
}
