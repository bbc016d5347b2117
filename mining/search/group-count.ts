/**
 * How many groups to mine in. More groups share the search among more workers, but a basket is sent to every group that owns
 * one of its items, so the shuffle grows with them.
 *
 * Say that a basket reaches c(G) of G groups, on W workers. Its time is then
 *
 *     c(G) × send / W  +  (c(G) × receive + search) / G
 *
 * for G up to W. That is flat near its least, so the fewest groups that come close are taken.
 */

export interface Workload {
  readonly baskets: number;
  /** By rank, the share of the baskets that hold each frequent item. */
  readonly supports: Float64Array;
  /** The size of a basket's copy. */
  readonly rowBytes: number;
}

/** Nanoseconds. docs/spark.md says how they were measured. */
const [SEND_PER_BYTE, RECEIVE_PER_BYTE, SEARCH_PER_PAIR] = [10, 8, 4];
/** A plan may be this much slower than the fastest, if it shuffles less. */
const TOLERANCE = 1.1;
/**
 * The search is costed by a basket's pairs of items, but a deep one costs far more. So groups are always added while the
 * shuffle takes each worker less than this many nanoseconds.
 */
const NEGLIGIBLE_SHUFFLE = 2e9;
/** Counts of groups are tried in steps of this ratio. */
const STEP = 1.05;

export function groupsFor({ baskets, supports, rowBytes }: Workload, workers: number): number {
  const length = supports.reduce((a, b) => a + b, 0);
  const search = (SEARCH_PER_PAIR * length * length) / 2;
  const plans: { groups: number; shuffle: number; time: number }[] = [];
  for (let groups = Math.min(workers, supports.length); groups >= 1; groups = Math.floor(groups / STEP)) {
    const bytes = rowBytes * copiesOf(supports, groups);
    const shuffle = (bytes * SEND_PER_BYTE) / workers;
    plans.push({ groups, shuffle: shuffle * baskets, time: shuffle + (bytes * RECEIVE_PER_BYTE + search) / groups });
  }
  const fastest = Math.min(...plans.map(({ time }) => time));
  const cheap = plans.find(({ shuffle }) => shuffle < NEGLIGIBLE_SHUFFLE);
  const close = plans.findLast(({ time }) => time <= TOLERANCE * fastest);
  return Math.max(cheap?.groups ?? 1, close?.groups ?? 1);
}

/** How many groups a basket reaches, if items occur independently and each group gets an equal share of them. */
export function copiesOf(supports: Float64Array, groups: number): number {
  const missed = new Float64Array(groups).fill(1);
  supports.forEach((support, rank) => (missed[rank % groups] *= 1 - support));
  return missed.reduce((sum, chance) => sum + 1 - chance, 0);
}
