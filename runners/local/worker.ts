/** The main module of a forked worker: builds the job's graph again, then runs the tasks that it is sent. */
import type { Batch } from '../../operators/core/context.js';
import { installEngine } from '../../operators/core/engine.js';
import { BasketflowError } from '../../operators/core/errors.js';
import { BlockFile } from '../shuffle/block-file.js';
import { encodeBlock } from '../shuffle/block.js';
import { escaped, packError } from '../task/blame.js';
import type { Executor } from '../task/executor.js';
import { UnfitWorker, catchUp, prepare, workerEngine } from '../task/rebuild.js';
import { runTask } from '../task/run-task.js';
import { GRACE_MILLISECONDS } from '../task/stall-watch.js';
import type { FromWorker, ToWorker } from './protocol.js';

/** How far a task's result may run ahead of the driver's answers. */
const WINDOW_BYTES = 8 * 2 ** 20;
/** Results go to a series of files, so that the driver can delete what it has passed on. */
const RESULT_FILE_BYTES = 8 * 2 ** 20;

const send = (message: FromWorker): unknown => process.send?.(message, undefined, {}, () => undefined);

/** Sends a task's result to the driver, a batch at a time. */
class ResultSender {
  #file: BlockFile | undefined;
  #files = 0;
  readonly #unanswered: number[] = [];
  #unansweredBytes = 0;
  #resume: (() => void) | undefined;

  constructor(private readonly prefix: string) {}

  deliver(batch: Batch): Promise<void> | undefined {
    if (!this.#file || this.#file.size > RESULT_FILE_BYTES) {
      this.#file = new BlockFile(() => `${this.prefix}.result-${this.#files++}`);
    }
    const block = encodeBlock(0, batch);
    const run = this.#file.append(0, [block]);
    send({ type: 'batch', batch: { run, checksum: block.checksum, records: batch.length } });
    const bytes = Math.max(run.length, WINDOW_BYTES / 64);
    this.#unanswered.push(bytes);
    this.#unansweredBytes += bytes;
    return this.#unansweredBytes < WINDOW_BYTES ? undefined : new Promise((resolve) => (this.#resume = resolve));
  }

  proceed(): void {
    this.#unansweredBytes -= this.#unanswered.shift() ?? 0;
    if (this.#unansweredBytes < WINDOW_BYTES) this.#resume?.();
  }
}

let prepared: Promise<Executor>;
let sender: ResultSender | undefined;

async function run({ task, expansions, prefix }: ToWorker & { type: 'task' }): Promise<void> {
  const results = (sender = new ResultSender(prefix));
  try {
    const executor = await prepared;
    catchUp(executor, expansions);
    executor.pacer.tidy();
    const result = await runTask(task, executor, () => prefix, {
      signal: new AbortController().signal,
      deliver: (batch) => results.deliver(batch),
      onRead: (bytes) => void send({ type: 'read', bytes }),
      notice: (text, isWarning) => void send({ type: 'notice', text, isWarning }),
    });
    send({ type: 'done', result, overBudget: executor.pacer.isOverBudget() });
  } catch (error) {
    send({ type: 'failed', error: packError(error) });
  }
}

function setUp({ setup, bytes }: ToWorker & { type: 'setup' }): void {
  prepared = new Promise((resolve, reject) => {
    prepare(setup, bytes).then(resolve, reject);
    const stalled = new BasketflowError('in a worker, the module of the pipeline awaits a promise that never settles.');
    process.once('beforeExit', () => setTimeout(reject, GRACE_MILLISECONDS, stalled).unref());
  });
  prepared.then(
    () => send({ type: 'ready' }),
    (error) => send({ type: 'ready', difference: error instanceof UnfitWorker ? error.message : undefined }),
  );
}

installEngine(workerEngine);
process.on('message', (message: ToWorker) => {
  if (message.type === 'setup') setUp(message);
  else if (message.type === 'task') void run(message);
  else sender?.proceed();
  // The channel holds the process only once nothing else does. That is how a promise that cannot settle is found.
  process.channel?.unref();
});
process.on('beforeExit', () => process.channel?.ref());
process.on('uncaughtException', (cause) => send({ type: 'failed', error: packError(escaped(cause)) }));
// Ctrl-C reaches the whole process group, and the driver decides what follows.
process.on('SIGINT', () => undefined);
process.on('disconnect', () => process.exit(1));
