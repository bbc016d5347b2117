import type { Batches } from '../context.js';

/** A timer that long would fire at once. */
const LONGEST_TIMER = 2 ** 31 - 1;

/** Taken now, so that a test's fake clock does not hold it up. */
const realImmediate = setImmediate;

export interface Alarm {
  /** In how many milliseconds to wake up, if no batch has come by then. */
  readonly after: number;
  /** Whether it is a reason for the process to stay alive. */
  readonly isNeeded: boolean;
}

/**
 * Gives each batch, or when the alarm goes off first, for how many milliseconds no record has come. Only the time spent
 * waiting counts, so a stream does not look quiet because its results are taken slowly.
 */
export async function* withTicks<T>(
  batches: Batches<T>,
  alarm: (quiet: number) => Alarm,
  signal: AbortSignal,
): AsyncGenerator<readonly T[] | number> {
  const iterator = batches[Symbol.asyncIterator]();
  let timer: NodeJS.Timeout | undefined;
  signal.addEventListener('abort', () => clearTimeout(timer), { once: true });
  for (let since = Date.now(); ;) {
    const next = iterator.next();
    let [hasCome, wake] = [false, (): void => undefined];
    const come = (): void => ((hasCome = true), wake());
    next.then(come, come);
    while (!hasCome) {
      const { after, isNeeded } = alarm(Date.now() - since);
      if (after === Infinity || signal.aborted) break;
      await new Promise<void>((resolve) => {
        wake = resolve;
        // Input that came while the process was busy gets a turn to be read first.
        timer = setTimeout(
          () => realImmediate(() => realImmediate(resolve)),
          Math.min(LONGEST_TIMER, Math.max(1, after)),
        );
        if (!isNeeded) timer.unref();
      });
      clearTimeout(timer);
      if (!hasCome) yield Date.now() - since;
    }
    const { done, value } = (await next) as { done?: boolean; value: readonly T[] };
    if (done) return;
    yield value.length > 0 ? value : Date.now() - since;
    if (value.length > 0) since = Date.now();
  }
}
