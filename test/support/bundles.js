/** Bundles straight from their definition, with whole numbers only. */
import { compareItems, holds } from './brute-force.js';

function choose(n, k) {
  if (k < 0 || k > n) return 0n;
  let ways = 1n;
  for (let step = 1; step <= k; step++) ways = (ways * BigInt(n - k + step)) / BigInt(step);
  return ways;
}

function* subsets(items, most, from = 0, held = []) {
  yield held;
  if (held.length === most) return;
  for (let next = from; next < items.length; next++) yield* subsets(items, most, next + 1, [...held, items[next]]);
}

export function bundles(baskets, { top = 100, by = 'extra', maxLength = 4, minCount = 1, significant = 0.05 } = {}) {
  const all = [...new Set(baskets.flat())].sort(compareItems);
  const n = baskets.length;
  const countOf = (items) => baskets.filter((basket) => holds(basket, items)).length;
  const found = [];
  for (const items of subsets(all, maxLength)) {
    const count = countOf(items);
    if (items.length < 2 || count < minCount) continue;
    const splits = [...subsets(items.slice(1), items.length)]
      .slice(1)
      .map((part) => [countOf(part), countOf(items.filter((item) => !part.includes(item)))]);
    const likeliest = Math.max(...splits.map(([a, b]) => a * b));
    if (count * n <= likeliest) continue;
    const chances = splits.map(([a, b]) => {
      let ways = 0n;
      for (let met = count; met <= Math.min(a, b); met++) ways += choose(a, met) * choose(n - a, b - met);
      return [ways, choose(n, b)];
    });
    const tests = 2n ** BigInt(items.length - 1) * choose(all.length, items.length);
    if (chances.some(([ways, of]) => 1000n * ways * tests > BigInt(Math.round(1000 * significant)) * of)) continue;
    const pValue = Math.max(...chances.map(([ways, of]) => Number((ways * 10n ** 300n) / of) / 1e300));
    const [extra, lift] = [(count * n - likeliest) / n, (count * n) / likeliest];
    found.push({ items, count, support: count / n, extra, lift, pValue });
  }
  // The sets were met in item order, and the sort is stable.
  return found.sort((a, b) => b[by] - a[by] || a.items.length - b.items.length).slice(0, top);
}
