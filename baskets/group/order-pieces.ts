/** Baskets as columns of numbers, with their ids, customers and times, in any order. */
import { idColumn, type OrderBlock } from '../../mining/order-sorter.js';
import { FIELDS, LENGTH, Packer } from '../../mining/packed.js';
import type { Operator } from '../../operators/core/operator.js';
import { mapPartitions } from '../../operators/map-partitions.js';
import { BasketEncoder } from '../text/basket-encoder.js';
import type { EncodedBaskets, Valued } from '../text/encoder.js';
import type { LabelledText, Labels } from '../text/labelled-text.js';
import { ALL_ITEMS } from '../text/tokeniser.js';
import type { Piece } from './ordered-baskets.js';

/** The entries of a dictionary from `firstNumber` on, or orders of its numbers. */
export type OrderPiece =
  { readonly names: string[]; readonly firstNumber: number } | (OrderBlock & Valued & Pick<Labels, 'segments'>);

/** A customer for a sequence. Real names are trimmed, so the space marks this one as made up. */
const unnamed = (partition: number, index: number): string => ` ${partition} ${index}`;

export const isUnnamed = (customer: string): boolean => customer.startsWith(' ');

export function pieceOfGroups(piece: Piece): OrderPiece {
  if ('names' in piece) return { names: piece.names, firstNumber: 0 };
  const { counts, items, placed, values, fault } = piece;
  const [starts, totals] = [new Int32Array(counts.length + 1), values && new Float64Array(counts.length)];
  for (let order = 0; order < counts.length; order++) {
    starts[order + 1] = starts[order] + counts[order];
    if (values && totals) for (let at = starts[order]; at < starts[order + 1]; at++) totals[order] += values[at];
  }
  return { ...blockOf(starts, items, placed), values, totals, fault };
}

/** The steps of a file of sequences have their positions for ids, and each sequence gets a customer of its own. */
export function piecesOfText(): Operator<LabelledText, OrderPiece> {
  return mapPartitions<LabelledText, OrderPiece>(
    async function* (batches, { memory, partition }) {
      const encoder = new BasketEncoder(ALL_ITEMS, memory, false);
      let [sequences, sequence] = [0, ''];
      for await (const batch of batches) {
        for (const text of batch) {
          const { records, names, firstNumber } = encoder.encode(text).at(-1) as EncodedBaskets;
          const customers =
            text.customers ??
            text.ids?.map((id) => (id === '1' ? (sequence = unnamed(partition, sequences++)) : sequence));
          yield [{ names, firstNumber }, blockOf(...unpacked(records), { ...text, customers })];
        }
      }
    },
    { name: 'read baskets' },
  );
}

function unpacked(records: EncodedBaskets['records']): [starts: Int32Array, items: Int32Array] {
  const [starts, items] = [[0], new Packer(records.length)];
  for (let at = 0; at < records.length; starts.push(items.length)) {
    const end = at + FIELDS + records[at + LENGTH];
    for (at += FIELDS; at < end; at++) items.ints[items.length++] = records[at];
  }
  return [new Int32Array(starts), items.take()];
}

function blockOf(starts: Int32Array, items: Int32Array, labels: Labels): OrderBlock & Pick<Labels, 'segments'> {
  const [customers, owners] = [[] as string[], new Int32Array(starts.length - 1)];
  const times = new Float64Array(owners.length);
  for (let order = 0; order < owners.length; order++) {
    const customer = labels.customers?.[order] ?? '';
    if (customer !== customers[customers.length - 1]) customers.push(customer);
    owners[order] = customers.length - 1;
    times[order] = Number.isFinite(labels.times?.[order]) ? (labels.times as ArrayLike<number>)[order] : NaN;
  }
  const ids = labels.ids?.map((id) => (/^\d{1,15}$/.test(id) ? Number(id) : id));
  return {
    customers,
    owners,
    ids: ids ? idColumn(ids) : new Float64Array(owners.length),
    times,
    starts,
    items,
    segments: labels.segments,
  };
}
