// @ts-check
/** `npm start`: mines the shop sample, and prints recommendations, bundles and rules. */
import { spawnSync } from 'node:child_process';
import { root } from './ready.js';

const thresholds = ['--min-support', '1%', '--min-confidence', '0.4', '--to', 'table'];
const commands = [
  ['recommend', 'data/baskets.csv', '--users', 'data/carts.csv', '--method', 'blend', '--top', '2', '--to', 'table'],
  ['bundles', 'data/baskets.csv', '--top', '5', '--to', 'table'],
  ['rules', 'data/baskets.csv', ...thresholds, '--prune-redundant', '--top', '12'],
];
for (const args of commands) {
  console.log(`\n$ basketflow ${args.join(' ')}`);
  const { status } = spawnSync(process.execPath, ['dist/basketflow.js', ...args], { cwd: root, stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}
