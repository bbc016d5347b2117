/** Takes the sum of loads that were made only to warm the cache, so that they are not optimised away. No arena uses address 0. */
export function keepLoaded(sum: u32): void {
  store<u32>(0, sum);
}
