/** Counts the items of an order table, by way of objects that a program could look at. */
import { baskets, filter, itemsets, readCsv } from 'basketflow';

const byOrder = { basketColumn: 'order_id', itemColumn: 'product' };

export default (/** @type {string[]} */ [way, file]) =>
  way === 'rows'
    ? itemsets(readCsv(file, { columns: { order_id: 'string', product: 'string' } }), { ...byOrder, maxLength: 1 })
    : itemsets(baskets(file, byOrder).apply(filter(() => true)), { maxLength: 1 });
