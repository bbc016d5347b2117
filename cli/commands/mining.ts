/** `itemsets`, `rules`, `pairs` and `related`. */
import type { Command } from 'commander';
import { FURTHER_MEASURES, MEASURES } from '../../mining/rules/measures.js';
import { baskets } from '../../baskets/source.js';
import { countItemsets, itemsets, writeItemsets, type ItemsetOptions } from '../../pipelines/itemsets.js';
import { DEFAULT_SUPPORT } from '../../pipelines/options.js';
import { DEFAULT_RELATED, pairs, related, type PairOptions, type RelatedOptions } from '../../pipelines/pairs.js';
import { DEFAULT_CONFIDENCE, furtherMeasures, rules, type RuleOptions } from '../../pipelines/rules.js';
import { Call, inputsOf, LOWER_BOTH, type CallFlags } from '../call.js';
import {
  addCommonFlags,
  addGroup,
  algorithmFlag,
  basketCommand,
  flag,
  maxLengthFlag,
  number,
  outputFlags,
  pruneFlag,
  repeated,
  ruleFlags,
  share,
  supportFlags,
} from '../flags.js';

export function addMining(program: Command): void {
  addItemsets(program);
  addRules(program);
  addPairs(program);
  addRelated(program);
}

function addItemsets(program: Command): void {
  const command = basketCommand(program, 'itemsets', 'find the sets of items that many baskets hold', [
    'basketflow itemsets baskets.dat --min-support 1% -o itemsets.csv',
    'basketflow itemsets baskets.dat --top 20 --min-length 2',
    'basketflow itemsets baskets.dat.gz --min-count 50 --closed --count',
  ]);
  addGroup(command, 'Thresholds', supportFlags(DEFAULT_SUPPORT));
  addGroup(command, 'Selection', [
    flag('--min-length <n>', 'fewest items in a set', number),
    flag('--max-length <n>', 'most items in a set', number),
    flag('--closed', 'only sets that no superset matches in count'),
    flag('--maximal', 'only sets with no frequent superset'),
    flag('--top <k>', 'only the most frequent sets; needs no support', number),
    flag('--top-per-item <k>', 'for each item, its most frequent sets', number),
    algorithmFlag(),
  ]);
  addCommonFlags(command, [...outputFlags('fimi'), flag('--sort', 'most frequent first (the default on a terminal)')]);
  command.action((files: string[], flags: ItemsetOptions & CallFlags) => {
    const inputs = inputsOf(files);
    const call = new Call(flags, inputs);
    const options = { ...flags, sort: flags.sort ?? call.isInteractive };
    const columns = [...(flags.topPerItem ? ['item'] : []), 'items', 'count', 'support'];
    const rows = { noun: 'itemset', columns, hint: 'Lower --min-support or --min-count.' };
    if (flags.count) return call.count(itemsets(inputs, options), () => countItemsets(inputs, options, call.run), rows);
    const format = call.format(true);
    if (
      options.sort ||
      flags.top !== undefined ||
      flags.topPerItem !== undefined ||
      format === 'csv' ||
      format === 'table'
    ) {
      return call.emit(itemsets(inputs, options), rows, true);
    }
    return call.write(
      writeItemsets(baskets(inputs, options), options, format, { ...call.place(), format: 'lines' }),
      rows,
    );
  });
}

