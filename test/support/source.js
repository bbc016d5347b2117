/** Lets a process import the package's TypeScript. Only the kernels come from the build. */
import fs from 'node:fs';
import { register } from 'tsx/esm/api';

register();
globalThis.KERNELS_BASE64 = fs.readFileSync(new URL('../../dist/kernels.wasm', import.meta.url), 'base64');
