/** From baskets to packed rules: mine the sets, split each, and look up the counts of its two sides. */
import { endOf, FIELDS, filterRecords, hashFields, LENGTH, mapRecords, type Packed } from '../mining/packed.js';
import { RecordTable } from '../mining/record-table.js';
import { countSplits, RuleMaker, type RuleShape } from '../mining/rules/derive.js';
import { lift, type Measure } from '../mining/rules/measures.js';
import {
  ANTECEDENT_COUNT,
  ANTECEDENT_PART,
  confidenceOf,
  CONSEQUENT_COUNT,
  CONSEQUENT_PART,
  hashOf,
  type RulePart,
} from '../mining/rules/rule-record.js';
import type { Vocabulary } from '../mining/vocabulary.js';
import {
  adapt,
  broadcast,
  cogroup,
  flatMap,
  map,
  mapPartitions,
  operator,
  persist,
  recordsIn,
  sizeOf,
  type Broadcast,
  type Dataset,
  type Group,
  type Operator,
  type Pair,
} from '../operators/index.js';
import { frequentSets } from './frequent-sets.js';
import { UNLIMITED, type Derivation } from './options.js';
import { setsHolding } from './sets-holding.js';
import type { Corpus } from './steps/encode.js';
import { listSets } from './steps/mine.js';
import { partitionRecords, partitionsFor } from './steps/partition-records.js';

export interface Derived {
  readonly sets: Dataset<Packed>;
  readonly rules: Dataset<Packed>;
}

/** A table of sets takes up to this many times their packed size. */
const TABLE_GROWTH = 2;
/** The share of a task's memory that the table may take. Past it, counts are looked up by a shuffle. */
const TABLE_SHARE = 0.85;

export function deriveRules(corpus: Corpus, options: Derivation): Derived {
  const { vocabulary, baskets } = corpus;
  const { maxConsequent = 1, minConfidence = 0, minLift = 0, antecedent = [], consequent = [] } = options;
  const goal = { kind: 'all', minLength: 1, maxLength: Math.min(options.maxLength ?? UNLIMITED, UNLIMITED) } as const;
  const shape = shapeOf(vocabulary, options);
  const mined = (): { sets: Dataset<Packed>; known: Dataset<Packed> } => {
    const sets = frequentSets({ baskets, items: vocabulary, goal, collector: listSets }, options.algorithm).apply(
      persist({ until: 'job' }),
    );
    return { sets, known: sets };
  };
  const { sets, known } =
    antecedent.length + consequent.length > 0 ? setsHolding(corpus, shape, goal, options) : mined();

  const split = (table?: Broadcast<readonly Packed[]>, bytes = 0): Operator<Packed, Packed> =>
    mapPartitions(
      async function* (batches, context) {
        const counts = table && new RecordTable(bytes / 4);
        if (table) for (const block of recordsIn(context.scan(table))) counts?.addAll(block);
        const maker = new RuleMaker(await context.get(shape), (await context.get(vocabulary)).counts, counts);
        for await (const batch of batches)
          for (const block of batch) for (const rules of maker.rulesOf(block)) yield [rules];
      },
      { name: 'derive rules', broadcasts: table ? [vocabulary, shape, table] : [vocabulary, shape] },
    );
  const sure = map((rules: Packed) => filterRecords(rules, (at) => confidenceOf(rules, at) >= minConfidence));
  const choose = (input: Dataset<Packed>, bytes: number, { taskMemory }: { taskMemory: number }): Dataset<Packed> => {
    if (TABLE_GROWTH * bytes < TABLE_SHARE * taskMemory) return input.apply(split(broadcast(known), bytes));
    const joined = input.apply(split()).apply(lookUp(ANTECEDENT_PART, known)).apply(sure);
    return maxConsequent > 1 ? joined.apply(lookUp(CONSEQUENT_PART, known)) : joined;
  };
  // Both sides of a pair are single items, whose counts every task has.
  const rules = sets.apply(goal.maxLength <= 2 ? split() : adapt(sizeOf(known), choose, { name: 'derive rules' }));
  return {
    sets,
    rules: minLift > 0 ? rules.apply(where(vocabulary, lift, (value) => value >= minLift)) : rules,
  };
}

export function shapeOf(vocabulary: Broadcast<Vocabulary>, options: Derivation): Broadcast<RuleShape> {
  const { maxConsequent = 1, minLength = 2, minConfidence = 0, antecedent = [], consequent = [] } = options;
  return vocabulary.map(({ names }): RuleShape => {
    const [inAntecedent, inConsequent] = [antecedent, consequent].map((items) =>
      items.map((item) => names.indexOf(item)),
    );
    return { minLength, maxConsequent, minConfidence, inAntecedent, inConsequent };
  });
}

/** The rules for which a measure passes a test. */
export function where(
  vocabulary: Broadcast<Vocabulary>,
  measure: Measure,
  passes: (value: number, given: number) => boolean,
  parameter?: Broadcast<number>,
): Operator<Packed, Packed> {
  return mapPartitions(
    async function* (batches, context) {
      const { baskets } = await context.get(vocabulary);
      const given = parameter ? await context.get(parameter) : 0;
      const keep = (rules: Packed, at: number): boolean =>
        passes(measure(rules[at], rules[at + ANTECEDENT_COUNT], rules[at + CONSEQUENT_COUNT], baskets), given);
      for await (const batch of batches) yield batch.map((rules) => filterRecords(rules, (at) => keep(rules, at)));
    },
    { name: 'filter rules', broadcasts: parameter ? [vocabulary, parameter] : [vocabulary], holds: false },
  );
}

/** How many rules the sets give before any threshold on a rule. */
export function countCandidates(sets: Dataset<Packed>, shape: Broadcast<RuleShape>): Dataset<number> {
  const countIn = (block: Packed, own: RuleShape): number =>
    mapRecords(block, (at) => {
      const holds = own.inAntecedent.every((id) => block.subarray(at + FIELDS, endOf(block, at)).includes(id));
      return holds ? countSplits(block[at + LENGTH], own) : 0;
    }).reduce((a, b) => a + b, 0);
  return sets.apply(map(countIn, { broadcast: shape, name: 'count candidate rules' }));
}

/** Fills in the count of one side of each rule, by a shuffle join with `known` whose key is a partition. */
function lookUp(part: RulePart, known: Dataset<Packed>): Operator<Packed, Packed> {
  const partitions = partitionsFor(sizeOf(known), 6 * TABLE_GROWTH);
  function* fill([, [rules, sets]]: Pair<number, Pair<Group<Packed>, Group<Packed>>>): Generator<Packed> {
    const table = new RecordTable();
    for (const block of sets) table.addAll(block);
    for (const block of rules) {
      for (let at = 0; at < block.length; at = endOf(block, at)) {
        block[at + part.count] ||= table.countOf(block, part.from(block, at), part.to(block, at));
      }
      yield block;
    }
  }
  const sets = known.apply(partitionRecords(partitions, hashFields));
  return operator((rules) =>
    rules
      .apply(partitionRecords(partitions, hashOf(part)))
      .apply(cogroup(sets, { partitions, partitioner: (partition) => partition }))
      .apply(flatMap(fill, { name: 'join counts' })),
  );
}
