/** Names and removes temporary files and folders, including those that a killed process left behind. */
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { onExit } from 'signal-exit';
import { codeOf } from '../core/errors.js';
import { hashKey } from '../core/key.js';

export interface Temporary {
  readonly path: string;
  remove(): void;
}

/**
 * Reserves a name in `folder` that starts with `prefix`; the caller creates it. It is removed when this process exits.
 * The name holds its owner's process id, so that a later call can clear it if the owner is killed outright.
 */
export function temporary(folder: string, prefix: string): Temporary {
  const stem = `${prefix}-${processSpace()}-`;
  clearOrphans(folder, stem);
  const file = path.join(folder, `${stem}${process.pid}-${Math.random().toString(36).slice(2, 10)}`);
  const forget = onExit(() => erase(file), { alwaysLast: true });
  return {
    path: file,
    remove() {
      forget();
      erase(file);
    },
  };
}

/** Process ids mean something only on one host and in one namespace, and a folder may be shared among several. */
function processSpace(): string {
  const namespace = fs.existsSync('/proc/self/ns/pid') ? fs.readlinkSync('/proc/self/ns/pid') : '';
  return hashKey(os.hostname() + namespace).toString(36);
}

function clearOrphans(folder: string, stem: string): void {
  try {
    for (const entry of fs.readdirSync(folder)) {
      const owner = entry.startsWith(stem) && /^(\d+)-\w+$/.exec(entry.slice(stem.length));
      if (!owner || isAlive(Number(owner[1]))) continue;
      const orphan = path.join(folder, entry);
      if (fs.lstatSync(orphan).uid === (process.getuid?.() ?? 0)) erase(orphan);
    }
  } catch {
    // Tidying is a courtesy. If the folder is unusable, the caller finds out when it writes there.
  }
}

function isAlive(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return true;
  } catch (error) {
    return codeOf(error) !== 'ESRCH';
  }
}

function erase(file: string): void {
  // A worker that is being killed may still add a file, so one pass is not always enough.
  for (let tries = 0; tries < 5 && fs.existsSync(file); tries++) {
    try {
      fs.rmSync(file, { recursive: true, force: true });
    } catch {
      // What stays is cleared by a later run.
    }
  }
}

export function writeAll(descriptor: number, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length;) done += fs.writeSync(descriptor, bytes, done);
}
