/**
 * The Node end of the three named pipes to `bridge/basketflow/Driver.java`. A request with an id is answered later, as a
 * line on `replies`. One without is answered at once on `answers`.
 */
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import split2 from 'split2';
import type { Catalog } from '../../operators/io/storage.js';
import { sparkError, sparkGone } from './errors.js';
import { Requests, type Outcome } from './requests.js';

const CHECK_HIVE = 'Check the name or the query, and the hive-site.xml in SPARK_CONF_DIR.';

export class Channel extends Requests {
  readonly #replies: net.Socket;
  readonly #waiting = new Map<number, (outcome: Outcome | undefined) => void>();
  #ids = 0;

  constructor(folder: string) {
    super(fs.openSync(path.join(folder, 'requests'), 'w'), fs.openSync(path.join(folder, 'answers'), 'r'));
    this.#replies = new net.Socket({ fd: fs.openSync(path.join(folder, 'replies'), 'r'), writable: false }).unref();
    this.#replies
      .pipe(split2(JSON.parse))
      .on('data', (outcome: Outcome & { id: number }) => this.#waiting.get(outcome.id)?.(outcome));
    this.#replies.on('error', () => undefined).on('close', () => this.close());
  }

  get isOpen(): boolean {
    return this.requests !== undefined;
  }

  call<T>(method: string, ...args: unknown[]): Promise<T> {
    return this.#ask(method, args);
  }

  catalog(): Catalog {
    return {
      rows: (doing, sql) => this.#ask('catalog', ['rows', sql], doing),
      scan: (doing, sql, most) => this.#ask('catalog', ['scan', sql, most], doing),
    };
  }

  async #ask<T>(method: string, args: unknown[], doing?: string): Promise<T> {
    const id = this.#ids++;
    this.send({ id, method, args });
    this.#replies.ref();
    const outcome = await new Promise<Outcome | undefined>((resolve) => this.#waiting.set(id, resolve));
    this.#waiting.delete(id);
    if (this.#waiting.size === 0) this.#replies.unref();
    if (!outcome) throw sparkGone();
    if (outcome.error !== undefined) throw sparkError(outcome.error, doing, doing && CHECK_HIVE);
    return outcome.value as T;
  }

  /** Returns once the bridge has stopped the application and ended. */
  close(): void {
    if (this.requests === undefined) return;
    fs.closeSync(this.requests);
    this.requests = undefined;
    fs.readFileSync(this.answers);
    fs.closeSync(this.answers);
    this.#replies.destroy();
    for (const settle of this.#waiting.values()) settle(undefined);
  }
}
