/**
 * Warns of an option that no function has, which is nearly always a misspelling. Any function's option passes, so that a
 * program can give one object to several. `test/package/types.test.js` holds this list to the public types.
 */
const NAMES = {
  actions:
    'runner master conf workers partitions memory tempDir signal drain onProgress onNotice onStats initial compare',
  internal: 'taskMemory eager drafts ranges staysInDriver effort',
  operators: 'name broadcast broadcasts side uses concurrency holds partitioner descending until tooLarge step',
  calls: 'timeout retries ordered',
  live: 'offset time allowedLateness idle early maxAhead onLate expireAfter',
  sources: 'splits read readBatches describe columns names format overwrite forSpreadsheets',
  files: 'from separator encoding escape sheet skipRows header layout dedupe badRows sourceTable query',
  columns:
    'basketColumn itemColumn dropColumn listSeparator customerColumn timeColumn valueColumn segment window timeZone dateOrder timeUnit decimalMark',
  cleaning: 'where fillDown quantities wholeNumbers lookup lookupKey lookupValue foldCase dropItem dropLike',
  thresholds: 'minSupport minCount minConfidence minLift minLength maxLength maxConsequent significant algorithm',
  selection:
    'closed maximal top topPerItem sort by merge measures pruneRedundant antecedent consequent anyAntecedent anyConsequent',
  questions: 'chance with across disjoint against',
  overTime: 'asOf kind maxGap minSteps',
  serving: 'method exclude only fill usersInput testShare split seed title url password what model users table',
  server: 'port host customers token auth cors basePath modified',
};

const known = new Set(Object.values(NAMES).flatMap((names) => names.split(' ')));
const warnings = new Set<string>();

export function isOption(name: string): boolean {
  return known.has(name);
}

/** For the command, whose own flags reach the library in the same object as its options. */
export function allowOptions(names: Iterable<string>): void {
  for (const name of names) known.add(name);
}

/** Returns the options. The next job gives the warnings, through its `onNotice` if it has one. */
export function checkNames<T extends object | undefined>(options: T): T {
  for (const name in options)
    if (!known.has(name))
      warnings.add(`"${name}" is not an option, and was ignored. Did you mean \`${nearest(name)}\`?`);
  return options;
}

/** For another option that is ignored. */
export function warnAtStart(text: string): void {
  warnings.add(text);
}

/** The warnings that have not been given yet. */
export function takeNameWarnings(): string[] {
  const taken = [...warnings];
  warnings.clear();
  return taken;
}

/** Node, or a platform that has only a console. */
interface Host {
  readonly process?: { emitWarning?(text: string, type: string): void };
  readonly console: { warn(text: string): void };
}

const warned = new Set<string>();

/** For a caller that runs no job. Each warning is given once, since a server asks again for every cart. */
export function warnOfNames<T extends object | undefined>(options: T): T {
  checkNames(options);
  if (warnings.size === 0) return options;
  const host = globalThis as unknown as Host;
  for (const text of takeNameWarnings().filter((each) => warned.size < warned.add(each).size)) {
    if (host.process?.emitWarning) host.process.emitWarning(text, 'BasketflowWarning');
    else host.console.warn(text);
  }
  return options;
}

function nearest(name: string): string {
  const plain = (text: string): string => text.slice(0, 64).toLowerCase().replace(/[-_]/g, '');
  const ranked = [...known].map((each) => ({ each, edits: editDistance(plain(name), plain(each)) }));
  return ranked.reduce((best, next) => (next.edits < best.edits ? next : best)).each;
}

/** Levenshtein's, except that a replacement costs 2, so that a name is nearest to the one that it abbreviates. */
function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (const letter of from) {
    const next = [row[0] + 1];
    for (let index = 0; index < to.length; index++)
      next.push(letter === to[index] ? row[index] : 1 + Math.min(row[index + 1], next[index]));
    row = next;
  }
  return row[to.length];
}
