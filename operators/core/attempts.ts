/** Gives the calls of a user's function a signal, a time limit and further attempts. */
import { millisecondsOf, type Duration } from './duration.js';
import { requireInteger, UsageError } from './errors.js';

export interface AttemptOptions {
  /** How long one call may take. Past it, the call's signal fires and the call counts as failed. */
  timeout?: Duration;
  /** How often a failed call is made again. The waits start at about 100 ms, and double up to 10 s. Default: 0. */
  retries?: number;
}

/** The third argument of the function of a step with `timeout`, `retries` or `ordered`. */
export interface CallContext {
  /** Fires when the call's time is up, or when the job has ended. */
  readonly signal: AbortSignal;
}

export interface Limits {
  readonly timeout: number | undefined;
  readonly retries: number;
}

const FIRST_WAIT = 100;
const LONGEST_WAIT = 10_000;
/** A longer timer would fire at once. */
const LONGEST_TIMER = 2 ** 31 - 1;

/** Undefined if neither option is given. `name` is the step's, for errors. */
export function limitsOf(name: string, { timeout, retries }: AttemptOptions): Limits | undefined {
  requireInteger(`${name}: retries`, retries, 0);
  if (timeout === undefined) return retries === undefined ? undefined : { timeout, retries };
  const milliseconds = millisecondsOf(`${name}: timeout`, timeout);
  if (milliseconds > LONGEST_TIMER) throw new UsageError(`${name}: timeout can be at most 24 days.`);
  return { timeout: milliseconds, retries: retries ?? 0 };
}

/** `task` fires when the task ends. */
export async function withAttempts<R>(
  call: (context: CallContext) => R | PromiseLike<R>,
  { timeout, retries }: Limits,
  task: AbortSignal,
): Promise<R> {
  for (let failures = 0; ; failures++) {
    try {
      return await within(call, timeout, task);
    } catch (error) {
      if (failures === retries) throw error;
    }
    // The spread keeps calls that failed together from coming back together.
    const wait = Math.min(LONGEST_WAIT, FIRST_WAIT * 2 ** failures) * (1 + Math.random() / 4);
    await within(() => new Promise(() => undefined), wait, task).catch(() => task.throwIfAborted());
  }
}

async function within<R>(
  call: (context: CallContext) => R | PromiseLike<R>,
  timeout: number | undefined,
  task: AbortSignal,
): Promise<R> {
  task.throwIfAborted();
  const own = new AbortController();
  let stop: (reason: Error) => void;
  let timer: NodeJS.Timeout | undefined;
  const cancel = (): void => stop(task.reason as Error);
  try {
    return await new Promise<R>((resolve, reject) => {
      stop = (reason) => (reject(reason), own.abort(reason));
      const expire = (): void => stop(new DOMException(`the call timed out after ${timeout} ms`, 'TimeoutError'));
      if (timeout !== undefined) timer = setTimeout(expire, timeout);
      task.addEventListener('abort', cancel);
      // A signal costs microseconds, and is made only when it is read.
      const context = {
        get signal() {
          return own.signal;
        },
      };
      Promise.resolve(call(context)).then(resolve, reject);
    });
  } finally {
    clearTimeout(timer);
    task.removeEventListener('abort', cancel);
  }
}
