/** The search's hot loops, in AssemblyScript. They allocate nothing: the caller lays out the memory. `../arena.ts` types them. */
export { areSingle, dressRows, extractRows, mergeRows, selectRows, stripRows, tallyRows } from './bit-rows';
export { countColumn, countColumns, narrowMask, transpose } from './columns';
export { extractList, listRows, narrowList, tallyList } from './row-lists';
export { searchColumns, startSearch } from './search';
export { endOfLog, searchShortLists } from './short-lists';

// `../search/ranked-rows.ts` types this.
export { sortShortRecords } from './sort';

// `../blend/gram-rows.ts` and `../blend/regression.ts` type these.
export { solveRidge, sumBaskets } from './blend';
