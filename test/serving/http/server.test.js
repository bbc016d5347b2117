import fs from 'node:fs';
import path from 'node:path';
import { next, serve } from 'basketflow';
import { expect } from 'chai';
import { refuses, succeeds, until } from '../../support/command.js';
import { fileWith, folderWith } from '../../support/files.js';
import {
  asJsonLines,
  connect,
  exchange,
  modelOf,
  nextRow,
  ODD_NAMES,
  startServer,
  statusesIn,
} from '../../support/http.js';

const teaWith = (partner) => [['tea', partner], ['tea', partner], ['milk']];
const HOST = 'HTTP/1.1\r\nhost: localhost\r\n';
const LAST = `${HOST}connection: close\r\n`;

describe('serve', () => {
  let model, server;
  const get = async (route) => (await fetch(server.url + route)).json();
  const best = async (route = '/related/tea') => (await get(route)).items[0].item;

  beforeEach(async () => (model = await modelOf(teaWith('honey'))));
  afterEach(() => (server?.child?.kill('SIGKILL'), server?.close?.()));

  it('takes up new files, keeps the old ones past damage, and fails no request meanwhile', async () => {
    const customers = fileWith(asJsonLines([nextRow('ann', 1, 'honey')]), 'next.jsonl');
    server = await startServer([model, '--customers', customers]);
    const answers = new Set();
    let isOver = false;
    const load = (async () => {
      while (!isOver) answers.add(await best()).add(await best('/customers/ann'));
    })();
    const both = (item) => until(async () => (await best()) === item && (await best('/customers/ann')) === item, item);

    await modelOf(teaWith('lemon'), model);
    fs.writeFileSync(customers, asJsonLines([nextRow('ann', 1, 'lemon')]));
    await both('lemon');
    const faults = [
      [
        () => [model, customers].forEach((file) => fs.truncateSync(file, 40)),
        /shop.model is damaged/,
        /next.jsonl, line 1/,
      ],
      [() => [model, customers].forEach((file) => fs.truncateSync(file)), /not a basketflow model/, /holds no rows/],
      [
        () => [model, customers].forEach((file) => fs.rmSync(file)),
        /shop.model: no such file/,
        /next.jsonl: no such file/,
      ],
    ];
    for (const [spoil, ...logged] of faults) {
      spoil();
      await until(() => logged.every((pattern) => pattern.test(server.seen.stderr)), 'both faults are logged');
      const health = await get('/health');
      expect(health.status).to.equal('degraded');
      for (const { error } of [health.model, health.customers]) expect(error).to.match(/damaged/);
      expect([await best(), await best('/customers/ann')]).to.eql(['lemon', 'lemon']);
    }
    fs.symlinkSync(await modelOf(teaWith('mint')), model);
    fs.symlinkSync(fileWith(asJsonLines([nextRow('ann', 1, 'mint')])), customers);
    await both('mint');
    expect((await get('/health')).status).to.equal('ok');

    const reads = () => server.seen.stderr.match(/Z read /g).length;
    await until(() => reads() === 6, 'each reading is logged');
    server.child.kill('SIGHUP');
    await until(() => reads() === 8, 'both are read again');
    isOver = true;
    await load;
    expect(['honey', 'lemon', 'mint']).to.include.members([...answers]);
  });

  it('reads what next writes, in each format', async () => {
    const rows = [1, 2, 3].flatMap((day) =>
      ['+44 20', ...ODD_NAMES].flatMap((customer, index) =>
        [index, index + day].map((at) => ({ customer, day: `2025-01-0${day}`, item: ODD_NAMES[at % 6] })),
      ),
    );
    const orders = fileWith(asJsonLines(rows), 'orders.jsonl');
    const expected = await next(orders, { customerColumn: 'customer', timeColumn: 'day', itemColumn: 'item' }).collect({
      onNotice() {},
    });
    for (const [name, ...flags] of [
      ['a.csv'],
      ['a.tsv.gz'],
      ['a.jsonl.gz'],
      ['a.parquet'],
      ['a.json', '--to', 'json'],
    ]) {
      const customers = path.join(folderWith(), name);
      await succeeds([
        'next',
        orders,
        ...'--customer-column customer --time-column day --item-column item -o'.split(' '),
        customers,
        ...flags,
      ]);
      server = await serve(model, { port: 0, customers, onNotice() {} });
      for (const id of ['+44 20', ...ODD_NAMES])
        expect(await get(`/customers/${encodeURIComponent(id)}`), name).to.eql({
          items: expected.filter(({ customer }) => customer === id),
        });
      await server.close();
    }
  });

  it('finishes the requests under way on SIGTERM, and exits 0', async () => {
    server = await startServer([model]);
    const [busy, idle, unused] = [await connect(server.url), await connect(server.url), await connect(server.url)];
    busy.socket.write(`POST /recommend ${HOST}content-length: 17\r\nexpect: 100-continue\r\n\r\n{"items":`);
    idle.socket.write(`GET /health ${HOST}\r\n`);
    await until(() => busy.seen.text && idle.seen.text, 'the server has both');
    server.child.kill('SIGTERM');
    await Promise.all([idle.closed, unused.closed]);
    busy.socket.write('["tea"]}');
    expect(await busy.closed).to.match(/200 OK[^]*connection: close[^]*"honey"/);
    expect(await server.done).to.include({ status: 0, stdout: `${server.url}\n` });
  });

  it('refuses a wrong start', async () => {
    server = await startServer([model]);
    const refused = (args, status, pattern, env) =>
      refuses(['serve', ...args], status, pattern, { env: { BASKETFLOW_TOKEN: '', ...env } });
    await refused([model, '--port', new URL(server.url).port], 1, /port is in use.*--port/);
    await refused([model, '--port', '70000'], 2, /--port must be/);
    await refused([model, '--host', '0.0.0.0'], 2, /BASKETFLOW_TOKEN.*--no-auth/);
    await refused([model, '--host', ''], 2, /--host must be/);
    await refused([model, '--cors', 'shop.example'], 2, /--cors must be an origin/);
    await refused([model, '--cors', '*', '--customers', 'next.csv'], 2, /any web page/);
    await refused([model], 2, /^basketflow: the token must be[^ü]*$/, { BASKETFLOW_TOKEN: 'geheim-ü' });
    await refused(['none.model'], 1, /none.model: no such file/);
    await refused(
      [model, '--customers', fileWith('customer,item\nann,tea\n', 'orders.csv')],
      1,
      /orders.csv, row 1: it lacks/,
    );
  });

  it('takes only a local Host without a token, and any with one', async () => {
    const statusFor = async (host, more = '') =>
      statusesIn(
        await exchange(server.url, `GET /related/tea HTTP/1.1\r\nhost: ${host}\r\n${more}connection: close\r\n\r\n`),
      )[0];
    server = await startServer([model]);
    for (const host of ['localhost', 'LOCALHOST:80', '127.0.0.1:1', '[::1]:1', 'shop.localhost'])
      expect(await statusFor(host)).to.equal(200);
    for (const host of ['shop.example', 'localhost.shop.example', '127.0.0.1.shop.example', ''])
      expect(await statusFor(host)).to.equal(400);
    server.child.kill();
    server = await startServer([model], { BASKETFLOW_TOKEN: 'secret' });
    expect([
      await statusFor('shop.example'),
      await statusFor('shop.example', 'authorization: Bearer secret\r\n'),
    ]).to.eql([401, 200]);
    server.child.kill();
    expect((await server.done).stderr).not.to.include('secret');
  });

  it('answers clients that are broken, greedy or slow, and goes on', async () => {
    server = await startServer([model]);
    const sent = async (text) => statusesIn(await exchange(server.url, text));
    const slow = Promise.all([sent('GET /hea'), sent(`POST /recommend ${HOST}content-length: 9\r\n\r\n{`)]);
    expect(await sent('\x16\x03\x01 hello')).to.eql([400]);
    expect(await sent(`GET /recommend?item=${'a'.repeat(2 ** 16)} ${LAST}\r\n`)).to.eql([413]);
    expect(await sent(`POST /recommend ${LAST}content-length: ${2 ** 24}\r\n\r\n${' '.repeat(2 ** 24)}`)).to.eql([413]);
    expect(await exchange(server.url, `GET http://localhost/recommend?item=cr%C3%A8me ${LAST}\r\n`)).to.include(
      '"unknown":["crème"]',
    );
    const pipelined = (count) => sent(`${`GET /health ${HOST}\r\n`.repeat(count - 1)}GET /none ${LAST}\r\n`);
    expect(await pipelined(20)).to.eql([...Array(19).fill(200), 404]);
    expect(await pipelined(1000)).to.have.length.below(100);

    const body = JSON.stringify({ items: ['tea'] }).padEnd(2 ** 20);
    const hoarders = await Promise.all(Array.from({ length: 40 }, () => connect(server.url)));
    for (const { socket } of hoarders)
      socket.write(`POST /recommend ${HOST}content-length: ${body.length}\r\n\r\n${body.slice(1)}`);
    await until(
      () => hoarders.filter(({ seen }) => /413[^]*retry-after/.test(seen.text)).length >= 8,
      'some are refused',
    );
    expect(await best()).to.equal('honey');
    for (const { socket } of hoarders) socket.destroy();
    await until(
      async () => (await fetch(`${server.url}/recommend`, { method: 'POST', body })).ok,
      'their room is free',
    );

    expect(await slow).to.eql([[408], [408]]);
    server.child.kill();
    expect(await server.done).to.include({ status: 0 });
    expect(server.seen.stderr).not.to.include('warning');
  });
});
