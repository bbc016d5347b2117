/** The methods that need no threshold, against `pairs`. */
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import type { Contest, Entrant, Entry } from '../contest.js';
import { below, powerLaw, seeded } from '../data/random.js';
import { here, ours, program } from '../entrants.js';
import { fimi, made, OUT, workFolder } from '../workloads.js';
import { BY_ORDER, IN_384_MB, pairs, table } from './tables.js';

const CATALOGUE = 1_000_000;

const trainBlend = (input: readonly string[], out = OUT): Entrant =>
  ours(['train', ...input, '--method', 'blend', '-o', out]);
const pairsOfTable = (): Entrant => ({ ...pairs([], '`pairs`'), answer: undefined });

/** Two million baskets of five items, in which each item of the catalogue comes at least twice. */
const longTail = (): string =>
  made('long-tail.dat', function* () {
    const random = seeded(5);
    const popular = powerLaw(random, CATALOGUE, 1.02, 6);
    for (let basket = 0; basket < 2 * CATALOGUE; basket++)
      yield [basket % CATALOGUE, (basket + below(random, 20)) % CATALOGUE, popular(), popular(), popular()].join(' ');
  });

function blendModel(): string {
  const file = path.join(workFolder, 'blend.model');
  const [node, ...args] = trainBlend([table(), ...BY_ORDER], file).command;
  if (!fs.existsSync(file)) execFileSync(node, args, { stdio: 'inherit' });
  return file;
}

const RETAIL_COLUMNS = ['--basket-column', 'InvoiceNo', '--item-column', 'Description'];
const SHOPS = [
  ['groceries', 'groceries.csv', []],
  ['fruithut', 'fruithut_original.txt', []],
  ['online-retail', 'online_retail.csv.gz', RETAIL_COLUMNS],
  ['mushroom', 'mushroom.dat', []],
  ['chess', 'chess.dat', []],
] as const;

/** Both commands have no flags but those that read the file. Dense data has no target but to end in seconds. */
export function bundlesOn(folder: string | undefined): Contest[] {
  return SHOPS.map(([id, name, flags]) => ({
    id: `bundles-${id}`,
    work: `\`bundles\`, ${id}`,
    target: name.endsWith('.dat') ? undefined : 3,
    prepare() {
      const args = [fimi(folder, name), ...flags, '--to', 'jsonl', '-o', OUT];
      return { ours: ours(['bundles', ...args]), rivals: [ours(['pairs', ...args], undefined, '`pairs`')] };
    },
  }));
}

/** The flags of each question, for a table with these columns of times, quantities and prices. */
const questionsFor = ([time, quantity, price]: readonly string[]): [id: string, args: string[]][] => [
  ['size', ['bundles', '--chance', 'size']],
  ['value', ['bundles', '--by', 'value', '--value-column', quantity, '--value-column', price]],
  ['substitutes', ['substitutes']],
  ['compare', ['compare', '--segment', `${time}:month`]],
  ['report', ['report', '--segment', `${time}:weekday`]],
];

/** Each question against `pairs`, and then the same in 384 MB. */
export function questionsOn(folder: string | undefined): Contest[] {
  const retail = (): string[] => [fimi(folder, 'online_retail.csv.gz'), ...RETAIL_COLUMNS];
  const shops = [
    ['orders', 'the order table', () => [table(), ...BY_ORDER], ['ordered_at', 'quantity', 'unit_price']],
    ['retail', 'online-retail', retail, ['InvoiceDate', 'Quantity', 'UnitPrice']],
  ] as const;
  return shops.flatMap(([shop, title, input, columns]) =>
    questionsFor(columns).flatMap(([id, args]): Contest[] => {
      const entry = (memory: readonly string[]): Entry => ({
        ours: ours([...args, ...input(), ...memory, '-o', OUT]),
        rivals: [shop === 'orders' ? pairsOfTable() : ours(['pairs', ...input(), '-o', OUT], undefined, '`pairs`')],
      });
      const work = `\`${args.slice(0, 3).join(' ')}\`, ${title}`;
      return [
        { id: `ask-${id}-${shop}`, work, target: id === 'report' ? 3 : 2, prepare: () => entry([]) },
        {
          id: `ask-${id}-${shop}-memory`,
          work: 'The same in 384 MB',
          budget: 384,
          limit: 900,
          prepare: () => entry(IN_384_MB),
        },
      ];
    }),
  );
}

export const advice: Contest[] = [
  {
    id: 'bundles-orders',
    work: '`bundles`, the order table',
    target: 2,
    prepare: () => ({ ours: ours(['bundles', table(), ...BY_ORDER, '-o', OUT]), rivals: [pairsOfTable()] }),
  },
  {
    id: 'bundles-memory',
    work: 'The same in 384 MB',
    budget: 384,
    prepare: () => ({
      ours: ours(['bundles', table(), ...BY_ORDER, '--memory', '384MB', '-o', OUT]),
      rivals: [pairsOfTable()],
    }),
  },
  {
    id: 'blend-train',
    work: '`train --method blend`, the order table',
    target: 2,
    prepare: () => ({ ours: trainBlend([table(), ...BY_ORDER]), rivals: [pairsOfTable()] }),
  },
  {
    id: 'blend-memory',
    work: 'The same in 384 MB',
    target: 2,
    budget: 384,
    limit: 900,
    prepare: () => ({
      ours: trainBlend([table(), ...BY_ORDER, ...IN_384_MB]),
      rivals: [{ ...trainBlend([table(), ...BY_ORDER]), label: 'no budget' }],
    }),
  },
  {
    id: 'blend-catalogue',
    work: '`train --method blend`, a million items',
    prepare: () => ({
      ours: trainBlend([longTail()]),
      rivals: [ours(['pairs', longTail(), '--min-count', 1, '--count'], undefined, '`pairs --count`')],
    }),
  },
  {
    id: 'blend-cart',
    work: 'Ten items for a cart of ten, from a blend',
    target: 1,
    prepare: () => ({
      ours: program('basketflow', [process.execPath, here('jobs/blend-cart.js'), blendModel()]),
      rivals: [program('a fixed limit', ['printf', '\\nseconds: 0.0001\\n'])],
    }),
  },
];
