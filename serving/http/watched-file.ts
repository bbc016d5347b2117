/**
 * What a file holds, read again whenever the file is replaced. It polls, since change events are not given for a swapped
 * symbolic link, a network disk or many containers' mounts.
 */
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { BasketflowError, fileError, messageOf } from '../../operators/core/errors.js';
import { printable } from '../../operators/io/line-format.js';
import type { Held } from './held.js';

const POLL_MILLISECONDS = 200;

export interface Watch<T> {
  readonly path: string;
  read(path: string): T | Promise<T>;
  /** Such as "a blend of 30 items". */
  describe(value: T): string;
  say(text: string): void;
  /** Ends the watch. */
  readonly signal: AbortSignal;
}

export class WatchedFile<T> implements Held<T> {
  value!: T;
  modified: Date | undefined;
  isStale = false;
  /** The version of the file that was last read, or tried. */
  #tried = '';
  #reloading = Promise.resolve();

  private constructor(private readonly watch: Watch<T>) {}

  /** Rejects if the file cannot be used. */
  static async open<T>(watch: Watch<T>): Promise<WatchedFile<T>> {
    const file = new WatchedFile(watch);
    await file.#read();
    file.#poll().catch(() => undefined);
    return file;
  }

  /** A file that cannot be used leaves the old value in use. */
  reload(): Promise<void> {
    return (this.#reloading = this.#reloading.then(() =>
      this.#read().catch((error: unknown) => {
        if (this.watch.signal.aborted) return;
        this.isStale = true;
        this.watch.say(printable(`warning: ${messageOf(error)} The old one stays in use.`));
      }),
    ));
  }

  /** A change is taken up once it has stood for one poll, since the file may be written in place. */
  async #poll(): Promise<never> {
    for (let seen = this.#tried; ;) {
      await sleep(POLL_MILLISECONDS, undefined, { signal: this.watch.signal });
      await this.#reloading;
      const earlier = seen;
      seen = await this.#version();
      if (seen === earlier && seen !== this.#tried) await this.reload();
    }
  }

  async #read(): Promise<void> {
    const { watch } = this;
    const version = (this.#tried = await this.#version());
    const { mtime } = await fs.promises.stat(watch.path).catch((cause: unknown) => {
      throw fileError(`read ${watch.path}`, cause);
    });
    const value = await watch.read(watch.path);
    if (version !== (await this.#version()))
      throw new BasketflowError(`${watch.path} changed while it was read. Write it under another name, and rename it.`);
    [this.value, this.modified, this.isStale] = [value, mtime, false];
    watch.say(printable(`read ${watch.path}: ${watch.describe(value)}.`));
  }

  #version(): Promise<string> {
    return fs.promises.stat(this.watch.path).then(
      ({ ino, size, mtimeMs, ctimeMs }) => [ino, size, mtimeMs, ctimeMs].join(),
      () => 'missing',
    );
  }
}
