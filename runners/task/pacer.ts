import { setImmediate } from 'node:timers/promises';
import v8 from 'node:v8';
import vm from 'node:vm';

const TURN_MILLISECONDS = 10;
const TIDY_MILLISECONDS = 2;
/** Bytes a millisecond. */
const FASTEST_GROWTH = 4 * 2 ** 20;
const LEAST_GROWTH = 4 * 2 ** 20;
/** The bytes of dead buffers that V8 lets pile up, and that a process near its share may have. */
const USUAL_DEAD_BUFFERS = 64 * 2 ** 20;
const MOST_DEAD_BUFFERS = 32 * 2 ** 20;

/**
 * Runs between batches. It gives the event loop a turn now and then, so that signals and messages get through. It also
 * collects garbage when the process nears its share of the memory budget, which V8 knows nothing about.
 */
export class Pacer {
  #lastTurn = performance.now();
  #nextTidy = 0;
  #afterCollecting = 0;
  #leastBuffers = 0;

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
    const near = this.collectAbove - USUAL_DEAD_BUFFERS;
    let resident = process.memoryUsage.rss();
    this.#afterCollecting = Math.min(this.#afterCollecting, resident);
    if (resident >= Math.max(this.collectAbove, this.#afterCollecting + LEAST_GROWTH)) {
      // Most buffers die young, and finding those takes a twentieth of the time.
      collectGarbage({ type: 'minor' });
      if (process.memoryUsage.rss() > resident - LEAST_GROWTH) collectGarbage();
      this.#afterCollecting = resident = process.memoryUsage.rss();
    } else if (resident >= near) {
      this.#limitBuffers();
    }
    // Asking for the size is a system call, so it waits for as long as the process needs to use up its headroom.
    this.#nextTidy = now + Math.max(TIDY_MILLISECONDS, (near - resident) / FASTEST_GROWTH);
  }

  /**
   * The C library keeps most of what small buffers took, and cannot give that to a large table. So they must not fill the
   * process's share, even while nothing else needs it.
   */
  #limitBuffers(): void {
    const grown = (): number => bufferBytes() - this.#leastBuffers;
    this.#leastBuffers += Math.min(0, grown());
    if (grown() < MOST_DEAD_BUFFERS) return;
    collectGarbage({ type: 'minor' });
    if (grown() < MOST_DEAD_BUFFERS / 2) return;
    collectGarbage();
    this.#leastBuffers = bufferBytes();
  }
}

function bufferBytes(): number {
  return v8.getHeapStatistics().external_memory;
}

let collect: ((...options: object[]) => void) | undefined;

function collectGarbage(...options: [] | [{ type: 'minor' }]): void {
  if (!collect) {
    v8.setFlagsFromString('--expose-gc');
    collect = vm.runInNewContext('gc') as () => void;
  }
  collect(...options);
}
