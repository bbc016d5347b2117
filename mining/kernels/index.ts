/** The hot loops, in AssemblyScript. They allocate nothing: the caller lays out the memory. `../arena.ts` types them. */
export { extractRows, mergeRows, selectRows, tallyRows } from './bit-rows';
export { countColumn, countColumns, narrowMask, transpose } from './columns';
export { encodeTokens, endOfEntries, startDictionary, startRecords } from './dictionary';
export { joinPieces, linesWritten, spellFamilies, startFamilies, writeFamilies } from './lines';
export { extractList, listRows, narrowList, tallyList } from './row-lists';
export { searchColumns, startSearch } from './search';
export { basketsOfText, startText, tokenise } from './tokens';

// Tables. `../table/growing-arena.ts` types these.
export { encodeSpans, endOfCodes, moveSlots } from './codes';
export { endingOfScan, scanCsv } from './csv';
export { firstOfKeyRuns, readKeyRuns, secondOfKeyRuns, writeKeyRuns } from './key-runs';
export { isOddText, joinSpans, lengthOfSpans, nextOddSpan, trimSpans } from './spans';
export { hashBytes } from './tokens';
export { endOfLog, searchShortLists } from './short-lists';
