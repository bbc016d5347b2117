/** A saved model. */
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import type { Contest, Entrant } from '../contest.js';
import { documents } from '../data/documents.js';
import { here, nodeStart, ours, printed, program } from '../entrants.js';
import { made, webdocs, workFolder } from '../workloads.js';

/** A model of at least 300,000 rules, the same rules as JSON, and carts of ten frequent items. */
function lookUp(label: string, way?: string): Entrant {
  const [model, rules] = ['bench.model', 'bench-rules.jsonl'].map((name) => `${workFolder}/${name}`);
  for (const [command, file] of Object.entries({ train: model, rules })) {
    const [node, ...args] = ours([
      command,
      `${webdocs(100_000)}/D.dat`,
      '--min-support',
      0.125,
      '--min-confidence',
      0,
      '-o',
      file,
    ]).command;
    if (!fs.existsSync(file)) execFileSync(node, args, { stdio: 'inherit' });
  }
  const carts = made('carts.dat', () => {
    const frequent = new Set(fs.readFileSync(rules, 'utf8').match(/(?<="consequent":\[")\d+/g));
    const all = Array.from(documents(300, 3), (line) => line.split(' ').filter((item) => frequent.has(item)));
    return all.filter(({ length }) => length >= 10).map((items) => items.slice(0, 10).join(' '));
  });
  return program(
    label,
    [process.execPath, here('jobs/look-up.js'), model, ...(way ? [rules, carts, way] : [])],
    way ? printed : undefined,
  );
}

export const model: Contest[] = [
  {
    id: 'model-load',
    work: 'Loading a model',
    target: 3,
    prepare: () => ({ ours: lookUp('basketflow'), rivals: [nodeStart] }),
  },
  {
    id: 'model-answer',
    work: 'Answering a 10-item basket',
    target: 1 / 100,
    prepare: () => ({ ours: lookUp('basketflow', 'index'), rivals: [lookUp('a scan of the rules', 'scan')] }),
  },
];
