import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { Draft } from '../core/engine.js';
import { attempt, BasketflowError } from '../core/errors.js';
import { fileSink, partsSink, requireReplaceable, type Sink } from './sinks.js';
import { remoteFor } from './storage.js';
import { temporary } from './temporary.js';

/**
 * A file or a folder at a URL. It is made in a hidden folder beside its place, and renamed into it. Text that tasks do not
 * write there themselves is gathered on this machine, and copied.
 */
export function remoteSink(url: string, parts: boolean, overwrite: boolean, tempDir = os.tmpdir()): Sink {
  const remote = remoteFor(url);
  const check = (): void => {
    const entries = remote.entries(url);
    if (parts) requireReplaceable(url, overwrite, entries);
    else if (entries.length > 0) throw new BasketflowError(`cannot write ${url}: it is a folder. Name a file.`);
  };
  const [, parent] = /^([^:]+:\/\/[^/]*\/(?:.*\/)?)[^/]+\/*$/.exec(url) ?? [];
  if (!parent) throw new BasketflowError(`cannot write ${url}: it is the root of a file system. Name a path under it.`);
  check();
  const hidden = `${parent}_basketflow-${crypto.randomUUID()}`;
  const draft: Draft = { path: `${hidden}/result`, parts, isFilled: false };
  const scratch = temporary(path.resolve(tempDir), 'basketflow');
  attempt(`make a scratch folder in ${tempDir} (\`tempDir\`)`, () =>
    fs.mkdirSync(scratch.path, { recursive: true, mode: 0o700 }),
  );
  const file = path.join(scratch.path, 'result');
  const local = parts ? partsSink(file, false) : fileSink(file);
  return {
    ...local,
    draft,
    async finish() {
      if (draft.isFilled) return;
      await local.finish();
      await local.commit();
      remote.upload(file, draft.path);
    },
    commit() {
      check();
      remote.replace(draft.path, url);
    },
    async release() {
      await local.release();
      scratch.remove();
      try {
        remote.remove(hidden);
      } catch {
        // Readers pass over a hidden folder, and this failure must not hide the job's own.
      }
    },
  };
}
