/** Runs the examples of a Markdown page, as docs/architecture.md describes. */
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { bin, start } from './command.js';
import { folderWith, root } from './files.js';
import { freePort } from './servers.js';

export const pages = [
  'README.md',
  ...fs
    .readdirSync(path.join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

const STOP_SERVERS = `trap 'jobs -p | xargs kill 2>/dev/null || true' EXIT\n`;

export function blocksOf(page) {
  const text = fs.readFileSync(path.join(root, page), 'utf8');
  return Array.from(text.matchAll(/^```(.*)\n([^]*?)^```$/gm), ([, kind, body]) => ({ kind, body }));
}

/** `kind` is `sh`, or `sh` and the name of what its commands need, or a list of those. Returns what each block printed. */
export async function runExamples(page, kind, env = {}) {
  const cwd = folderWith({ 'node_modules/.keep': '', 'bin/.keep': '' });
  const packages = ['split2', 'hono', '@hono', 'esbuild', '.bin'].map((name) => Array(2).fill(`node_modules/${name}`));
  const links = { data: 'data', 'node_modules/basketflow': '.', ...Object.fromEntries(packages) };
  for (const [name, target] of Object.entries(links)) fs.symlinkSync(path.join(root, target), path.join(cwd, name));
  fs.symlinkSync(bin, path.join(cwd, 'bin/basketflow'));
  const port = String(await freePort());
  const blocks = blocksOf(page).map((block) => ({ ...block, body: block.body.replace(/\b8080\b/g, port) }));
  const printed = [];
  for (const [index, block] of blocks.entries()) {
    const file = /^\/\/ (\S+)\n/.exec(block.body) ?? /^\w+ (\S+\.\w+)$/.exec(block.kind);
    if (file) fs.writeFileSync(path.join(cwd, file[1]), block.body);
    if (![kind].flat().includes(block.kind)) continue;
    const { status, stdout, stderr } = await start('bash', ['-eo', 'pipefail', '-c', STOP_SERVERS + block.body], {
      cwd,
      env: { ...env, no_proxy: '*', PATH: `${cwd}/bin:${process.env.PATH}` },
    }).done;
    expect(status, block.body + stderr).to.equal(0);
    if (blocks[index + 1]?.kind === 'text') expect(stdout).to.equal(blocks[index + 1].body);
    printed.push({ stdout, stderr });
  }
  expect(printed).not.to.eql([]);
  return printed;
}
