/**
 * Asks the bridge and waits, so that remote files can be read as synchronously as local ones. A request is a line of JSON.
 * An answer is four bytes of length, then `b` and bytes or `j` and JSON.
 */
import fs from 'node:fs';
import type { RemoteStorage } from '../../operators/io/storage.js';
import { writeAll } from '../../operators/io/temporary.js';
import { sparkError, sparkGone } from './errors.js';

export interface Outcome {
  readonly value?: unknown;
  readonly error?: string;
}

export class Requests {
  /** Takes the descriptors of two pipes. */
  constructor(
    protected requests: number | undefined,
    protected readonly answers: number,
  ) {}

  /** `doing` completes "cannot …". */
  callNow<T>(doing: string, method: string, ...args: unknown[]): T {
    this.send({ method, args });
    const answer = this.#read(this.#read(4).readUInt32LE());
    if (answer.toString('latin1', 0, 1) === 'b') return answer.subarray(1) as T;
    const { value, error } = JSON.parse(answer.toString('utf8', 1)) as Outcome;
    if (error !== undefined) throw sparkError(error, doing);
    return value as T;
  }

  /** Hadoop's file systems, as the JVM at the other end sees them. */
  storage(): RemoteStorage {
    return {
      list: (pattern) => this.callNow(`read ${pattern}`, 'files', 'list', pattern),
      read: (url, position, length) => this.callNow(`read ${url}`, 'files', 'read', url, position, length),
      entries: (url) => this.callNow(`write ${url}`, 'files', 'entries', url),
      upload: (local, url) => this.callNow(`write ${url}`, 'files', 'upload', url, local),
      replace: (draft, url) => this.callNow(`write ${url}`, 'files', 'replace', url, draft),
      remove: (url) => this.callNow(`remove ${url}`, 'files', 'remove', url),
    };
  }

  protected send(request: object): void {
    try {
      writeAll(this.requests as number, Buffer.from(`${JSON.stringify(request)}\n`));
    } catch {
      throw sparkGone();
    }
  }

  #read(length: number): Buffer {
    const bytes = Buffer.allocUnsafeSlow(length);
    for (let done = 0, more; done < length; done += more) {
      if ((more = fs.readSync(this.answers, bytes, done, length - done, null)) === 0) throw sparkGone();
    }
    return bytes;
  }
}
