/**
 * The one check of what the public functions and actions are called with. JavaScript ignores an argument too many, and finds no
 * options in `false`. So Spark's `sortByKey(false)` would sort upward, unless it is honoured or refused here.
 *
 * A signature names the parameters, as in `fn other options?`. A name gives its parameter's kind, and one that is not listed in
 * `KINDS` takes anything. `...others` is any number of arguments. `options:ascending,partitions` says which options Spark takes
 * as plain arguments in that place.
 */
import { Dataset } from './dataset.js';
import { messageOf, UsageError } from './errors.js';
import { checkNames, warnAtStart } from './option-names.js';
import { Plan } from './pipeline.js';

interface Kind {
  readonly is: string;
  accepts(value: unknown): boolean;
}

const FUNCTION: Kind = { is: 'a function', accepts: (value) => typeof value === 'function' };
const NUMBER: Kind = { is: 'a number', accepts: (value) => /^(number|string|undefined)$/.test(typeof value) };
const DATASET: Kind = { is: 'a dataset', accepts: (value) => value instanceof Dataset };
const OPTIONS: Kind = {
  is: 'an object',
  accepts: (value) =>
    typeof value === 'object' && !Array.isArray(value) && !(value instanceof Plan || value instanceof EventTarget),
};
const KINDS: Record<string, Kind | undefined> = {
  ...Object.fromEntries('fn key zero add merge order cost span operator'.split(' ').map((name) => [name, FUNCTION])),
  ...Object.fromEntries('count fraction partitions start end'.split(' ').map((name) => [name, NUMBER])),
  ...{ other: DATASET, others: DATASET, dataset: DATASET, options: OPTIONS, run: OPTIONS },
  outputs: { is: 'outputs', accepts: (value) => value instanceof Plan && !(value instanceof Dataset) },
  combiner: {
    is: 'an object of the functions create, add and merge',
    accepts: (value) =>
      ['create', 'add', 'merge'].every((name) => FUNCTION.accepts((Object(value) as Record<string, unknown>)[name])),
  },
};

/** For an argument that cannot change the answer. */
const IGNORED = {};

/** What Spark's plain arguments become. */
const PLAIN: Record<string, (value: unknown) => object | undefined> = {
  partitions: (partitions) => (typeof partitions === 'number' ? { partitions } : undefined),
  step: (step) => (typeof step === 'number' ? { step } : undefined),
  seed: (seed) => (typeof seed === 'number' ? { seed } : undefined),
  ascending: (ascending) => (typeof ascending === 'boolean' ? { descending: !ascending } : undefined),
  partitioner: (partitioner) => (typeof partitioner === 'function' ? { partitioner } : undefined),
  minPartitions: (value) => (typeof value === 'number' ? IGNORED : undefined),
  preservesPartitioning: (value) => (typeof value === 'boolean' ? IGNORED : undefined),
  storageLevel: (value) => (typeof value === 'string' ? IGNORED : undefined),
};

/** Options that would change a function's answer if it had them, and what to do in their place. */
export type Refusals = readonly [names: string, remedy: string];

/** Gives the arguments to call the function with, or throws a `UsageError`. */
export function argumentCheck(name: string, signature: string, refusals?: Refusals): (args: unknown[]) => unknown[] {
  const parameters = Array.from(
    signature.matchAll(/(\.\.\.)?(\w+)(\?)?(?::(\S+))?/g),
    ([, rest, word, optional, plain]) => ({
      word,
      kind: KINDS[word],
      isRest: rest !== undefined,
      isOptional: optional !== undefined || KINDS[word] === OPTIONS,
      plain: plain?.split(',') ?? [],
    }),
  );
  const usage = `${name}(${parameters.map(({ word, isRest }) => (isRest ? `...${word}` : word)).join(', ')})`;
  const last = parameters.at(-1);
  return (given) => {
    // As in `paths.map(readCsv)`.
    const isCallback = given.length === 3 && Array.isArray(given[2]) && given[2][given[1] as number] === given[0];
    const args = isCallback ? given.slice(0, 1) : [...given];
    if (last?.plain.length) gatherPlain(args, parameters.length - 1, last.plain, usage);
    for (let index = 0; index < Math.max(args.length, parameters.length - Number(last?.isRest ?? 0)); index++) {
      const [value, parameter] = [args[index], parameters[index] ?? (last?.isRest ? last : undefined)];
      if (value === undefined && (parameter?.isOptional ?? true)) continue;
      if (!parameter) {
        const remedy = name === 'apply' ? 'Call apply once for each operator' : 'Leave it out';
        throw new UsageError(`${usage} has no use for argument ${index + 1}, ${shown(value)}. ${remedy}.`);
      }
      if (parameter.kind?.accepts(value) === false) {
        const remedy = value instanceof Dataset && index === 0 ? ` To apply it, call it: apply(${name}(…)).` : '';
        throw new UsageError(
          `${usage}: \`${parameter.word}\` must be ${parameter.kind.is}, not ${shown(value)}.${remedy}`,
        );
      }
      if (parameter.kind === OPTIONS && value) checkOptions(name, value, refusals);
    }
    return args;
  };
}

/** Replaces the plain arguments from `first` on by the options that they stand for. Any of `names` may be left out. */
function gatherPlain(args: unknown[], first: number, names: readonly string[], usage: string): void {
  let [options, next] = [{}, first];
  for (const name of names) {
    const own = PLAIN[name](args[next]);
    if (!own) continue;
    if (own === IGNORED) warnAtStart(`${usage} needs no ${shown(args[next])}, which was ignored.`);
    [options, next] = [{ ...options, ...own }, next + 1];
  }
  if (next > first && args.slice(next).every((value) => value === undefined)) args.splice(first, Infinity, options);
}

function checkOptions(name: string, options: object, [names, remedy]: Refusals = ['', '']): void {
  const refused = names.split(' ').find((option) => (options as Record<string, unknown>)[option] !== undefined);
  if (refused) throw new UsageError(`${name} has no option \`${refused}\`. ${remedy}.`);
  checkNames(options);
}

function shown(value: unknown): string {
  if (value instanceof Plan) return value instanceof Dataset ? 'a dataset' : 'an output';
  if (typeof value === 'function') return 'a function';
  return typeof value === 'string' ? `"${value.slice(0, 40)}"` : messageOf(value).slice(0, 40);
}
