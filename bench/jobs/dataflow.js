// @ts-check
/** Our side of the engine's benchmarks, as a user would write it. Usage: basketflow run dataflow.js NAME ARGUMENTS. */
import {
  countByKey,
  flatMap,
  fromIterable,
  join,
  map,
  mapPartitions,
  readLines,
  reduceByKey,
  sessionWindows,
  slidingWindows,
  sortBy,
  union,
  windowed,
} from 'basketflow';

/** @import { Dataset, Pair } from 'basketflow' */

/**
 * One line that holds the sums of some figures of each record.
 * @template T
 * @param {Dataset<T>} records
 * @param {((record: T) => number)[]} figures
 */
function sums(records, ...figures) {
  const partial = records.apply(
    mapPartitions(
      async function* (batches) {
        const totals = figures.map(() => 0);
        for await (const batch of batches)
          figures.forEach((figure, index) => batch.forEach((record) => (totals[index] += figure(record))));
        yield [/** @type {const} */ ([0, totals])];
      },
      { holds: false },
    ),
  );
  return partial
    .apply(reduceByKey((a, b) => a.map((sum, index) => sum + b[index])))
    .apply(map(([, totals]) => totals.join(' ')));
}

/** @type {(line: string) => Pair<string, string>} */
const keyed = (line) => [line.slice(0, line.indexOf(' ')), line.slice(line.indexOf(' ') + 1)];

/** @type {Record<string, (...files: string[]) => Dataset<string>>} */
const jobs = {
  wordCount(file) {
    const counts = readLines(file)
      .apply(flatMap((line) => line.split(' ').map((word) => /** @type {Pair<string, number>} */ ([word, 1]))))
      .apply(reduceByKey((a, b) => a + b));
    return sums(
      counts,
      () => 1,
      ([, count]) => count,
      ([, count]) => (count % 1009) ** 2 % 1009,
    );
  },
  join(left, right) {
    const joined = readLines(left)
      .apply(map(keyed))
      .apply(join(readLines(right).apply(map(keyed))));
    return sums(joined, ([, [a, b]]) => a.length + b.length);
  },
  /** A stream with a click every 10 ms, in sliding windows and in sessions. */
  windows(length) {
    function* clicks() {
      for (let index = 0; index < Number(length); index++) {
        const user = Math.floor(index / 50) + ((index * 7) % 20);
        yield /** @type {const} */ ([`user ${user}`, 10 * index - (index % 7) * 100]);
      }
    }
    const options = { time: (/** @type {Pair<string, number>} */ [, time]) => time, allowedLateness: '1s' };
    /** @type {import('basketflow').Dataset<Pair<import('basketflow').Window, Pair<string, number>>>} */
    const sessions = fromIterable(clicks()).apply(windowed(sessionWindows('1m'), countByKey(), options));
    const sliding = fromIterable(clicks()).apply(windowed(slidingWindows('1m', '30s'), countByKey(), options));
    return sums(sliding.apply(union(sessions)), ([, [, count]]) => count);
  },
  copy: (file) => readLines(file),
  sort: (file) => readLines(file).apply(sortBy((line) => line)),
};

export default (/** @type {string[]} */ [name, ...files]) => jobs[name](...files);
