/** Keeps the first `capacity` values in the order of `compare`. */
export class BoundedHeap<T> {
  readonly #values: T[] = [];

  constructor(
    private readonly capacity: number,
    private readonly compare: (a: T, b: T) => number,
  ) {}

  get isFull(): boolean {
    return this.#values.length >= this.capacity;
  }

  /** The value that the next one has to beat, once the heap is full. */
  get bar(): T | undefined {
    return this.isFull ? this.#values[0] : undefined;
  }

  /** Says whether the value was kept. */
  offer(value: T): boolean {
    return offerTo(this.#values, value, this.capacity, this.compare);
  }

  sorted(): T[] {
    return this.#values.toSorted(this.compare);
  }
}

/** The same heap as a plain array, which can cross a shuffle. The last value in the order is at its root. */
export function offerTo<T>(heap: T[], value: T, capacity: number, compare: (a: T, b: T) => number): boolean {
  if (heap.length < capacity) {
    let at = heap.length;
    for (let parent; at > 0 && compare(heap[(parent = (at - 1) >> 1)], value) < 0; at = parent) heap[at] = heap[parent];
    heap[at] = value;
    return true;
  }
  if (heap.length === 0 || compare(value, heap[0]) >= 0) return false;
  replaceRoot(heap, value, compare);
  return true;
}

export function takeRoot<T>(heap: T[], compare: (a: T, b: T) => number): T {
  const [root, last] = [heap[0], heap.pop() as T];
  if (heap.length > 0) replaceRoot(heap, last, compare);
  return root;
}

function replaceRoot<T>(heap: T[], value: T, compare: (a: T, b: T) => number): void {
  let at = 0;
  for (let child; (child = 2 * at + 1) < heap.length; at = child) {
    if (child + 1 < heap.length && compare(heap[child + 1], heap[child]) > 0) child++;
    if (compare(heap[child], value) <= 0) break;
    heap[at] = heap[child];
  }
  heap[at] = value;
}
