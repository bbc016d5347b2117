/**
 * Numbers the distinct items of a text, counts the baskets that hold each, and writes the baskets as packed records.
 * An entry is four 32-bit fields (number, length, count, last basket) and then its bytes, padded to a multiple of 16.
 * Slots hold the addresses of entries, by open addressing, and double when a quarter full.
 */
import { hashBytes, loadPadded, TOKEN_BYTES } from './tokens';

const HEADER: u32 = 16;

let slots: u32 = 0;
let slotMask: u32 = 0;
let entries: u32 = 0;
let entriesEnd: u32 = 0;
let size: u32 = 0;
let basket: u32 = 0;
/** The record being written, and the place of its next item. */
let record: u32 = 0;
let cursor: u32 = 0;

export function startDictionary(slotsAt: u32, entriesAt: u32): void {
  slots = slotsAt;
  entries = entriesEnd = entriesAt;
  size = 0;
  basket = 1;
  rehash(4096);
}

export function startRecords(out: u32): void {
  record = out;
  cursor = out + 8;
}

export function endOfEntries(): u32 {
  return entriesEnd;
}

function padded(length: u32): u32 {
  return (length + 15) & ~15;
}

function slotOf(hash: u32): u32 {
  // The low bits of a hash chose its place in the filter, so the items that passed share them.
  return slots + ((rotl(hash, 14) & slotMask) << 2);
}

function place(entry: u32, hash: u32): void {
  while (load<u32>(slotOf(hash)) != 0) hash += 0x40001;
  store<u32>(slotOf(hash), entry);
}

function rehash(count: u32): void {
  slotMask = count - 1;
  memory.fill(slots, 0, count << 2);
  for (let entry = entries; entry < entriesEnd; entry += HEADER + padded(load<u32>(entry, 4))) {
    place(entry, hashBytes(entry + HEADER, load<u32>(entry, 4)));
  }
}

function add(at: u32, length: u32, hash: u32): u32 {
  const entry = entriesEnd;
  memory.fill(entry, 0, HEADER + padded(length));
  store<u32>(entry, size++);
  store<u32>(entry, length, 4);
  memory.copy(entry + HEADER, at, length);
  entriesEnd += HEADER + padded(length);
  if (size * 4 > slotMask) rehash((slotMask + 1) * 2);
  else place(entry, hash);
  return entry;
}

function holds(entry: u32, at: u32, length: u32): bool {
  if (load<u32>(entry, 4) != length) return false;
  for (let done: u32 = 0; done < length; done += 16) {
    const bytes = inline.always(loadPadded(at + done, length - done));
    if (v128.any_true(v128.xor(bytes, v128.load(entry + done, HEADER)))) return false;
  }
  return true;
}

/** Returns the end of the finished records. A line with no item is a record only if `keepBlank`. */
export function encodeTokens(tokens: u32, end: u32, keepBlank: bool): u32 {
  let out = cursor;
  for (; tokens < end; tokens += TOKEN_BYTES) {
    const hash = load<u32>(tokens);
    const length = load<u32>(tokens, 8);
    if (length == 0) {
      if (hash == 0 && !keepBlank) continue;
      store<u32>(record, 1);
      store<u32>(record, (out - record - 8) >> 2, 4);
      record = out;
      out += 8;
      basket++;
      continue;
    }
    const at = load<u32>(tokens, 4);
    let entry: u32;
    for (let probe = hash; ; probe += 0x40001) {
      entry = load<u32>(inline.always(slotOf(probe)));
      if (entry == 0) entry = add(at, length, hash);
      else if (!inline.always(holds(entry, at, length))) continue;
      break;
    }
    if (load<u32>(entry, 12) == basket) continue;
    store<u32>(entry, basket, 12);
    store<u32>(entry, load<u32>(entry, 8) + 1, 8);
    store<u32>(out, load<u32>(entry));
    out += 4;
  }
  cursor = out;
  return record;
}
