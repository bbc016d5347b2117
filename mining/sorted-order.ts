const KEY_STEPS = 2 ** 30 - 1;

/**
 * Sorts pairs (value, key) in place, by key and then by value, as one native sort of 64-bit integers.
 * Values are not negative, and the array starts on an 8-byte boundary.
 */
export function sortPairs({ buffer, byteOffset, length }: Int32Array): void {
  new BigInt64Array(buffer, byteOffset, length / 2).sort();
}

/**
 * The indexes from 0 to `size - 1` in the order of `compare`. `key` maps an index into `[0, 1]` and never goes against
 * that order. Most of the work is then a native sort of numbers, and `compare` only settles what the key leaves tied.
 */
export function sortedOrder(
  size: number,
  key: (index: number) => number,
  compare: (a: number, b: number) => number,
): Int32Array {
  const pairs = new Int32Array(2 * size);
  for (let index = 0; index < size; index++) {
    pairs[2 * index] = index;
    pairs[2 * index + 1] = key(index) * KEY_STEPS;
  }
  sortPairs(pairs);
  const order = new Int32Array(size);
  for (let start = 0, end = 0; start < size; start = end) {
    for (; end < size && pairs[2 * end + 1] === pairs[2 * start + 1]; end++) order[end] = pairs[2 * end];
    if (end - start > 1) order.subarray(start, end).sort(compare);
  }
  return order;
}
