/** The benchmarks' inputs. Each is made once, from a seed, and kept in the work folder. */
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { documents, wordFor } from './data/documents.js';
import { below, powerLaw, seeded, writeLinesTo } from './data/random.js';

export const workFolder = process.env.BENCH_DIR ?? path.join(os.tmpdir(), 'bench-basketflow');
/** Emptied before each run. */
export const outputs = path.join(workFolder, 'out');
export const OUT = path.join(outputs, 'result');

export const FULL = 1_692_082;
const USERS_PER_BASKET = 330_244 / FULL;

export function made(name: string, lines: () => Iterable<string>): string {
  const file = path.join(workFolder, name);
  if (fs.existsSync(file)) return file;
  process.stderr.write(`writing ${file}\n`);
  fs.mkdirSync(path.dirname(file), { recursive: true });
  writeLinesTo(file, lines());
  return file;
}

/** A folder with `D.dat` and `U.dat`. */
export function webdocs(baskets: number, named = false): string {
  const folder = `webdocs-${baskets}${named ? '-named' : ''}`;
  const spell = named ? wordFor : String;
  made(`${folder}/U.dat`, () => documents(Math.round(baskets * USERS_PER_BASKET), 2, spell));
  return path.dirname(made(`${folder}/D.dat`, () => documents(baskets, 1, spell)));
}

function* linesUpTo(bytes: number, line: (index: number) => string): Generator<string> {
  for (let index = 0, text; bytes > 0; bytes -= text.length + 1) yield (text = line(index++));
}

/** Lines of a dozen words, from 100,000 whose frequencies follow Zipf's law. */
function sentences(seed: number, spell = wordFor): () => string {
  const rank = powerLaw(seeded(seed), 100_000, 1.05, 3);
  const words = Array.from({ length: 100_000 }, (_, index) => spell(index + 70));
  return () => {
    let line = words[rank()];
    for (let more = 11; more > 0; more--) line += ` ${words[rank()]}`;
    return line;
  };
}

export const text = (megabytes: number): string =>
  made(`text-${megabytes}`, () => linesUpTo(megabytes * 1e6, sentences(3)));

/** The same, with words of 60 bytes that differ only at their ends, as addresses do. */
export const longWords = (megabytes: number): string =>
  made(`long-words-${megabytes}`, () =>
    linesUpTo(
      megabytes * 1e6,
      sentences(3, (rank) => wordFor(rank).padStart(60, 'shop/catalogue/')),
    ),
  );

/** 500 MB in two tables of keyed lines. Each line of the first matches one of the second. */
export function joinTables(): string[] {
  const [random, sentence, note, keys] = [seeded(4), sentences(5), sentences(6), 1_000_000];
  const right = made('join-right', () => Array.from({ length: keys }, (_, key) => `k${key} ${note()}`));
  return [
    made('join-left', () => linesUpTo(500e6 - fs.statSync(right).size, () => `k${below(random, keys)} ${sentence()}`)),
    right,
  ];
}

/** Every key once, and every third one again. */
export const manyKeys = (keys: number): string =>
  made(`keys-${keys}`, function* () {
    for (const stride of [1, 3]) for (let key = 0; key < keys; key += stride) yield `key${key}`;
  });

/** A file of the folder given with --fimi. One that is there only as gzip is inflated, since the peers need that. */
export function fimi(folder: string | undefined, name: string): string {
  const file = path.resolve(folder ?? '', name);
  if (folder && fs.existsSync(file)) return file;
  if (!folder || !fs.existsSync(`${file}.gz`)) throw new MissingData(`needs ${name} in the folder given with --fimi`);
  return made(name, () =>
    gunzipSync(fs.readFileSync(`${file}.gz`))
      .toString()
      .trimEnd()
      .split('\n'),
  );
}

export class MissingData extends Error {}
