import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { attempt } from '../core/errors.js';
import { makeFolders } from './sinks.js';
import { temporary, type Temporary } from './temporary.js';

/** A job's one folder of scratch files, which only its user can enter. It is made when first needed. */
export class Scratch {
  #folder: Temporary | undefined;
  #attempts = 0;

  constructor(private readonly parent = os.tmpdir()) {}

  /** The start of the paths for one attempt at a task. It is a function, so that a task with no files needs no folder. */
  prefix(): () => string {
    const name = String(this.#attempts++);
    return () => path.join(this.#make(), name);
  }

  remove(): void {
    this.#folder?.remove();
  }

  #make(): string {
    const { path: folder } = (this.#folder ??= temporary(path.resolve(this.parent), 'basketflow'));
    attempt(`make a scratch folder in ${this.parent} (\`tempDir\`)`, () => {
      makeFolders(path.dirname(folder));
      if (!fs.existsSync(folder)) fs.mkdirSync(folder, { mode: 0o700 });
    });
    return folder;
  }
}
