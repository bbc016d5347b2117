/** `serve` under load, on loopback. */
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import type { Contest, Entrant } from '../contest.js';
import { here, ours, printed, program } from '../entrants.js';
import { fimi, workFolder } from '../workloads.js';

export function serverOn(folder: string | undefined): Contest[] {
  function loads(seconds: number, ways: Record<string, number | 'bare'>): Entrant[] {
    const [retail, model] = [fimi(folder, 'retail.dat'), path.join(workFolder, 'retail.model')];
    const [node, ...args] = ours(['train', retail, '--method', 'blend', '-q', '-o', model]).command;
    fs.mkdirSync(workFolder, { recursive: true });
    execFileSync(node, args, { stdio: 'inherit' });
    return Object.entries(ways).map(([label, way]) =>
      program(
        label,
        [node, here('jobs/http-load.js'), model, retail, seconds, way],
        way === 'bare' ? undefined : printed,
      ),
    );
  }
  return [
    {
      id: 'serve-carts',
      work: '`serve`: ten items for a cart of five, blend of retail',
      target: 1 / 0.4,
      prepare() {
        const [own, ...rivals] = loads(5, { basketflow: 0, '`node:http`, answering `{}`': 'bare' });
        return { ours: { ...own, answer: undefined }, rivals };
      },
    },
    {
      id: 'serve-reloads',
      work: 'The same for a minute, with ten reloads',
      prepare() {
        const [own, ...rivals] = loads(60, { basketflow: 10, 'no reload': 0 });
        return { ours: own, rivals, expected: 'flat' };
      },
    },
  ];
}
