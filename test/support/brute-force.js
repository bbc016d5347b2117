/** The definitions of the manual, written as plainly as they can be. They share no code with the product. */

export function compareItems(a, b) {
  const [x, y] = [a, b].map((item) => /^\d+$/.test(item));
  if (x !== y) return x ? -1 : 1;
  if (x && BigInt(a) !== BigInt(b)) return BigInt(a) < BigInt(b) ? -1 : 1;
  return Buffer.compare(Buffer.from(a), Buffer.from(b));
}

export function compareLists(a, b) {
  const differs = a.findIndex((item, index) => index < b.length && item !== b[index]);
  return differs < 0 ? a.length - b.length : compareItems(a[differs], b[differs]);
}

export const byRank = (a, b) => b.count - a.count || a.items.length - b.items.length || compareLists(a.items, b.items);
export const holds = (basket, items) => items.every((item) => basket.includes(item));
const holdsAny = (side, items) => !items || items.some((item) => side.includes(item));
export const countOf = (baskets, items) => baskets.filter((basket) => holds(basket, items)).length;

/** Rows as sorted text, for comparing results whose order is free. */
export const canonical = (rows) => rows.map((row) => JSON.stringify(row)).sort();

export function subsetsOf(items) {
  return items.reduce((subsets, item) => subsets.flatMap((subset) => [subset, [...subset, item]]), [[]]);
}

export function frequentSets(baskets, { minCount = 1, minSupport = 0 }) {
  const items = [...new Set(baskets.flat())].sort(compareItems);
  const sets = [];
  function extend(prefix, holders, from) {
    for (let index = from; index < items.length; index++) {
      const rest = holders.filter((basket) => basket.has(items[index]));
      if (rest.length < minCount || rest.length / baskets.length < minSupport) continue;
      sets.push({ items: [...prefix, items[index]], count: rest.length, support: rest.length / baskets.length });
      extend([...prefix, items[index]], rest, index + 1);
    }
  }
  extend(
    [],
    baskets.map((basket) => new Set(basket)),
    0,
  );
  return sets;
}

export function itemsets(baskets, options, all = frequentSets(baskets, options)) {
  const { closed, maximal, minLength = 1, maxLength = Infinity, top, topPerItem } = options;
  const bestSuperset = new Map();
  for (const { items, count } of closed || maximal ? all : []) {
    for (const left of items) {
      const key = JSON.stringify(items.filter((item) => item !== left));
      bestSuperset.set(key, Math.max(count, bestSuperset.get(key) ?? 0));
    }
  }
  const sets = all
    .filter(({ items, count }) => (bestSuperset.get(JSON.stringify(items)) ?? 0) < (closed ? count : 1))
    .filter(({ items }) => items.length >= minLength && items.length <= maxLength)
    .sort(byRank);
  if (!topPerItem) return sets.slice(0, top);
  return [...new Set(sets.flatMap(({ items }) => items))].sort(compareItems).flatMap((item) => {
    return sets
      .filter(({ items }) => items.includes(item))
      .slice(0, topPerItem)
      .map((set) => ({ item, ...set }));
  });
}

/** Fisher's one-sided p-value, in exact arithmetic. */
export function fisher(both, a, c, all) {
  const choose = (n, k) => {
    let ways = k > n ? 0n : 1n;
    for (let taken = 0; taken < k; taken++) ways = (ways * BigInt(n - taken)) / BigInt(taken + 1);
    return ways;
  };
  let ways = 0n;
  for (let met = both; met <= Math.min(a, c); met++) ways += choose(a, met) * choose(all - a, c - met);
  return Number((ways * 10n ** 250n) / choose(all, c)) / 1e250;
}

export function rules(baskets, options) {
  const {
    minConfidence = 0,
    minLift = 0,
    maxConsequent = 1,
    minLength = 2,
    maxLength = Infinity,
    by = 'confidence',
  } = options;
  const sets = frequentSets(baskets, options).filter(({ items }) => items.length <= maxLength);
  const counts = new Map(sets.map(({ items, count }) => [JSON.stringify(items), count]));
  const known = (items) => counts.get(JSON.stringify(items));
  const splits = sets.flatMap(({ items, count, support }) =>
    (maxConsequent === 1 ? items.map((item) => [item]) : subsetsOf(items))
      .filter(({ length }) => length > 0 && length < items.length && length <= maxConsequent)
      .map((consequent) => {
        const antecedent = items.filter((item) => !consequent.includes(item));
        const lift = (count * baskets.length) / (known(antecedent) * known(consequent));
        return { antecedent, consequent, count, support, confidence: count / known(antecedent), lift };
      }),
  );
  const candidates = splits
    .filter(
      (rule) =>
        holds(rule.antecedent, [options.antecedent ?? []].flat()) &&
        holds(rule.consequent, [options.consequent ?? []].flat()),
    )
    .filter(({ antecedent, consequent }) => antecedent.length + consequent.length >= minLength);
  const isRedundant = ({ antecedent, consequent, confidence }) =>
    subsetsOf(antecedent)
      .filter(({ length }) => length > 0 && length < antecedent.length)
      .some((part) => known([...part, ...consequent].sort(compareItems)) / known(part) >= confidence);
  const isSignificant = ({ count, antecedent, consequent }) =>
    fisher(count, known(antecedent), known(consequent), baskets.length) * candidates.length <= options.significant;
  return candidates
    .filter(({ confidence, lift }) => confidence >= minConfidence && lift >= minLift)
    .filter(
      (rule) => holdsAny(rule.antecedent, options.anyAntecedent) && holdsAny(rule.consequent, options.anyConsequent),
    )
    .filter((rule) => !(options.pruneRedundant && isRedundant(rule)) && (!options.significant || isSignificant(rule)))
    .sort(
      (a, b) => b[by] - a[by] || compareLists(a.antecedent, b.antecedent) || compareLists(a.consequent, b.consequent),
    )
    .slice(0, options.top);
}

/** The rules behind a basket's best items, by a scan of all rules. */
export function firing(allRules, basket, top) {
  return allRules
    .filter(({ antecedent, consequent }) => holds(basket, antecedent) && !holds(basket, consequent))
    .sort(
      (a, b) =>
        b.confidence - a.confidence ||
        compareLists(a.consequent, b.consequent) ||
        a.antecedent.length - b.antecedent.length ||
        compareLists(a.antecedent, b.antecedent),
    )
    .filter((rule, index, all) => all.findIndex(({ consequent }) => consequent[0] === rule.consequent[0]) === index)
    .slice(0, top);
}

export function recommend(baskets, users, { top = 1, ...options }) {
  const all = rules(baskets, options);
  return users.map((basket, index) => {
    const best = firing(all, basket, top);
    return { user: String(index + 1), items: best.map(({ consequent }) => consequent[0]), rules: best };
  });
}

export function batchFiles(baskets, users, options) {
  const lines = frequentSets(baskets, options).map(({ items }) => Buffer.from(items.join(' ')));
  return {
    Freq: lines
      .sort(Buffer.compare)
      .map((line) => `${line}\n`)
      .join(''),
    Rec: recommend(baskets, users, options)
      .map(({ items }) => `${items[0] ?? 0}\n`)
      .join(''),
  };
}
