/** Lets every writer make the text of itemsets and pairs straight from their ids, with no object or string for each. */
import { endOf, FIELDS, Packer, type Packed } from '../../mining/packed.js';
import type { Vocabulary } from '../../mining/vocabulary.js';
import type { Broadcast } from '../../operators/core/context.js';
import type { Dataset } from '../../operators/core/dataset.js';
import { flatMap } from '../../operators/flat-map.js';
import { isFormula, listElement } from '../../operators/io/csv-text.js';
import { rowOf } from '../../operators/io/line-format.js';
import { withDirectText, type DirectFormat } from '../../operators/io/write.js';
import { quoteWord } from '../cells.js';
import { PairWriter, type PairSpelling } from './pair-writer.js';
import type { Lines } from './pieces.js';
import { SetWriter, type SetSpelling } from './set-writer.js';

const SET_FIELDS = ['items', 'count', 'support'];
const PAIR_FIELDS = [...SET_FIELDS, 'confidence', 'reverseConfidence', 'lift'];

/** An item inside the quoted cell of a list. */
const inCell = (name: string): string => listElement(name).replaceAll('"', '""');

const SET_SPELLINGS: Partial<Record<DirectFormat, (baskets: number) => SetSpelling>> = {
  fimi: () => ({ open: '', between: ' ', item: quoteWord, close: (count) => ` (${count})\n` }),
  jsonl: (baskets) => ({
    open: '{"items":[',
    between: ',',
    item: JSON.stringify,
    close: (count) => `],"count":${count},"support":${count / baskets}}\n`,
  }),
  csv: (baskets) => ({ open: '"', between: ', ', item: inCell, close: (count) => `",${count},${count / baskets}\n` }),
};

const PAIR_SPELLINGS: Partial<Record<DirectFormat, PairSpelling>> = {
  jsonl: {
    joints: ['{"items":[', ',', '],"count":', ...PAIR_FIELDS.slice(2).map((field) => `,"${field}":`), '}\n'],
    first: JSON.stringify,
    second: JSON.stringify,
  },
  csv: {
    joints: ['"', ', ', '",', ',', ',', ',', ',', '\n'],
    first: (name) => (isFormula(listElement(name)) ? "'" : '') + inCell(name),
    second: inCell,
  },
};

/** `families` gives the same sets as the records of a `FamilyLister`. */
export function withSetText<T>(
  rows: Dataset<T>,
  families: () => Dataset<Packed>,
  vocabulary: Broadcast<Vocabulary>,
): Dataset<T> {
  return withDirectText(rows, SET_FIELDS, (format) => {
    const spelling = SET_SPELLINGS[format];
    if (!spelling) return undefined;
    const writer = vocabulary.map((words): ((block: Packed) => Iterable<Lines>) => {
      const own = new SetWriter(words.names, spelling(words.baskets));
      return format === 'csv' ? csvWriter(own, words) : (block) => own.write(block);
    });
    return families().apply(flatMap((block, write) => write(block), { broadcast: writer, name: `write ${format}` }));
  });
}

export function withPairText<T>(
  rows: Dataset<T>,
  pairs: Dataset<Packed>,
  vocabulary: Broadcast<Vocabulary>,
): Dataset<T> {
  return withDirectText(rows, PAIR_FIELDS, (format) => {
    const spelling = PAIR_SPELLINGS[format];
    if (!spelling) return undefined;
    const writer = vocabulary.map((words) => new PairWriter(words, spelling));
    return pairs.apply(flatMap((block, own) => own.write(block), { broadcast: writer, name: `write ${format}` }));
  });
}

/**
 * Two kinds of set are spelled apart in CSV: one of a single item, which may need no quotes, and one that starts like a
 * formula. A family that may hold either is halved, on one optional item after another, until it cannot or is one set.
 */
function csvWriter(writer: SetWriter, { names, baskets }: Vocabulary): (families: Packed) => Iterable<Lines> {
  const isRisky = names.map((name) => isFormula(listElement(name)));
  const hasRisky = isRisky.includes(true);
  return function* (families) {
    const usual = new Packer(families.length);
    let odd: string[] = [];
    function* divide(count: number, base: number[], optional: number[]): Generator<Lines> {
      const first = Math.min(...base);
      const risky = optional.findIndex((id) => id < first && (isRisky[id] || isRisky[first]));
      if (base.length > 1 && risky < 0 && !isRisky[first]) {
        const fields = Int32Array.of(base.length, ...base, ...optional);
        return usual.add(count, fields, 0, fields.length);
      }
      if (optional.length > 0) {
        const rest = optional.toSpliced(Math.max(0, risky), 1);
        yield* divide(count, base, rest);
        return void (yield* divide(count, [...base, optional[Math.max(0, risky)]], rest));
      }
      const items = base.toSorted((a, b) => a - b).map((id) => names[id]);
      if (odd.push(`${rowOf('csv', [items, count, count / baskets])}\n`) === ODD_LINES) yield takeOdd();
    }
    function takeOdd(): Lines {
      const lines = { bytes: Buffer.from(odd.join('')), rows: odd.length };
      odd = [];
      return lines;
    }
    for (let at = 0; at < families.length; at = endOf(families, at)) {
      const [base, end] = [at + FIELDS + 1, endOf(families, at)];
      const optional = base + families[base - 1];
      if (optional - base > 1 && !(hasRisky && families.subarray(base, end).some((id) => isRisky[id])))
        usual.copy(families, at);
      else yield* divide(families[at], [...families.subarray(base, optional)], [...families.subarray(optional, end)]);
    }
    if (odd.length > 0) yield takeOdd();
    yield* writer.write(usual.take());
  };
}

const ODD_LINES = 4096;
