// @ts-check
/**
 * Usage: http-load.js MODEL BASKETS SECONDS WAY. Starts a server, posts it carts of five on 32 connections, and prints the
 * seconds for each reply. WAY is `bare`, or the number of times that `serve` gets a new model meanwhile.
 * The client writes prepared bytes to plain sockets, since a slow one would make the two servers look alike.
 */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

const [model, baskets, seconds, way] = process.argv.slice(2);
const BARE = `const server = require('node:http').createServer((request, response) => response.end('{}'));
  server.listen(0, '127.0.0.1', () => console.log('http://127.0.0.1:' + server.address().port));`;
const STEPS = 10;

const requests = fs
  .readFileSync(baskets, 'utf8')
  .split('\n')
  .map((line) => line.trim().split(' '))
  .filter(({ length }) => length === 5)
  .map((items) => JSON.stringify({ items, top: 10 }))
  .map((body) =>
    Buffer.from(`POST /recommend HTTP/1.1\r\nhost: localhost\r\ncontent-length: ${body.length}\r\n\r\n${body}`),
  );

const served = `${os.tmpdir()}/served.model`;
function replaceModel() {
  fs.copyFileSync(model, `${served}.new`);
  fs.renameSync(`${served}.new`, served);
}
replaceModel();
const bin = fileURLToPath(new URL('../../dist/basketflow.js', import.meta.url));
const server = spawn(process.execPath, way === 'bare' ? ['-e', BARE] : [bin, 'serve', served, '--port', '0']);
process.on('exit', () => server.kill('SIGKILL'));
let [log, sent, replies] = ['', 0, 0];
server.stderr.on('data', (text) => (log += String(text)));
const { port } = new URL(String((await once(server.stdout, 'data'))[0]));

/** Any reply but 200, and any closed connection, ends the run with an error. */
function keepAsking() {
  const buffer = Buffer.alloc(2 ** 16);
  let missing = 0;
  const ask = () => void socket.write(requests[sent++ % requests.length]);
  /** @param {number} size */
  function callback(size) {
    if (missing === 0) {
      const head = buffer.toString('latin1', 0, buffer.indexOf('\r\n\r\n') + 4);
      if (!head.startsWith('HTTP/1.1 200')) throw new Error(`a request failed: ${head}`);
      missing = head.length + Number(/content-length: (\d+)/i.exec(head)?.[1]);
    }
    if ((missing -= size) > 0) return true;
    replies++;
    ask();
    return true;
  }
  const socket = net.connect({ host: '127.0.0.1', port: Number(port), onread: { buffer, callback } }, ask);
  socket.on('close', () => {
    throw new Error('the server closed a connection');
  });
}

for (let connection = 0; connection < 32; connection++) keepAsking();
await sleep(2000);
const [started, before, reloads] = [performance.now(), replies, Number(way) || 0];
const megabytes = [];
for (let step = 0; step < STEPS; step++) {
  if (step < reloads) replaceModel();
  await sleep((1000 * Number(seconds)) / STEPS);
  megabytes.push(Math.round(Number(fs.readFileSync(`/proc/${server.pid}/statm`, 'utf8').split(' ')[1]) / 256));
}
const each = (performance.now() - started) / 1000 / (replies - before);
if (way !== 'bare' && log.match(/ read /g)?.length !== 1 + reloads) throw new Error(`a model was missed:\n${log}`);
const [early, late] = [megabytes.slice(0, STEPS / 2), megabytes.slice(STEPS / 2)].map((half) => Math.max(...half));
process.stderr.write(`the server's megabytes: ${megabytes.join(' ')}\n`);
process.stdout.write(`${late <= 1.1 * early ? 'flat' : `growing: ${megabytes.join(' ')}`}\nseconds: ${each}\n`, () =>
  process.exit(),
);
