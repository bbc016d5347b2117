// @ts-check
/**
 * Counts by key in windows of ten minutes, one each minute. Usage: node sliding.js basketflow|loop RECORDS [KEYS].
 * The records come from an async generator, span five hours, and are up to two seconds out of order.
 */
const [way, records, keys = 5000] = [process.argv[2], ...process.argv.slice(3).map(Number)];
const [MINUTE, PANES, LATENESS, SPAN] = [60_000, 10, 2000, 5 * 3_600_000];

/** @returns {AsyncGenerator<readonly [string, number]>} */
async function* clicks() {
  const names = Array.from({ length: keys }, (_, number) => `product ${number}`);
  for (let [index, state] = [0, 1]; index < records; index++) {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    const chance = (state >>> 8) / 2 ** 24;
    yield [
      names[Math.floor(chance * chance * keys)],
      Math.floor((index / records) * SPAN) + ((state >>> 4) % LATENESS),
    ];
  }
}

let [rows, digest] = [0, 0];
/** @type {(start: number, key: string, count: number) => void} */
const see = (start, key, count) => {
  rows++;
  digest = (digest + (start / MINUTE + PANES) * key.length * count * (count % 7)) % 1_000_000_007;
};

if (way === 'loop') {
  /** @type {Map<number, Map<string, number>>} */
  const panes = new Map();
  let [latest, first] = [-Infinity, 1 - PANES];
  const close = () => {
    /** @type {Map<string, number>} */
    const counts = new Map();
    for (let pane = first; pane < first + PANES; pane++)
      for (const [key, count] of panes.get(pane) ?? []) counts.set(key, (counts.get(key) ?? 0) + count);
    for (const [key, count] of counts) see(first * MINUTE, key, count);
    panes.delete(first++);
  };
  for await (const [key, time] of clicks()) {
    const pane = Math.floor(time / MINUTE);
    let counts = panes.get(pane);
    if (!counts) panes.set(pane, (counts = new Map()));
    counts.set(key, (counts.get(key) ?? 0) + 1);
    if (time > latest) latest = time;
    while ((first + PANES) * MINUTE <= latest - LATENESS) close();
  }
  while (panes.size > 0) close();
} else {
  const { countByKey, fromIterable, slidingWindows, windowed } = await import('basketflow');
  const counts = fromIterable(clicks()).apply(
    windowed(slidingWindows('10m', '1m'), countByKey(), { time: ([, time]) => time, allowedLateness: LATENESS }),
  );
  for await (const batch of counts.batches()) for (const [{ start }, [key, count]] of batch) see(start, key, count);
}
console.log(rows, digest);
