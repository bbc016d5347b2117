/** Where text goes: a stream, a file or a folder of parts. Files and folders appear whole or not at all. */
import fs from 'node:fs';
import path from 'node:path';
import type { Writable } from 'node:stream';
import type { Draft } from '../core/engine.js';
import { attempt, BasketflowError, codeOf, fileError } from '../core/errors.js';
import { temporary, writeAll } from './temporary.js';

export interface Sink {
  /** Set when tasks can write the text themselves, in place of `write`. */
  readonly draft?: Draft;
  /** `header` opens each file. Resolves to false once the reader has gone and wants no more. */
  write(bytes: Uint8Array, partition: number, header: Uint8Array): boolean | Promise<boolean>;
  /** Writes what follows the last row. */
  end?(): Promise<void>;
  /** Does all that can fail for lack of space. */
  finish(): void | Promise<void>;
  /** Puts the finished result in place. */
  commit(): void | Promise<void>;
  /** Always called last. */
  release(): void | Promise<void>;
}

export function streamSink(stream: Writable, name: string): Sink {
  let started = false;
  // Each write's callback gets the error, which would otherwise also be thrown as unhandled.
  const ignore = (): void => undefined;
  stream.on('error', ignore);
  return {
    write(bytes, _, header) {
      const all = started ? bytes : Buffer.concat([header, bytes]);
      started = true;
      return new Promise((resolve, reject) => {
        stream.write(all, (error) => {
          if (error && codeOf(error) !== 'EPIPE') reject(fileError(`write to ${name}`, error));
          else resolve(!error);
        });
      });
    },
    finish: ignore,
    commit: ignore,
    release: () => void setImmediate(() => stream.off('error', ignore)),
  };
}

/** Writes to one open file after another. */
class Files {
  #descriptor: number | undefined;

  constructor(private readonly doing: string) {}

  open(file: string, flags: string, mode?: number): void {
    this.close();
    this.#descriptor = attempt(this.doing, () => fs.openSync(file, flags, mode));
  }

  write(bytes: Uint8Array): void {
    attempt(this.doing, () => writeAll(this.#descriptor as number, bytes));
  }

  close(): void {
    const descriptor = this.#descriptor;
    this.#descriptor = undefined;
    if (descriptor !== undefined) attempt(this.doing, () => fs.closeSync(descriptor));
  }
}

/** The descriptor that a name such as /dev/stdout stands for, through any links. */
function descriptorNamed(name: string): number | undefined {
  for (let place = path.resolve(name); ; place = path.resolve(path.dirname(place), fs.readlinkSync(place))) {
    const [, stream, number] = /^\/(?:dev\/std(out|err)|(?:dev|proc\/self)\/fd\/(\d+))$/.exec(place) ?? [];
    if (stream ?? number) return stream ? (stream === 'out' ? 1 : 2) : Number(number);
    if (!fs.lstatSync(place).isSymbolicLink()) return undefined;
  }
}

export function fileSink(name: string): Sink {
  const doing = `write ${name}`;
  const existing = attempt(doing, () => fs.statSync(name, { throwIfNoEntry: false }));
  // A file that the shell has opened, as for `>> log`, is written where the shell left off.
  const descriptor = existing?.isFile() ? attempt(doing, () => descriptorNamed(name)) : undefined;
  if (descriptor !== undefined) return streamSink(fs.createWriteStream('', { fd: descriptor, autoClose: false }), name);
  const files = new Files(doing);
  // A device or a pipe cannot be replaced, only written to.
  const inPlace = existing !== undefined && !existing.isFile();
  const target = existing?.isFile() ? fs.realpathSync(name) : path.resolve(name);
  if (existing) attempt(doing, () => fs.accessSync(target, fs.constants.W_OK));
  const draft = inPlace ? undefined : temporary(path.dirname(target), '.basketflow');
  const release = (): void => {
    draft?.remove();
    files.close();
  };
  openOrRelease(() => files.open(draft?.path ?? target, draft ? 'wx' : 'w', existing?.mode), release);
  let started = false;
  return {
    write(bytes, _, header) {
      if (!started) files.write(header);
      started = true;
      files.write(bytes);
      return true;
    },
    finish: () => files.close(),
    commit: () => draft && attempt(doing, () => fs.renameSync(draft.path, target)),
    release,
  };
}

export function partName(number: number): string {
  return `part-${String(number).padStart(5, '0')}`;
}

/** `part-00000`, `part-00001`, … and `_SUCCESS`, as Spark writes them. */
export function partsSink(name: string, overwrite: boolean): Sink {
  const doing = `write ${name}`;
  const target = fs.existsSync(name) ? fs.realpathSync(name) : path.resolve(name);
  const parent = path.dirname(target);
  attempt(doing, () => requireReplaceable(name, overwrite));
  const firstMade = attempt(doing, () => makeFolders(parent));
  const draft = temporary(parent, '.basketflow');
  const files = new Files(doing);
  let parts = 0;
  let current: number | undefined;
  const nextPart = (): void => files.open(path.join(draft.path, partName(parts++)), 'wx');
  const release = (): void => {
    draft.remove();
    files.close();
    for (let made = parent; firstMade && made.startsWith(firstMade); made = path.dirname(made)) {
      if (fs.existsSync(made) && fs.readdirSync(made).length === 0) fs.rmdirSync(made);
    }
  };
  openOrRelease(() => attempt(doing, () => fs.mkdirSync(draft.path)), release);
  return {
    write(bytes, partition, header) {
      if (partition !== current) {
        nextPart();
        files.write(header);
        current = partition;
      }
      files.write(bytes);
      return true;
    },
    finish() {
      if (parts === 0) nextPart();
      files.open(path.join(draft.path, '_SUCCESS'), 'wx');
      files.close();
    },
    commit: () =>
      attempt(doing, () => {
        requireReplaceable(name, overwrite);
        // Not a temporary name: if this process dies between the two renames, the earlier result must stay.
        const earlier = fs.existsSync(target) ? `${target}.earlier-${process.pid}` : undefined;
        if (earlier) fs.renameSync(target, earlier);
        fs.renameSync(draft.path, target);
        if (earlier) fs.rmSync(earlier, { recursive: true });
      }),
    release,
  };
}

/** Returns the outermost folder that it made. Node's recursive `mkdir` can loop for ever under /proc. */
export function makeFolders(folder: string): string | undefined {
  if (fs.existsSync(folder)) return undefined;
  const outer = makeFolders(path.dirname(folder));
  fs.mkdirSync(folder);
  return outer ?? folder;
}

export function requireReplaceable(
  folder: string,
  overwrite: boolean,
  entries = fs.existsSync(folder) ? fs.readdirSync(folder) : [],
): void {
  const foreign = entries.find((entry) => !/^\.?(part-\d|_SUCCESS)/.test(entry));
  if (foreign) {
    throw new BasketflowError(`${folder} holds ${foreign}, which is not part of a result. Choose another folder.`);
  }
  if (entries.length > 0 && !overwrite) {
    throw new BasketflowError(
      `${folder} already holds a result. Choose another folder, or replace it with \`overwrite: true\`.`,
    );
  }
}

function openOrRelease(open: () => void, release: () => void): void {
  try {
    open();
  } catch (error) {
    release();
    throw error;
  }
}
