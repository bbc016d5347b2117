// @ts-check
/** Installs and builds whatever is missing or stale, so that every npm script works on a fresh clone. */
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const SOURCES = [
  'index.ts',
  'library.ts',
  'model.ts',
  'portable.ts',
  'package.json',
  'tsconfig.json',
  'baskets',
  'cli',
  'mining',
  'operators',
  'pipelines',
  'runners',
  'scripts',
  'serving',
];

export const root = fileURLToPath(new URL('..', import.meta.url));

/**
 * When anything at or under a path last changed, or 0 if there is nothing.
 * @param {string} name
 * @returns {number}
 */
function changed(name) {
  const stats = fs.statSync(path.join(root, name), { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.mtimeMs ?? 0;
  return Math.max(0, ...fs.readdirSync(path.join(root, name)).map((entry) => changed(path.join(name, entry))));
}

/**
 * Its output goes to standard error, since standard output may be a pipe that waits for results.
 * @param {string} command
 * @param {string[]} args
 */
function run(command, ...args) {
  const shell = process.platform === 'win32' && command === 'npm';
  const { status } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], shell });
  if (status === 0) return;
  process.stderr.write(
    `basketflow: "${path.basename(command)} ${args.join(' ')}" failed. Mend the fault above, and try again.\n`,
  );
  process.exit(1);
}

if (changed('node_modules/.package-lock.json') < changed('package-lock.json')) {
  run('npm', 'ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund');
}
if (changed('dist/.built') < Math.max(...SOURCES.map(changed))) run(process.execPath, 'scripts/build.js');
