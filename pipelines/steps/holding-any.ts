import { filterRecords, type Packed } from '../../mining/packed.js';
import { unpackRule } from '../../mining/rules/rule-record.js';
import type { Vocabulary } from '../../mining/vocabulary.js';
import { mapPartitions, type Broadcast, type Operator } from '../../operators/index.js';

export function notFrequent(item: string): string {
  return `"${item}" is not a frequent item. Check its spelling, or lower \`minSupport\`.`;
}

/** The rules of which each side holds at least one of its given items. A side for which none is given is free. */
export function holdingAny(
  vocabulary: Broadcast<Vocabulary>,
  antecedent: readonly string[],
  consequent: readonly string[],
): Operator<Packed, Packed> {
  return mapPartitions(
    async function* (batches, context) {
      const { names } = await context.get(vocabulary);
      for (const item of [...antecedent, ...consequent]) if (!names.includes(item)) context.notice(notFrequent(item));
      const [isInAntecedent, isInConsequent] = [antecedent, consequent].map((items) => {
        const ids = new Set(items.map((item) => names.indexOf(item)));
        return (id: number): boolean => items.length === 0 || ids.has(id);
      });
      const keep = (rules: Packed, at: number): boolean => {
        const rule = unpackRule(rules, at);
        return rule.antecedent.some(isInAntecedent) && rule.consequent.some(isInConsequent);
      };
      for await (const batch of batches) yield batch.map((rules) => filterRecords(rules, (at) => keep(rules, at)));
    },
    { name: 'filter rules', broadcasts: [vocabulary], holds: false },
  );
}
