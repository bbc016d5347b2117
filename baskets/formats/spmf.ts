import { detach } from '../../operators/core/weigh.js';
import type { Chunk } from '../../operators/io/chunks.js';
import type { Reject } from '../account/bad-rows.js';
import { BadCell } from '../cells.js';
import { BLANK_ROW, rowsOfLines, type RowBatch } from './rows.js';

const UTILITIES = /^\d+( +\d+)* *: *-?[\d.]+ *:[-\d. ]+(:\d+)?$/;
const TIMED = /^\d+( +\d+)+ *\|\d+$/;
/** Each itemset ends in -1, and the sequence in -2. */
const SEQUENCE = /(^| )-1 +-2( +SUtility:.*)?$/;

/** Plain transactions need no more than lines of words, so only SPMF's own marks count. */
export function looksLikeSpmf(lines: readonly string[]): boolean {
  const filled = lines
    .slice(0, 50)
    .map((line) => line.trim())
    .filter((line) => line !== '' && !/^[#%]/.test(line));
  const data = filled.filter((line) => !line.startsWith('@'));
  const isHeaded =
    /^@[A-Z_]{3}/.test(filled[0] ?? '') && data.length > 0 && data.every((line) => /^[-\d.:| ]+$/.test(line));
  if (isHeaded || /^@(CONVERTED_FROM_|(ITEM|RELATION_NAME|ATTRIBUTE)=)/.test(filled[0] ?? '')) return true;
  const isClock = (line: string): boolean => /^\d\d?:\d\d:\d\d$/.test(line);
  return (
    [UTILITIES, TIMED, SEQUENCE].some((form) => 2 * filled.filter((line) => form.test(line)).length > filled.length) &&
    !filled.every(isClock)
  );
}

/** SPMF's transactions, or with `hasSteps` its sequences: numbers, which `@ITEM=number=name` lines give names to. */
export function spmfRows(chunk: Chunk, names: Map<string, string>, reject: Reject, hasSteps = false): RowBatch {
  function itemOf(word: string): string {
    if (/^\d+$/.test(word)) return (names.size > 0 ? names.get(word) : undefined) ?? word;
    const formats = hasSteps ? 'sequence' : 'transaction';
    throw new BadCell(`"${word}" is not an item number. Only SPMF's ${formats} format is read: check \`from\`.`);
  }
  function parse(line: string): readonly unknown[] {
    if (/^\s*[@#%]/.test(line)) {
      const [, number, name] = /^\s*@ITEM=(\d+)=(.*)$/.exec(line) ?? [];
      if (number) names.set(number, detach(name));
      return BLANK_ROW;
    }
    if (hasSteps) return line.trim() === '' ? BLANK_ROW : stepsIn(line, itemOf);
    if (SEQUENCE.test(line.trim())) {
      throw new BadCell(
        "this is a sequence in SPMF's format, where -1 ends an itemset and -2 a sequence. Mine it with the sequences " +
          'command, or write each itemset as a line of its items.',
      );
    }
    // What follows a colon is utilities or a time.
    return wordsIn(line.replace(/[:|].*/, '')).map(itemOf);
  }
  return rowsOfLines(chunk, parse, reject);
}

/** Leaves out utilities, as in `3[5]`, and times with no unit, as in `<2>`. */
function stepsIn(line: string, itemOf: (word: string) => string): string[][] {
  const end = /(?:^|\s)-2(?:\s+SUtility:.*)?\s*$/.exec(line)?.index;
  if (end === undefined)
    throw new BadCell('this sequence does not end in -2. The file may be cut short: repair the line.');
  const [words, steps] = [wordsIn(line.slice(0, end).replace(/<\d+>|\[[\d.]+\]/g, ' ')), [] as string[][]];
  for (let at = 0, from = 0; at <= words.length; at++) {
    if (at < words.length && words[at] !== '-1') words[at] = itemOf(words[at]);
    else steps.push(words.slice(from, (from = at + 1) - 1));
  }
  return steps;
}

function wordsIn(text: string): string[] {
  return text.match(/\S+/g) ?? [];
}
