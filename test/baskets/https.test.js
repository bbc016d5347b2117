import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import https from 'node:https';
import path from 'node:path';
import * as flow from 'basketflow';
import { expect } from 'chai';
import { expectClearError, failureOf, needs, refuses, startCommand, succeeds } from '../support/command.js';
import { folderWith } from '../support/files.js';
import { listen } from '../support/s3.js';
import { programNamed } from '../support/servers.js';

const LINES = Array.from({ length: 60_000 }, (_, number) => `item${number % 7} ${'x'.repeat(30)}`);
const BODY = Buffer.from(`${LINES.join('\n')}\n`);

function withRanges({ headers }, response, body = BODY, more = {}) {
  const [, from, to] = /bytes=(\d+)-(\d+)/.exec(headers.range).map(Number);
  const piece = body.subarray(from, to + 1);
  response
    .writeHead(206, { 'content-range': `bytes ${from}-${from + piece.length - 1}/${body.length}`, ...more })
    .end(piece);
}

describe('a file on the web', () => {
  let server, handle, requests;
  const url = (rest) => `http://127.0.0.1:${server.port}${rest}`;
  before(
    async () => (server = await listen((request, response) => (requests.push(request), handle(request, response)))),
  );
  beforeEach(() => (requests = []));
  after(() => server.stop());

  it('is read in ranges by workers, and each byte about once', async () => {
    handle = withRanges;
    expect(await flow.readLines(url('/a.txt')).collect({ workers: 2, eager: true, partitions: 2 })).to.eql(LINES);
    expect(requests.length).to.be.below(10);
  });

  it('is read once, as a stream, if the server ignores ranges', async () => {
    handle = (_, response) => response.end(BODY);
    const sets = await flow.itemsets(url('/a.txt'), { minSupport: 0.9 }).collect();
    expect([sets.map(({ count }) => count), requests.length]).to.eql([[LINES.length], 1]);
    handle = (_, response) =>
      response
        .writeHead(200, { 'content-length': BODY.length })
        .write(BODY.subarray(0, 9999), () => response.destroy());
    expect((await failureOf(flow.readLines(url('/a.txt')).count())).message).to.match(/^cannot read http:.*a\.txt: /);
  });

  it('is told from another by its query', async () => {
    handle = (request, response) => withRanges(request, response, Buffer.from(`${request.url.at(-1)}\n`));
    expect(await flow.readLines([url('/a?id=1'), url('/a?id=2')]).collect()).to.eql(['1', '2']);
  });

  for (const header of ['etag', 'last-modified']) {
    it(`may not change midway, by its ${header}`, async () => {
      handle = (request, response) => withRanges(request, response, BODY, { [header]: `W/"${requests.length > 2}"` });
      expect((await failureOf(flow.readLines(url('/a.txt')).count())).message).to.include('a.txt changed while');
    });
  }

  it('keeps its query and password out of every message, and from any other host', async () => {
    const secret = url('/a.txt?signature=hush').replace('//', '//ann:hush@');
    const seen = [];
    const other = await listen(
      (request, response) => (seen.push(request), withRanges(request, response, BODY.subarray(0, 370))),
    );
    handle = (_, response) => response.writeHead(302, { location: `http://127.0.0.1:${other.port}/b.txt` }).end();
    const cwd = folderWith();
    const { stderr } = await succeeds(['report', secret, '-o', 'r.html', '--stats'], { cwd }).finally(other.stop);
    expect(stderr + fs.readFileSync(path.join(cwd, 'r.html'), 'utf8')).not.to.include('hush');
    expect(requests[0].headers.authorization).to.equal(`Basic ${btoa('ann:hush')}`);
    expect(new Set(seen.map(({ url, headers }) => `${url} ${headers.authorization}`))).to.eql(
      new Set(['/b.txt undefined']),
    );

    handle = (request, response) => response.writeHead(403).end(`no access to ${request.url}`);
    const { message } = await failureOf(flow.readCsv(secret).count());
    expect(message).to.match(
      /^cannot read http:\/\/127.0.0.1:\d+\/a.txt: the server answered 403 Forbidden\. Check its credentials/,
    );
    expect(message).not.to.include('hush');
    await refuses(['rules', 'a.csv', '-o', secret], 2, /^(?!.*hush).*cannot be written to a web address/s);
  });

  needs(
    'OpenSSL',
    programNamed('openssl'),
    'install it',
  )('over TLS', () => {
    it('needs a certificate that is trusted, and does not go on without TLS', async () => {
      const cwd = folderWith();
      const flags =
        'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key -out cert -subj /CN=shop -addext subjectAltName=IP:127.0.0.1';
      execFileSync('openssl', flags.split(' '), { cwd, stdio: 'ignore' });
      const [key, cert] = ['key', 'cert'].map((name) => fs.readFileSync(path.join(cwd, name)));
      const answer = (request, response) =>
        request.url === '/down'
          ? response.writeHead(302, { location: url('/a.txt') }).end()
          : withRanges(request, response);
      const secure = await listen(answer, https.createServer({ key, cert }));
      const count = (name, env) =>
        startCommand(['baskets', `https://127.0.0.1:${secure.port}/${name}`, '--count'], { env }).done;
      const trusting = { NODE_EXTRA_CA_CERTS: path.join(cwd, 'cert') };
      const [good, untrusted, down] = await Promise.all([
        count('a.txt', trusting),
        count('a.txt'),
        count('down', trusting),
      ]).finally(secure.stop);
      expect(good.stdout).to.equal(`${LINES.length}\n`);
      expectClearError(untrusted, 1, /SELF_SIGNED.*NODE_EXTRA_CA_CERTS/);
      expectClearError(down, 1, /redirects to an address that is not HTTPS/);
    });
  });
});
