/** The blend as docs/serving.md defines it, with a dense matrix and Gaussian elimination. */
import { compareItems } from './brute-force.js';

function solve(rows) {
  for (const [index, pivot] of rows.entries())
    for (const row of rows.filter((other) => other !== pivot)) {
      const factor = row[index] / pivot[index];
      pivot.forEach((value, column) => (row[column] -= factor * value));
    }
  return rows.map((row, index) => row.at(-1) / row[index]);
}

/** Gives a function from a cart to every item that it lacks, best first. */
export function blendOf(given) {
  const baskets = given.map((basket) => [...new Set(basket)]);
  const items = [...new Set(baskets.flat())].sort(compareItems);
  const ids = new Map(items.map((item, id) => [item, id]));
  const counts = items.map((item) => baskets.filter((basket) => basket.includes(item)).length);
  const weightOf = ({ length }) => length && Math.round(2 ** 16 / Math.sqrt(length));
  const scale = baskets.flat().length / baskets.reduce((sum, basket) => sum + basket.length * weightOf(basket), 0);
  const sums = items.map(() => items.map(() => 0));
  for (const basket of baskets)
    for (const a of basket) for (const b of basket) sums[ids.get(a)][ids.get(b)] += weightOf(basket);
  const gram = sums.map((row) => row.map((sum) => scale * sum));
  const spokenFor = items.map(() => []);
  for (const target of items.keys()) {
    const nearness = (id) => sums[target][id] * (1 / Math.sqrt(gram[id][id] + 20));
    const near = [...items.keys()]
      .filter((id) => id !== target && sums[target][id] > 0)
      .sort((a, b) => nearness(b) - nearness(a))
      .slice(0, Math.min(100, Math.ceil(4 * Math.sqrt(counts[target]))));
    const weights = solve(
      near.map((row) => [...near.map((id) => gram[row][id] + (id === row ? 50 : 0)), gram[row][target]]),
    );
    near.forEach((id, place) => spokenFor[id].push([target, weights[place]]));
  }
  const millionths = ([, weight]) => Math.abs(Math.round(1e6 * weight));
  const kept = spokenFor.map((all) => new Map(all.sort((a, b) => millionths(b) - millionths(a)).slice(0, 250)));
  return (cart) =>
    [...items.entries()]
      .filter(([, item]) => !cart.includes(item))
      .map(([id, item]) => {
        const weights = new Map(cart.map((own) => [own, kept[ids.get(own)]?.get(id) ?? 0]));
        const base = (0.3 * counts[id]) / baskets.length;
        return { item, base, weights, score: [...weights.values()].reduce((a, b) => a + b, base) };
      })
      .sort((a, b) => b.score - a.score);
}
