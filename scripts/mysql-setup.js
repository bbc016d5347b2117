// @ts-check
/** `npm run mysql:setup`: installs a MySQL server and its client from conda-forge, for the tests. The argument is its version. */
import { fileURLToPath } from 'node:url';
import { installFromConda } from './venv.js';

const version = process.argv[2] ?? '8.4';
const folder = fileURLToPath(new URL(`../.mysql/${version}`, import.meta.url));
const packages = ['server', 'client'].map((part) => `mysql-${part}=${version}`);
installFromConda(folder, 'mysqld', ...packages);
