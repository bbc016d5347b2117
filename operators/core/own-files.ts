/** The package's files beside its code: the workers' main module, the Spark bridge and the report's page. */
import fs from 'node:fs';
import { pathToFileURL } from 'node:url';

/** In cluster mode, the folder of the application master in which the package has been unpacked. */
export const shipped = process.env.BASKETFLOW_SHIPPED;

/** `name` is relative to `dist/`. */
export function ownFile(name: string): URL {
  return new URL(name, shipped ? pathToFileURL(`${shipped}/dist/`) : import.meta.url);
}

/** Whether an application's bundler has copied the code away from them. */
export function isBundled(): boolean {
  return !import.meta.url.endsWith('.ts') && !fs.existsSync(ownFile('bridge/basketflow'));
}

export const KEEP_EXTERNAL =
  'Keep basketflow out of the bundle (with esbuild, --external:basketflow), and install it beside that';
