import { setImmediate } from 'node:timers/promises';
import v8 from 'node:v8';
import vm from 'node:vm';

const TURN_MILLISECONDS = 10;
const TIDY_MILLISECONDS = 2;
/** Bytes a millisecond. */
const FASTEST_GROWTH = 4 * 2 ** 20;
const LEAST_GROWTH = 4 * 2 ** 20;

/**
 * Runs between batches. It gives the event loop a turn now and then, so that signals and messages get through. It also
 * collects garbage when the process nears its share of the memory budget, which V8 knows nothing about.
 */
export class Pacer {
  #lastTurn = performance.now();
  #nextTidy = 0;
  #afterCollecting = 0;

  /** `bytes` is what the process may hold resident. */
  constructor(public bytes: number) {}

  private get collectAbove(): number {
    return this.bytes - Math.max(20 * 2 ** 20, this.bytes / 8);
  }

  isDue(): boolean {
    return performance.now() - this.#lastTurn > TURN_MILLISECONDS;
  }

  async pace(signal?: AbortSignal): Promise<void> {
    if (this.isDue()) {
      await setImmediate();
      this.#lastTurn = performance.now();
    }
    this.tidy();
    signal?.throwIfAborted();
  }

  /** Whether the process, between tasks, holds too much that it cannot give back. */
  isOverBudget(): boolean {
    if (process.memoryUsage.rss() < this.collectAbove) return false;
    collectGarbage();
    return process.memoryUsage.rss() >= this.collectAbove;
  }

  /** Collects now if the process could not take so many more bytes. A broadcast is built in one go, with no pause for that. */
  makeRoom(bytes: number): void {
    if (process.memoryUsage.rss() + bytes > this.collectAbove) collectGarbage();
  }

  tidy(): void {
    const now = performance.now();
    if (now < this.#nextTidy) return;
    let resident = process.memoryUsage.rss();
    this.#afterCollecting = Math.min(this.#afterCollecting, resident);
    if (resident >= Math.max(this.collectAbove, this.#afterCollecting + LEAST_GROWTH)) {
      // Most buffers die young, and finding those takes a twentieth of the time.
      collectGarbage({ type: 'minor' });
      if (process.memoryUsage.rss() > resident - LEAST_GROWTH) collectGarbage();
      this.#afterCollecting = resident = process.memoryUsage.rss();
    }
    // Asking for the size is a system call, so it waits for as long as the process needs to use up its headroom.
    this.#nextTidy = now + Math.max(TIDY_MILLISECONDS, (this.collectAbove - resident) / FASTEST_GROWTH);
  }
}

let collect: ((...options: object[]) => void) | undefined;

function collectGarbage(...options: [] | [{ type: 'minor' }]): void {
  if (!collect) {
    v8.setFlagsFromString('--expose-gc');
    collect = vm.runInNewContext('gc') as () => void;
  }
  collect(...options);
}
