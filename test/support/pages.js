/** Runs the examples of a Markdown page, as docs/architecture.md describes. */
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { bin, start } from './command.js';
import { folderWith, root } from './files.js';

export const pages = [
  'README.md',
  ...fs
    .readdirSync(path.join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

export function blocksOf(page) {
  const text = fs.readFileSync(path.join(root, page), 'utf8');
  return Array.from(text.matchAll(/^```(.*)\n([^]*?)^```$/gm), ([, kind, body]) => ({ kind, body }));
}

/** `kind` is `sh`, or `sh` and the name of what its commands need, or a list of those. Returns what each block printed. */
export async function runExamples(page, kind, env = {}) {
  const cwd = folderWith({ 'node_modules/.keep': '', 'bin/.keep': '' });
  const links = { data: 'data', 'node_modules/basketflow': '.', 'node_modules/split2': 'node_modules/split2' };
  for (const [name, target] of Object.entries(links)) fs.symlinkSync(path.join(root, target), path.join(cwd, name));
  fs.symlinkSync(bin, path.join(cwd, 'bin/basketflow'));
  const blocks = blocksOf(page);
  const printed = [];
  for (const [index, block] of blocks.entries()) {
    const file = /^\/\/ (\S+)\n/.exec(block.body) ?? /^\w+ (\S+\.\w+)$/.exec(block.kind);
    if (file) fs.writeFileSync(path.join(cwd, file[1]), block.body);
    if (![kind].flat().includes(block.kind)) continue;
    const { status, stdout, stderr } = await start('bash', ['-eo', 'pipefail', '-c', block.body], {
      cwd,
      env: { ...env, PATH: `${cwd}/bin:${process.env.PATH}` },
    }).done;
    expect(status, block.body + stderr).to.equal(0);
    if (blocks[index + 1]?.kind === 'text') expect(stdout).to.equal(blocks[index + 1].body);
    printed.push(stdout);
  }
  expect(printed).not.to.eql([]);
  return printed;
}
