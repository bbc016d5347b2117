export type Method = 'auto' | 'fpgrowth' | 'eclat';

/**
 * The cost of counting one pair, for each row, in units of one word of a column. Walking rows meets the pair in
 * `density²` of them. Columns take a word for every 64 rows, and a fixed cost for the pair.
 */
const ROW_STEP_COST = 12;
const ROWS_PER_WORD = 64;
const PAIR_COST = 2;

/** Whether counting pairs in columns beats walking rows, when this share of the cells is set. */
export function isDense(density: number, rows: number): boolean {
  return ROW_STEP_COST * density * density > 1 / ROWS_PER_WORD + PAIR_COST / rows;
}
