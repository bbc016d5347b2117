/** The figures of `/metrics`, in Prometheus's text format. A label is a route's pattern or a status, and never a user's text. */
import type { Held } from './held.js';

/** The upper bounds of the latency's buckets, in seconds. */
const BOUNDS = [0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.5, 2.5, Infinity];
/** The gauge of unknown items covers the last one to two times this many cart items. */
const RECENT_ITEMS = 5000;

interface RouteFigures {
  readonly statuses: Map<number, number>;
  /** By bucket, the requests that fit in it and in no lower one. */
  readonly buckets: number[];
  seconds: number;
}

/** The end of a metric's name with its labels, and a value. */
type Sample = readonly [string, number];

export class Metrics {
  readonly #routes = new Map<string, RouteFigures>();
  readonly #all = { items: 0, unknown: 0 };
  #recent = { items: 0, unknown: 0 };
  #earlier = { items: 0, unknown: 0 };

  countRequest(route: string, status: number, seconds: number): void {
    let own = this.#routes.get(route);
    if (!own) this.#routes.set(route, (own = { statuses: new Map(), buckets: BOUNDS.map(() => 0), seconds: 0 }));
    own.statuses.set(status, (own.statuses.get(status) ?? 0) + 1);
    own.buckets[BOUNDS.findIndex((bound) => seconds <= bound)]++;
    own.seconds += seconds;
  }

  countCart(items: number, unknown: number): void {
    if (this.#recent.items >= RECENT_ITEMS) [this.#earlier, this.#recent] = [this.#recent, { items: 0, unknown: 0 }];
    for (const tally of [this.#all, this.#recent]) {
      tally.items += items;
      tally.unknown += unknown;
    }
  }

  text(files: Readonly<Record<string, Held<unknown> | undefined>>): string {
    const routes = [...this.#routes];
    const requests = routes.flatMap(([route, { statuses }]) =>
      Array.from(statuses, ([status, count]): Sample => [`{route="${route}",status="${status}"}`, count]),
    );
    const share = (this.#recent.unknown + this.#earlier.unknown) / (this.#recent.items + this.#earlier.items || 1);
    return [
      family('requests_total', 'counter', 'Requests by route and status.', requests),
      family(
        'request_duration_seconds',
        'histogram',
        'The time from the head of a request to its reply.',
        routes.flatMap(histogram),
      ),
      family('cart_items_total', 'counter', 'Items in the carts that were asked about.', [['', this.#all.items]]),
      family('unknown_items_total', 'counter', 'Those that the model did not know.', [['', this.#all.unknown]]),
      family('unknown_items_ratio', 'gauge', 'The share of recent cart items that the model did not know.', [
        ['', share],
      ]),
      ...Object.entries(files).flatMap(([name, held]) => (held ? fileFamilies(name, held) : [])),
    ].join('');
  }
}

function histogram([route, { buckets, seconds }]: [string, RouteFigures]): Sample[] {
  let count = 0;
  const bucket = (bound: number, index: number): Sample => [
    `_bucket{route="${route}",le="${bound === Infinity ? '+Inf' : bound}"}`,
    (count += buckets[index]),
  ];
  return [...BOUNDS.map(bucket), [`_sum{route="${route}"}`, seconds], [`_count{route="${route}"}`, count]];
}

function fileFamilies(name: string, { modified, isStale = false }: Held<unknown>): string[] {
  const age = modified && Math.max(0, Date.now() - modified.getTime()) / 1000;
  return [
    age === undefined
      ? ''
      : family(`${name}_age_seconds`, 'gauge', `The time since the ${name} file in use was written.`, [['', age]]),
    family(`${name}_reload_failed`, 'gauge', `1 while the ${name} file on disk cannot be used.`, [
      ['', Number(isStale)],
    ]),
  ];
}

function family(name: string, type: string, help: string, samples: readonly Sample[]): string {
  const lines = samples.map(([ending, value]) => `basketflow_${name}${ending} ${value}\n`);
  return `# HELP basketflow_${name} ${help}\n# TYPE basketflow_${name} ${type}\n${lines.join('')}`;
}
