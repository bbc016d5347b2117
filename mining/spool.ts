/** Somewhere to set blocks aside: in memory at first, then on disk. A task's spool is one. */
export interface Spool<T> extends Iterable<readonly T[]> {
  write(blocks: readonly T[]): void;
  discard(): void;
}
