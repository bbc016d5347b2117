/** S3 servers on loopback, and a proxy that can delay, count and spoil what they answer. */
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { until } from './command.js';
import { folderWith, root } from './files.js';
import { freePort, serve } from './servers.js';

const [moto, weed] = ['bin/moto_server', 'seaweedfs/bin/weed'].map((name) => path.join(root, '.venv', name));
export const hasS3 = [moto, weed].every((program) => fs.existsSync(program));
export const KEY = { id: 'shop-key-4711', secret: 'shop/secret+0815' };

/** `kind` is moto, or SeaweedFS, which checks signatures. It has the bucket `shop`. */
export async function startS3(kind) {
  const port = await freePort();
  const server = await (kind === 'moto' ? serve(moto, ['-H', '127.0.0.1', '-p', port], /Running on/) : startWeed(port));
  const endpoint = `http://127.0.0.1:${port}`;
  /** Objects are put and got with curl, so that none of our own code does it. */
  const curl = (target, flags = [], input) =>
    execFileSync(
      'curl',
      [
        ...['--silent', '--noproxy', '*', '--aws-sigv4', 'aws:amz:us-east-1:s3', '--user', `${KEY.id}:${KEY.secret}`],
        ...['--header', 'x-amz-content-sha256: UNSIGNED-PAYLOAD', ...flags, `${endpoint}/shop${target}`],
      ],
      { input, maxBuffer: 2 ** 30 },
    );
  const pathOf = (key) =>
    `/${key.split('/').map(encodeURIComponent).join('/')}`.replace(
      /[!'()*]/g,
      (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
    );
  const put = (target, flags, input) =>
    curl(target, ['--fail', '--request', 'PUT', '--header', 'Content-Type: application/octet-stream', ...flags], input);
  const keysIn = (target) =>
    Array.from(String(curl(target, ['--fail'])).matchAll(/<Key>(.*?)<\/Key>/g), ([, key]) => key);
  const attempt = (action) => {
    try {
      return action();
    } catch {
      return false;
    }
  };
  await until(() => attempt(() => put('', ['--data-binary', ''])), 'the bucket is made');
  // SeaweedFS takes requests before it has a volume.
  await until(() => attempt(() => put('/ready', ['--data-binary', 'yes'])), 'the bucket takes an object');
  return {
    endpoint,
    stop: server.stop,
    put: (files) => Object.entries(files).forEach(([key, body]) => put(pathOf(key), ['--data-binary', '@-'], body)),
    upload: (key, file) => void put(pathOf(key), ['--upload-file', file]),
    get: (key) => curl(pathOf(key), ['--fail']),
    keys: (prefix) => keysIn('').filter((key) => key.startsWith(prefix)),
    uploads: () => keysIn('?uploads='),
  };
}

async function startWeed(port) {
  const identity = { name: 'shop', credentials: [{ accessKey: KEY.id, secretKey: KEY.secret }], actions: ['Admin'] };
  const folder = folderWith({ 's3.json': JSON.stringify({ identities: [identity] }) });
  const args = [
    'server',
    '-s3',
    `-dir=${folder}`,
    `-s3.config=${folder}/s3.json`,
    '-ip=127.0.0.1',
    '-ip.bind=127.0.0.1',
  ];
  args.push(
    '-master.telemetry=false',
    '-master.peers=none',
    '-volume.max=20',
    '-volume.minFreeSpace=0',
    '-s3.port.iceberg=0',
  );
  for (const part of ['master', 'volume', 'filer', 's3'])
    args.push(`-${part}.port=${part === 's3' ? port : await freePort()}`, `-${part}.port.grpc=${await freePort()}`);
  return serve(weed, args, /Start Seaweed S3 API Server/, {}, { cwd: folder });
}

/** Nothing of the user's own AWS settings is left in it. */
export function environmentFor(endpoint) {
  const unset = Object.keys(process.env).filter((name) => name.startsWith('AWS_'));
  const none = path.join(folderWith(), 'none');
  return {
    ...Object.fromEntries(unset.map((name) => [name, ''])),
    ...{ AWS_ENDPOINT_URL: endpoint, AWS_ACCESS_KEY_ID: KEY.id, AWS_SECRET_ACCESS_KEY: KEY.secret },
    ...{ AWS_CONFIG_FILE: none, AWS_SHARED_CREDENTIALS_FILE: none },
  };
}

export async function listen(handler, server = http.createServer()) {
  await new Promise((resolve) => server.on('request', handler).listen(0, '127.0.0.1', resolve));
  return { port: server.address().port, stop: () => (server.closeAllConnections(), server.close()) };
}

/** `spoil(request, response)` may answer a request itself and give true, or give the bytes after which the answer breaks off. */
export async function startProxy(endpoint, delay = 0) {
  const proxy = { requests: [], bytes: 0, spoil: undefined };
  const agent = new http.Agent({ keepAlive: true });
  const { port, stop } = await listen(async (request, response) => {
    const { method, url, headers } = request;
    proxy.requests.push({ method, url, headers });
    if (delay > 0) await setTimeout(delay);
    let left = (await proxy.spoil?.(request, response)) ?? Infinity;
    if (left === true) return request.resume();
    const onward = http.request(endpoint, { method, path: request.url, headers, agent }, (answer) => {
      response.writeHead(answer.statusCode, answer.headers);
      answer.on('data', (piece) => (proxy.bytes += piece.length));
      if (left === Infinity) return answer.pipe(response);
      answer.on('end', () => left >= 0 && response.end());
      answer.on('data', (piece) => {
        if (left >= 0)
          response.write(piece.subarray(0, left), piece.length > left ? () => response.destroy() : undefined);
        left -= piece.length;
      });
    });
    request.pipe(onward.on('error', () => response.destroy()));
    response.on('close', () => response.writableFinished || onward.destroy());
  });
  return Object.assign(proxy, { endpoint: `http://127.0.0.1:${port}`, stop: () => (agent.destroy(), stop()) });
}
