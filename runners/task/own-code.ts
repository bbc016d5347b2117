import type { Recipe } from '../../operators/core/pipeline.js';

/** The package is bundled into one folder. Run from its source, it has a folder for each layer. */
const OWN_FOLDERS = (
  import.meta.url.endsWith('.ts')
    ? ['operators', 'runners', 'mining', 'baskets', 'pipelines', 'serving', 'cli'].map((name) => `../../${name}/`)
    : ['.']
).map((folder) => new URL(folder, import.meta.url).href);

/** Whether the module at a URL is this package's, and not a user's or a library's. */
export function isOwnCode(url: string): boolean {
  return OWN_FOLDERS.some((folder) => url.startsWith(folder));
}

/** Whether a pipeline of the job was not told its module. */
export function lacksModule({ module, args }: Recipe): boolean {
  return module === '' || args.some((arg) => 'made' in arg && lacksModule(arg.made));
}

/** Whether a user's own module is part of the job. */
export function isUsers({ module, args }: Recipe): boolean {
  return !isOwnCode(module) || args.some((arg) => 'made' in arg && isUsers(arg.made));
}
