/**
 * Gives each distinct text a code, from 0. Texts are equal by their bytes, and never by their hash alone.
 * An entry is its code, its length and its bytes, padded to a multiple of 4. `offsets` gives each code's entry as an offset
 * from `entries`. A slot is a hash and such an offset, or two zeros, by open addressing.
 */
import { keepLoaded } from '../../mining/kernels/cache';
import { copyText, hashText, sameText, SPAN } from './spans';

export const ENTRY_HEADER: u32 = 8;
const SLOT: u32 = 8;
const AHEAD: u32 = 128;

let usedBytes: u32 = 0;

/** Where `encodeSpans` would put the next entry. */
export function endOfCodes(): u32 {
  return usedBytes;
}

/**
 * Writes the hashes of the next spans, and touches their slots and entries. WebAssembly cannot prefetch, but loops with no
 * branch to mispredict let the processor wait for many cache misses at once.
 */
function hashAhead(spans: u32, count: u32, hashes: u32, slots: u32, mask: u32, seed: u32, entries: u32): void {
  const end = hashes + (count << 2);
  for (let out = hashes; out < end; out += 4, spans += SPAN) {
    store<u32>(out, inline.always(hashText(load<u32>(spans), load<u32>(spans, 4), seed)));
  }
  let sum: u32 = 0;
  for (let at = hashes; at < end; at += 4) sum += load<u32>(slots + (load<u32>(at) & mask) * SLOT, 4);
  for (let at = hashes; at < end; at += 4) {
    const entry = entries + load<u32>(slots + (load<u32>(at) & mask) * SLOT, 4);
    sum += load<u32>(entry) + load<u32>(entry, 32);
  }
  keepLoaded(sum);
}

/** Writes the code of each span, and returns the new number of codes. The caller has made room for all to be new. */
export function encodeSpans(
  spans: u32,
  count: u32,
  codes: u32,
  slots: u32,
  mask: u32,
  seed: u32,
  offsets: u32,
  size: u32,
  entries: u32,
  used: u32,
): u32 {
  for (let index: u32 = 0; index < count; index++, spans += SPAN, codes += 4) {
    if (index % AHEAD == 0) hashAhead(spans, min(AHEAD, count - index), codes, slots, mask, seed, entries);
    const at = load<u32>(spans);
    const length = load<u32>(spans, 4);
    const hash = load<u32>(codes);
    let entry: u32;
    for (let probe = hash; ; probe++) {
      const slot = slots + (probe & mask) * SLOT;
      const offset = load<u32>(slot, 4);
      if (offset == 0) {
        store<u32>(slot, hash);
        store<u32>(slot, used, 4);
        store<u32>(offsets + (size << 2), used);
        entry = entries + used;
        store<u32>(entry, size++);
        store<u32>(entry, length, 4);
        used = (inline.always(copyText(at, length, entry + ENTRY_HEADER)) - entries + 3) & ~3;
        break;
      }
      if (load<u32>(slot) != hash) continue;
      entry = entries + offset;
      if (load<u32>(entry, 4) == length && inline.always(sameText(entry + ENTRY_HEADER, at, length))) break;
    }
    store<u32>(codes, load<u32>(entry));
  }
  usedBytes = used;
  return size;
}

/** Moves the slots in `[from, to)` to a larger table of zeros. */
export function moveSlots(from: u32, to: u32, slots: u32, mask: u32): void {
  for (; from < to; from += SLOT) {
    if (load<u32>(from, 4) == 0) continue;
    let probe = load<u32>(from);
    while (load<u32>(slots + (probe & mask) * SLOT, 4) != 0) probe++;
    store<u64>(slots + (probe & mask) * SLOT, load<u64>(from));
  }
}
