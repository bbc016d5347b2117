import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import fc from 'fast-check';
// For the suites that import a source file. The package itself, and so every worker, runs from the build.
import './source.js';

fc.configureGlobal({ seed: Number(process.env.SEED ?? 20261220) });

// Node reads extra certificates at every start, and only npm needs them.
process.env.CERTIFICATES_FOR_NPM ??= process.env.NODE_EXTRA_CA_CERTS ?? '';
delete process.env.NODE_EXTRA_CA_CERTS;

// Everything that the tests and the product put in the temporary folder goes with this one.
const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'tests-'));
process.env.TMPDIR = folder;
process.on('exit', () => fs.rmSync(folder, { recursive: true, force: true }));
