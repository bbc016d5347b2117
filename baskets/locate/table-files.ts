/** The files of a table's folder and of its log, on disk or at a URL. */
import fs from 'node:fs';
import path from 'node:path';
import { attempt, BasketflowError, codeOf } from '../../operators/core/errors.js';
import { findFiles } from '../../operators/io/files.js';
import type { InputFile } from '../../operators/io/input-file.js';
import { isUrl, within } from '../../operators/io/path-syntax.js';
import { fetchRange } from '../../operators/io/ranges.js';
import { transportFor } from '../../operators/io/storage.js';

export class TableFiles {
  readonly #entries = new Map<string, Promise<Set<string>>>();

  /** `signal` is that of the job. */
  constructor(readonly signal: AbortSignal) {}

  /** Undefined if there is no such folder. A log that is there but cannot be listed is an error, since dead files would count without it. */
  async entries(folder: string): Promise<string[] | undefined> {
    if (isUrl(folder)) return [[...(await this.#remoteEntries(folder))]].find((names) => names.length > 0);
    return attempt(`read ${folder}`, () => {
      try {
        return fs.readdirSync(folder);
      } catch (error) {
        const isAbsent = !fs.lstatSync(folder, { throwIfNoEntry: false });
        if (isAbsent || (path.basename(folder) === 'metadata' && codeOf(error) === 'ENOTDIR')) return undefined;
        throw error;
      }
    });
  }

  async file(place: string): Promise<InputFile> {
    return (await findFiles(place, this.signal))[0];
  }

  async text(place: string): Promise<string> {
    if (!isUrl(place)) return attempt(`read ${place}`, () => fs.readFileSync(place, 'utf8'));
    const file = await this.file(place);
    return (await fetchRange(file, 0, file.size, this.signal)).toString();
  }

  async exists(place: string): Promise<boolean> {
    if (!isUrl(place)) return fs.existsSync(place);
    return (await this.#remoteEntries(path.posix.dirname(place))).has(path.posix.basename(place));
  }

  /** The path by which a listing knows a file. `lister` is what says that it should be there. */
  async realPath(place: string, lister: string): Promise<string> {
    const doing = `read ${place}, which ${lister} lists`;
    if (!isUrl(place)) return attempt(doing, () => fs.realpathSync(place));
    if (await this.exists(place)) return place;
    throw new BasketflowError(`cannot ${doing}: it is not there. Check that the table is whole.`);
  }

  #remoteEntries(folder: string): Promise<Set<string>> {
    const list = async (): Promise<Set<string>> =>
      new Set(await (await transportFor(folder, this.signal)).entries(folder, this.signal));
    if (!this.#entries.has(folder)) this.#entries.set(folder, list());
    return this.#entries.get(folder) as Promise<Set<string>>;
  }
}

export function under(folder: string, steps: readonly string[]): string {
  return steps.reduce((place, step) => within(place, step), folder);
}
