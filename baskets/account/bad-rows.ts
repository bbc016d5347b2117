/**
 * What becomes of a row that does not fit. It ends the job, unless `badRows` names a file for such rows.
 *
 * A task sends them to the driver among its counters, so that one which is retried, or reads a row twice, gives it once. The
 * driver writes them when the job has ended. Those of a stream, which it reads itself and which may never end, go out at once.
 */
import fs from 'node:fs';
import path from 'node:path';
import type { TaskContext } from '../../operators/core/context.js';
import { attempt, BasketflowError, megabytes, UsageError } from '../../operators/core/errors.js';
import { PRIVATE_COUNTER } from '../../operators/core/graph.js';
import type { InputFile } from '../../operators/io/input-file.js';
import { counted } from '../../operators/io/line-format.js';
import { isUrl } from '../../operators/io/path-syntax.js';
import type { SourceJob } from '../../operators/io/source.js';
import { BadCell } from '../cells.js';

/** It returns only if the reader is to go on without the row. Any error but a `BadCell` is thrown as it is. */
export type Reject = (error: unknown, place: () => string, text: () => string) => void;

interface BadRow {
  readonly file: string | null;
  readonly line: number | null;
  readonly text: string;
  readonly cause: string;
}

export const refuseRow: Reject = (error, place) => {
  throw error instanceof BadCell ? new BasketflowError(`${place()}: ${error.message}`) : error;
};

/** For a look at the first rows. The task that reads them meets the fault again. */
export const skipRow: Reject = (error) => {
  if (!(error instanceof BadCell)) throw error;
};

/** By its absolute path, what adds lines to the file of each job that this process drives. */
const logs = new Map<string, (lines: readonly string[]) => void>();
const counterOf = (log: string): string => `${PRIVATE_COUNTER}bad row\0${log}\0`;

/** Empties the file, and returns the path that tasks know it by. Readers of one job may share it. */
export function openBadRows(
  name: string | undefined,
  inputs: readonly InputFile[],
  job: SourceJob,
): string | undefined {
  if (name === undefined) return undefined;
  if (isUrl(name)) throw new UsageError('`badRows` must name a local file.');
  const [log, doing] = [path.resolve(name), `write ${name}`];
  const real = fs.existsSync(log) ? fs.realpathSync(log) : log;
  const input = inputs.find((file) => file.path === real);
  if (input)
    throw new UsageError(`\`badRows\` would replace the input ${input.name}. Choose a file outside the input.`);
  if (logs.has(log)) return log;
  const descriptor = attempt(doing, () => fs.openSync(log, 'w'));
  let count = 0;
  const append = (lines: readonly string[]): void => {
    for (const line of lines) attempt(doing, () => fs.writeFileSync(descriptor, `${line}\n`));
    count += lines.length;
  };
  logs.set(log, append);
  job.signal.addEventListener('abort', () => (logs.delete(log), fs.closeSync(descriptor)), { once: true });
  job.atEnd((counters, warn) => {
    const lines = [...counters.keys()].flatMap((key) =>
      key.startsWith(counterOf(log)) ? key.slice(counterOf(log).length) : [],
    );
    const rows = lines.map((line) => ({ json: line, ...(JSON.parse(line) as BadRow) }));
    rows.sort((a, b) =>
      a.file === b.file ? Number(a.line) - Number(b.line) : String(a.file) < String(b.file) ? -1 : 1,
    );
    append(rows.map(({ json }) => json));
    if (count > 0) warn(`left out ${counted(count, 'bad row')}, which ${name} lists.`);
    return [];
  });
  return log;
}

/** For one task. `log` is what `openBadRows` gave. */
export function rejecterOf(log: string | undefined, context: TaskContext): Reject {
  if (log === undefined) return refuseRow;
  const limit = Math.max(8 * 2 ** 20, context.resources.taskMemory / 4);
  let bytes = 0;
  return (error, place, text) => {
    if (!(error instanceof BadCell)) throw error;
    const where = place();
    const [, file = null, number] = /^(?:(.*), )?(?:line|row) (\d+)$/s.exec(where) ?? ['', where];
    const line = JSON.stringify({
      file,
      line: number ? Number(number) : null,
      text: text(),
      cause: error.message,
    } satisfies BadRow);
    const append = context.readsStream ? logs.get(log) : undefined;
    if (append) return append([line]);
    if ((bytes += line.length) > limit)
      throw new BasketflowError(
        `${where}: the bad rows of one task take more than ${megabytes(limit)}. Check how the file is read, or raise \`memory\`. ` +
          `Here, ${error.message}`,
      );
    context.count(counterOf(log) + line);
  };
}
