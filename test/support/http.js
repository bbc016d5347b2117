/** A shop's model and lists, and ways to call a server. */
import { once } from 'node:events';
import net from 'node:net';
import path from 'node:path';
import { train } from 'basketflow';
import { startCommand, until } from './command.js';
import { folderWith } from './files.js';

export const ODD_NAMES = ['a/b', '__proto__', 'line\nbreak', '50% "off"? #1 + ü', '=1+1', '007'];

/** Trains on twenty copies of the baskets. */
export async function modelOf(baskets, file = path.join(folderWith(), 'shop.model'), options = { method: 'blend' }) {
  await train(Array(20).fill(baskets).flat(), file, options).run({ runner: 'direct', onNotice() {} });
  return file;
}

export const nextRow = (customer, rank, item) => ({
  customer,
  rank,
  item,
  chance: 0.5 / rank,
  timesBought: rank - 1,
  lastBought: rank > 1 ? '2025-01-02' : null,
  usualGap: rank > 1 ? 7.5 : null,
});

export const asJsonLines = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join('');

/** Starts the command on a free port. */
export async function startServer(args, env) {
  const running = startCommand(['serve', ...args, '--port', '0'], { env: { BASKETFLOW_TOKEN: undefined, ...env } });
  await until(() => running.seen.stdout.includes('\n') || running.child.exitCode !== null, 'the server listens');
  if (running.child.exitCode !== null) throw new Error(running.seen.stderr);
  return { ...running, url: running.seen.stdout.trim() };
}

/** A connection for bytes that no client would send. `closed` gives all that came back. */
export async function connect(url) {
  const socket = net.connect(new URL(url).port, '127.0.0.1').on('error', () => {});
  const seen = { text: '' };
  socket.setEncoding('utf8').on('data', (text) => (seen.text += text));
  const closed = new Promise((resolve) => socket.on('close', () => resolve(seen.text)));
  await once(socket, 'connect');
  return { socket, seen, closed };
}

export async function exchange(url, text) {
  const { socket, closed } = await connect(url);
  socket.write(text);
  return closed;
}

export const statusesIn = (text) => Array.from(text.matchAll(/HTTP\/1\.1 (\d+)/g), ([, status]) => Number(status));
