/** A copy of standard input, made as it is read, for a command that may have to read it again. */
import fs from 'node:fs';
import os from 'node:os';
import { fileError } from '../core/errors.js';
import { temporary, writeAll, type Temporary } from './temporary.js';

let kept: { readonly folder: string; room: number; copy?: Temporary; isWhole?: boolean } | undefined;

/** The copy is given up if it passes `mostBytes`. */
export function keepStandardInput(folder = os.tmpdir(), mostBytes = Infinity): void {
  kept = { folder, room: mostBytes };
}

/** Of a name that the user gave: whether it is no pipe or device, or else is being copied. */
export function mayBeReadAgain(name: string): boolean {
  if (name === '-') return kept !== undefined;
  try {
    const stats = fs.statSync(name);
    return stats.isFile() || stats.isDirectory();
  } catch {
    // A pattern or a URL.
    return true;
  }
}

/** Once standard input has been read to its end. */
export function copyOfStandardInput(): string | undefined {
  return kept?.isWhole ? kept.copy?.path : undefined;
}

/** Passes on the bytes of standard input, and copies them if that was asked for. */
export async function* keeping(pieces: AsyncIterable<Buffer>, signal: AbortSignal): AsyncGenerator<Buffer> {
  const own = kept;
  if (!own || own.copy) {
    yield* pieces;
    return;
  }
  const copy = (own.copy = temporary(own.folder, 'basketflow-input'));
  let descriptor: number | undefined;
  function write(piece: Buffer): void {
    if (!own || !kept) return;
    try {
      if ((own.room -= piece.length) >= 0) return writeAll((descriptor ??= fs.openSync(copy.path, 'wx', 0o600)), piece);
    } catch (cause) {
      if (own.room === Infinity) throw fileError(`keep a copy of standard input in ${own.folder}`, cause);
    }
    kept = undefined;
    copy.remove();
  }
  try {
    write(Buffer.alloc(0));
    for await (const piece of pieces) {
      write(piece);
      yield piece;
    }
    own.isWhole = !signal.aborted;
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}
