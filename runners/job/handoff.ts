/** Passes items from any number of writers to one reader. A writer waits until the reader has asked for the item after its own. */
export class Handoff<T> implements AsyncIterable<T> {
  readonly #waiting: { item: T; release: () => void }[] = [];
  #wake: (() => void) | undefined;
  #ending: { error?: unknown } | undefined;
  #isLeft = false;

  get isLeft(): boolean {
    return this.#isLeft;
  }

  put(item: T): Promise<void> {
    if (this.#isLeft) return Promise.resolve();
    return new Promise((release) => {
      this.#waiting.push({ item, release });
      this.#wake?.();
    });
  }

  /** Called when the writers have ended, with the error if one has failed. */
  end(failure?: { error: unknown }): void {
    this.#ending ??= failure ?? {};
    this.#wake?.();
  }

  /** Called when the reader wants no more. What is put from then on is dropped. */
  leave(): void {
    this.#isLeft = true;
    for (const { release } of this.#waiting.splice(0)) release();
  }

  async *[Symbol.asyncIterator](): AsyncIterator<T> {
    while (!this.#ending) {
      if (this.#waiting.length === 0) await new Promise<void>((resolve) => (this.#wake = resolve));
      if (this.#waiting.length === 0 || this.#ending) continue;
      yield this.#waiting[0].item;
      this.#waiting.shift()?.release();
    }
    if ('error' in this.#ending) throw this.#ending.error;
  }
}
