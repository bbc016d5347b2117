/** The hot loops of reading and writing text, in AssemblyScript. They allocate nothing: the caller lays out the memory. */

// Baskets as text. `../text/tokeniser.ts` types these.
export { encodeTokens, endOfEntries, startDictionary, startRecords } from './dictionary';
export { basketsOfText, startText, tokenise } from './tokens';

// Tables. `../columns/growing-arena.ts` types these.
export { encodeSpans, endOfCodes, moveSlots } from './codes';
export { endingOfScan, quotedLinesInScan, scanCsv } from './csv';
export { scanJson } from './json';
export { firstOfKeyRuns, readKeyRuns, secondOfKeyRuns, writeKeyRuns } from './key-runs';
export { gatherSpans, isOddText, joinSpans, lengthOfSpans, nextOddSpan, trimSpans } from './spans';
export { hashBytes } from './tokens';

// Parquet. The files of the same names in `../formats/parquet/` type these.
export { distanceNotReached, firstNotInflated, inflateTags, restOfLiteral } from './snappy';
export { areBetween, firstUnpacked, unpackRuns } from './hybrid';

// Results. `../write/pieces.ts` types these.
export { joinPieces, linesWritten, spellFamilies, startFamilies, writeFamilies } from './lines';