function addRules(program: Command): void {
  const command = basketCommand(program, 'rules', 'find association rules', [
    'basketflow rules baskets.csv --min-support 0.5% --min-confidence 0.6 -o rules.csv',
    'basketflow rules orders.csv --basket-column Order --item-column Product --top 20 --by lift',
    'basketflow rules baskets.csv --consequent coffee --prune-redundant --measures all',
  ]);
  addGroup(command, 'Thresholds', [
    ...supportFlags(DEFAULT_SUPPORT),
    ...ruleFlags(DEFAULT_CONFIDENCE),
    flag(
      '--significant <level>',
      "only rules that pass Fisher's test at this level, corrected for their number",
      share,
    ),
  ]);
  addGroup(command, 'Selection', [
    flag('--min-length <n>', 'fewest items in both sides together', number),
    maxLengthFlag(),
    flag('--max-consequent <n>', 'most items in a consequent (default: 1)', number),
    flag('--antecedent <item>', 'only rules from this item (repeatable)', repeated),
    flag('--consequent <item>', 'only rules to this item (repeatable)', repeated),
    pruneFlag(),
    flag('--top <n>', 'only the best rules', number),
    flag('--by <measure>', 'what --top and --sort rank by (default: confidence)').choices(Object.keys(MEASURES)),
    algorithmFlag(),
  ]);
  for (const kind of ['closed', 'maximal']) command.addOption(flag(`--${kind}`, '').hideHelp());
  addCommonFlags(command, [
    ...outputFlags(),
    flag('--measures <which>', `all adds ${Object.keys(FURTHER_MEASURES).join(', ')}`).choices(['basic', 'all']),
    flag('--merge', 'one row for each antecedent, with its consequents'),
    flag('--sort', 'best first (the default on a terminal)'),
  ]);
  command.action((files: string[], flags: RuleOptions & CallFlags & ItemsetOptions) => {
    if (flags.closed ?? flags.maximal) {
      command.error(
        'error: --closed and --maximal are for itemsets, since a rule needs the counts of all subsets. Use --prune-redundant.',
      );
    }
    const inputs = inputsOf(files);
    const call = new Call(flags, inputs);
    const columns = flags.merge
      ? ['antecedent', 'consequents']
      : ['antecedent', 'consequent', 'count', 'support', 'confidence', 'lift', ...furtherMeasures(flags)];
    return call.emit(rules(inputs, { ...flags, sort: flags.sort ?? call.isInteractive }), {
      noun: flags.merge ? 'antecedent' : 'rule',
      columns,
      hint: LOWER_BOTH,
    });
  });
}

function addPairs(program: Command): void {
  const command = basketCommand(program, 'pairs', 'find the pairs of items that occur together', [
    'basketflow pairs baskets.dat --min-count 10 --min-confidence 0.2 -o pairs.csv',
  ]);
  addGroup(command, 'Thresholds', [...supportFlags(DEFAULT_SUPPORT), ...ruleFlags(0, ', in both directions')]);
  addGroup(command, 'Selection', [flag('--top <n>', 'only the most frequent pairs', number), algorithmFlag()]);
  addCommonFlags(command, [...outputFlags(), flag('--sort', 'most frequent first (the default on a terminal)')]);
  command.action((files: string[], flags: PairOptions & CallFlags) => {
    const inputs = inputsOf(files);
    const call = new Call(flags, inputs);
    const columns = ['items', 'count', 'support', 'confidence', 'reverseConfidence', 'lift'];
    return call.emit(pairs(inputs, { ...flags, sort: flags.sort ?? call.isInteractive }), {
      noun: 'pair',
      columns,
      hint: LOWER_BOTH,
    });
  });
}

function addRelated(program: Command): void {
  const command = basketCommand(program, 'related', "list each item's related items, by lift", [
    'basketflow related baskets.csv --min-count 20 --top 5 -o related.csv',
  ]);
  addGroup(command, 'Thresholds', [...supportFlags(DEFAULT_SUPPORT), ...ruleFlags(0)]);
  addGroup(command, 'Selection', [
    flag('--top <n>', `related items for each item (default: ${DEFAULT_RELATED})`, number),
    algorithmFlag(),
  ]);
  addCommonFlags(command, [...outputFlags(), flag('--sort', 'in item order (the default on a terminal)')]);
  command.action((files: string[], flags: RelatedOptions & CallFlags) => {
    const inputs = inputsOf(files);
    const call = new Call(flags, inputs);
    const columns = ['item', 'related', 'lift', 'confidence', 'count'];
    return call.emit(related(inputs, { ...flags, sort: flags.sort ?? call.isInteractive }), {
      noun: 'row',
      columns,
      hint: LOWER_BOTH,
    });
  });
}
