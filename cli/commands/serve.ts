import type { Command } from 'commander';
import { serve } from '../../serving/http/serve.js';
import { DEFAULT_HOST, DEFAULT_PORT, type ServerOptions } from '../../serving/http/server-options.js';
import { addGroup, flag, number, repeated } from '../flags.js';
import { tell } from '../terminal.js';

const HELP = `
Routes:
  POST /recommend, GET /recommend?item=A&item=B&top=3, /related/ITEM, /customers/ID
  GET /health, /metrics, /openapi.json

With BASKETFLOW_TOKEN set, every route but /health needs it as a bearer token.

Examples:
  basketflow serve shop.model
  BASKETFLOW_TOKEN=… basketflow serve shop.model --host 0.0.0.0 --customers next.csv`;

export function addCommand(program: Command): void {
  const command = program
    .command('serve')
    .description('answer carts over HTTP, from a model that train wrote')
    .argument('<model>', 'it is read again when it is replaced, and on SIGHUP')
    .addHelpText('after', HELP);
  addGroup(command, 'Server', [
    flag('--port <n>', `0 takes any free one (default: ${DEFAULT_PORT})`, number),
    flag('--host <address>', `where to listen; beyond loopback it needs a token (default: ${DEFAULT_HOST})`),
    flag('--customers <file>', 'a file that next wrote, for /customers/ID'),
    flag('--cors <origin>', 'let pages of this origin call it, such as https://shop.example (repeatable)', repeated),
    flag('--no-auth', 'listen beyond loopback with no token'),
    flag('-q, --quiet', 'log only warnings'),
  ]);
  command.action(async (model: string, { quiet, ...flags }: ServerOptions & { quiet?: boolean }) => {
    const onNotice = (text: string): void => {
      if (!quiet || text.startsWith('warning')) tell(`${new Date().toJSON()} ${text}`);
    };
    const starting = serve(model, { ...flags, onNotice });
    process.on('SIGHUP', () => void starting.then((server) => server.reload()).catch(() => undefined));
    // A second Ctrl-C ends it at once. SIGTERM may come twice, as when npm passes on one that its whole group got.
    const stopped = new Promise((resolve) => process.on('SIGTERM', resolve).once('SIGINT', resolve));
    const server = await starting;
    process.stdout.on('error', () => undefined).write(`${server.url}\n`);
    await stopped;
    await server.close();
    onNotice('stopped.');
  });
}
