/** Finds and reads objects at `s3://`. An address names an object, a folder of them, or a glob. */
import path from 'node:path';
import { isHidden, patternIn } from '../path-syntax.js';
import type { RemoteFile, Transport } from '../storage.js';
import { Refusal } from './http.js';
import { probe, readBytes, versionOf } from './objects.js';
import { parseS3, type Bucket } from './s3-bucket.js';

/** For each job, the folders that it has listed to their ends, and the names in each folder under those. */
const listings = new WeakMap<AbortSignal, { roots: string[]; names: Map<string, Set<string>> }>();

export const s3: Transport = {
  async list(url, signal) {
    const { bucket, key } = parseS3(url);
    let denial: Refusal | undefined;
    // A user may have the right to read an object, and not to list. Without that right, a missing key is a 403.
    if (key !== '' && !key.endsWith('/')) {
      try {
        const found = await probe(bucket.place('read', key), signal);
        // Some servers answer for a folder as for an empty object.
        if (found.size > 0 || found.stream) return [{ ...found, path: bucket.urlOf(key), url }];
        const inside = await filesUnder(bucket, `${key}/`, signal).catch(() => []);
        return inside.length > 0 ? inside : [{ ...found, path: bucket.urlOf(key), url }];
      } catch (error) {
        if (!(error instanceof Refusal) || ![403, 404].includes(error.status) || error.reason === 'NoSuchBucket')
          throw error;
        if (error.status === 403) denial = error;
      }
    }
    const files = await filesAt(bucket, key.replace(/\/$/, ''), signal).catch((error: Error) =>
      Promise.reject(denial ?? error),
    );
    if (files.length === 0 && denial) throw denial;
    return files;
  },

  read(file, start, length, signal) {
    const { bucket, key } = parseS3(file.path);
    return readBytes(bucket.place('read', key), file, start, length, signal);
  },

  async entries(url, signal) {
    const { bucket, key } = parseS3(url);
    const [folder, known] = [`${key}/`, listings.get(signal)];
    if (known?.roots.some((root) => bucket.urlOf(folder).startsWith(root)))
      return [...(known.names.get(bucket.urlOf(folder)) ?? [])];
    // A user's rights may end at the folder that they named.
    const objects = await bucket.list(folder, signal, true).catch((error: Error) => {
      if (error instanceof Refusal && error.status === 403) return [];
      throw error;
    });
    return objects.map((object) => object.key.slice(folder.length).replace(/\/$/, '')).filter((name) => name !== '');
  },
};

/** A folder that exists is no pattern, whatever brackets its name has. */
async function filesAt(bucket: Bucket, key: string, signal: AbortSignal): Promise<RemoteFile[]> {
  const inside = await filesUnder(bucket, key && `${key}/`, signal);
  const pattern = inside.length === 0 && patternIn(key, () => false, path.posix);
  if (!pattern) return inside;
  const { default: picomatch } = await import('picomatch');
  const matches = picomatch(pattern.glob, { windows: false });
  const start = /^[^*?[{\\(]*/.exec(pattern.glob)?.[0];
  return filesUnder(bucket, pattern.folder === '.' ? '' : `${pattern.folder}/`, signal, start, (steps) =>
    steps.some((_, last) => matches(steps.slice(0, last + 1).join('/'))),
  );
}

/** The data files in a folder and those under it, whose paths within it begin with `start`. */
async function filesUnder(
  bucket: Bucket,
  folder: string,
  signal: AbortSignal,
  start = '',
  isWanted: (steps: string[]) => boolean = () => true,
): Promise<RemoteFile[]> {
  const objects = await bucket.list(folder + start, signal);
  const known = listings.get(signal) ?? { roots: [] as string[], names: new Map<string, Set<string>>() };
  listings
    .set(signal, known)
    .get(signal)
    ?.roots.push(bucket.urlOf(folder + start));
  return objects.flatMap(({ key, size, etag }) => {
    const [steps, url] = [key.slice(folder.length).split('/'), bucket.urlOf(key)];
    let parent = bucket.urlOf(folder);
    for (const step of steps.filter((name) => name !== '')) {
      known.names.set(parent, (known.names.get(parent) ?? new Set<string>()).add(step));
      parent += `${step}/`;
    }
    // Consoles and Hadoop mark a folder with an empty object.
    const isData = !/(\/|_\$folder\$)$/.test(key) && !steps.some(isHidden) && isWanted(steps);
    return isData ? { path: url, url, size, version: versionOf(etag) } : [];
  });
}
