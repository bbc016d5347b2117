import fs from 'node:fs';

/** Whether an application's bundler has copied this package's code away from its files, such as the workers' main module. */
export function isBundled(): boolean {
  return !import.meta.url.endsWith('.ts') && !fs.existsSync(new URL('./bridge/basketflow', import.meta.url));
}

export const KEEP_EXTERNAL =
  'Keep basketflow out of the bundle (with esbuild, --external:basketflow), and install it beside that';
