/** Starts a server: checks where it may listen, opens its files, and binds its port. */
import dns from 'node:dns/promises';
import { once } from 'node:events';
import { BlockList, isIPv6, type AddressInfo } from 'node:net';
import { BasketflowError, codeOf, messageOf, UsageError } from '../../operators/core/errors.js';
import { warnOfNames } from '../../operators/core/option-names.js';
import { counted, printable } from '../../operators/io/line-format.js';
import { loadModel } from '../model/load.js';
import { Access } from './access.js';
import { readCustomerLists } from './customer-lists.js';
import { Listener } from './listener.js';
import { Routes } from './routes.js';
import { DEFAULT_HOST, DEFAULT_PORT, type Server, type ServerOptions } from './server-options.js';
import { WatchedFile } from './watched-file.js';

const LISTEN_FAULTS: Partial<Record<string, string>> = {
  EADDRINUSE: 'the port is in use. Stop the program that holds it, or choose another `port`',
  EACCES: 'permission denied. Choose a `port` above 1023',
  EADDRNOTAVAIL: 'that is no address of this machine. Check `host`',
};

const log = (text: string): void => void process.stderr.write(`${text}\n`);

export async function startServer(path: string, options: ServerOptions): Promise<Server> {
  const { port = DEFAULT_PORT, host = DEFAULT_HOST, customers, onNotice: say = log } = warnOfNames(options);
  if (!Number.isInteger(port) || port < 0 || port > 65535)
    throw new UsageError(`\`port\` must be a whole number from 0 to 65535, not ${String(port)}.`);
  const address = await addressOf(host);
  const access = accessOf(host, address, options);
  const watching = new AbortController();
  try {
    const { signal } = watching;
    const model = await WatchedFile.open({
      ...{ path, say, signal },
      read: (file) => loadModel(file),
      describe: ({ method, items, baskets }) =>
        `a ${method} model of ${counted(items.length, 'item')}, from ${counted(baskets, 'basket')}`,
    });
    const lists =
      customers === undefined
        ? undefined
        : await WatchedFile.open({
            ...{ path: customers, say, signal },
            read: (file) => readCustomerLists(file, signal),
            describe: ({ size }) => `the lists of ${counted(size, 'customer')}`,
          });
    const onFault = (error: unknown): void => say(printable(`warning: a request failed: ${messageOf(error)}`));
    const listener = new Listener(new Routes({ model, customers: lists }, access, onFault));
    const url = await listen(listener, address, port);
    listener.server.on('error', onFault);
    let closed: Promise<void> | undefined;
    return {
      url,
      reload: async () => void (await Promise.all([model.reload(), lists?.reload()])),
      close: () => (watching.abort(), (closed ??= listener.close())),
    };
  } catch (error) {
    watching.abort();
    throw error;
  }
}

async function addressOf(host: string): Promise<string> {
  const found = host === '' ? undefined : await dns.lookup(host.replace(/^\[(.*)\]$/, '$1')).catch(() => undefined);
  if (!found)
    throw new UsageError(`\`host\` must be an address or a name of this machine, such as 0.0.0.0, not "${host}".`);
  return found.address;
}

function accessOf(host: string, address: string, options: ServerOptions): Access {
  const { cors, auth, customers, token = process.env.BASKETFLOW_TOKEN || undefined } = options;
  if (token !== undefined) return new Access({ token, cors });
  const loopback = new BlockList();
  loopback.addSubnet('127.0.0.0', 8);
  loopback.addAddress('::1', 'ipv6');
  const isLocal = loopback.check(address, isIPv6(address) ? 'ipv6' : 'ipv4');
  const remedy = 'Set BASKETFLOW_TOKEN to a secret, or give `auth: false`.';
  if (auth !== false && !isLocal)
    throw new UsageError(`on ${host}, anyone who reaches this machine could call the server. ${remedy}`);
  if (auth !== false && customers !== undefined && [cors].flat().includes('*'))
    throw new UsageError(`with \`cors: '*'\`, any web page could read the customers' lists. ${remedy}`);
  return new Access({ cors }, isLocal ? host.toLowerCase() : undefined);
}

/** Gives the server's URL. */
async function listen({ server }: Listener, address: string, port: number): Promise<string> {
  const name = isIPv6(address) ? `[${address}]` : address;
  await once(server.listen(port, address), 'listening').catch((cause: unknown) => {
    throw new BasketflowError(
      `cannot listen on ${name}:${port}: ${LISTEN_FAULTS[codeOf(cause) ?? ''] ?? messageOf(cause)}.`,
      { cause },
    );
  });
  return `http://${name}:${(server.address() as AddressInfo).port}`;
}
