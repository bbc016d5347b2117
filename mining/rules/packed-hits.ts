/**
 * A user's hits between two shards, as one record whose count is their number. Many users wait at once, and as objects they
 * would keep the garbage collector busy. A hit is `consequent, count, antecedentCount, length, …antecedent`.
 */
import { endOf, FIELDS, LENGTH, type Packed, type Packer } from '../packed.js';
import type { Hit } from './matcher.js';

const HIT_FIELDS = 4;

export function packHits(hits: readonly Hit[], into: Packer): void {
  const start = into.length;
  into.reserve(FIELDS)[start] = hits.length;
  into.length += FIELDS;
  for (const { consequent, count, antecedentCount, antecedent } of hits) {
    const ints = into.reserve(HIT_FIELDS + antecedent.length);
    ints[into.length++] = consequent;
    ints[into.length++] = count;
    ints[into.length++] = antecedentCount;
    ints[into.length++] = antecedent.length;
    for (const id of antecedent) ints[into.length++] = id;
  }
  into.ints[start + LENGTH] = into.length - start - FIELDS;
}

export function unpackHits(records: Packed, record: number): Hit[] {
  const hits: Hit[] = [];
  for (let at = record + FIELDS, end = endOf(records, record); at < end;) {
    const [consequent, count, antecedentCount] = [records[at++], records[at++], records[at++]];
    const antecedent = new Array<number>(records[at++]);
    for (let index = 0; index < antecedent.length; index++) antecedent[index] = records[at++];
    hits.push({ consequent, antecedent, count, antecedentCount });
  }
  return hits;
}
