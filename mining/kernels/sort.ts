/** Sorts short lists with no branch to mispredict: a field's place is the number of fields below it. */

/**
 * Sorts the fields of each packed record in `[at, end)` that has at most `longest`. A record's fields are distinct and not
 * negative. `copy` is room for `2 * longest + 8` integers, and the records must be followed by 4 readable ones.
 */
export function sortShortRecords(at: u32, end: u32, longest: u32, copy: u32): void {
  while (at < end) {
    const fields = at + 8;
    const bytes = load<u32>(at, 4) << 2;
    at = fields + bytes;
    if (bytes > longest << 2) continue;
    for (let done: u32 = 0; done < bytes; done += 16) v128.store(copy + done, v128.load(fields + done));
    for (let done: u32 = 0; done < bytes; done += 16) {
      const own = v128.load(copy + done);
      let places = i32x4.splat(0);
      for (let other = copy; other < copy + bytes; other += 4) places = i32x4.sub(places, i32x4.gt_s(own, v128.load32_splat(other)));
      v128.store(copy + (longest << 2) + done, places, 16);
    }
    for (let done: u32 = 0; done < bytes; done += 4) {
      store<u32>(fields + (load<u32>(copy + (longest << 2) + done, 16) << 2), load<u32>(copy + done));
    }
  }
}
