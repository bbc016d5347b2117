/** Goes down a ranking, and skips each entry that shares an item with one that it has taken. */
export function firstDisjoint<T>(ranked: readonly T[], top: number, itemsOf: (entry: T) => readonly number[]): T[] {
  const [taken, used] = [[] as T[], new Set<number>()];
  for (const entry of ranked) {
    if (taken.length === top) break;
    const items = itemsOf(entry);
    if (items.some((item) => used.has(item))) continue;
    taken.push(entry);
    for (const item of items) used.add(item);
  }
  return taken;
}
