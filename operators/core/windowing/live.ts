/**
 * Windows on a stream. The watermark is the latest time so far, less the allowed lateness. It moves with each record, so
 * the answer does not depend on how the records were cut into batches. Only `idle`, `early` and `maxAhead` read the clock.
 */
import type { Window } from '../../windows.js';
import type { Batches } from '../context.js';
import { eachGroup, type Grouping, type KeyGroup } from '../each-group.js';
import type { StepContext } from '../graph.js';
import type { Operator, Pair } from '../operator.js';
import { roughly, weigh } from '../weigh.js';
import { combiningOf, type Combining } from './combining.js';
import { Grid } from './grid.js';
import { OpenSessions } from './open-sessions.js';
import { OpenSlides } from './open-slides.js';
import { Panes, type OpenWindows } from './panes.js';
import { withTicks, type Alarm } from './ticks.js';
import { Watermark } from './watermark.js';
import type { Windowing } from './windowing.js';

/** An idle watermark is moved at least this often, for `onProgress`. */
const IDLE_STEP = 500;

export function liveWindows<T, U>(windowing: Windowing<T>): Operator<T, Pair<Window, U>> {
  const combining = combiningOf(windowing.inner.graph);
  const groups: Grouping<T, Window> = (batches, context) => new LiveWindows(windowing, combining, context).run(batches);
  return eachGroup(windowing.inner, groups, { name: 'windowed', isLive: true, share: 1 / 2 });
}

class LiveWindows<T> {
  readonly #panes: Panes;
  readonly #open: OpenWindows<T>;
  readonly #watermark: Watermark<T>;
  /** What the clock shows when early results are next due. */
  #earlyAt = Infinity;

  constructor(
    private readonly windowing: Windowing<T>,
    combining: Combining | undefined,
    private readonly context: StepContext,
  ) {
    const [{ windows }, panes] = [windowing, (this.#panes = new Panes(context, combining))];
    this.#open = 'gap' in windows ? new OpenSessions(windows, panes) : new OpenSlides(new Grid(windows), panes);
    this.#watermark = new Watermark(windowing, context);
    context.show(() => ({ watermark: this.#watermark.value, openWindows: this.#open.count }));
  }

  async *run(batches: Batches<T>): AsyncGenerator<AsyncIterable<KeyGroup<Window>>> {
    const [open, watermark, { early }] = [this.#open, this.#watermark, this.windowing];
    for await (const event of withTicks(batches, (quiet) => this.#alarm(quiet), this.context.signal)) {
      if (typeof event === 'number') watermark.idle(event);
      yield typeof event === 'number' ? open.closeUpTo(watermark.value) : this.#closedBy(event);
      const isDue = Date.now() >= this.#earlyAt;
      if (isDue) yield open.soFar();
      if (open.due === Infinity) this.#earlyAt = Infinity;
      else if (isDue || this.#earlyAt === Infinity) this.#earlyAt = Date.now() + early;
    }
    watermark.end();
    yield open.closeUpTo(Infinity);
  }

  #alarm(quiet: number): Alarm {
    const [watermark, { due }] = [this.#watermark, this.#open];
    const idleIn = watermark.quietUntil(Math.min(due, watermark.value + IDLE_STEP)) - quiet;
    return { after: Math.min(idleIn, this.#earlyAt - Date.now()), isNeeded: due < Infinity };
  }

  async *#closedBy(batch: readonly T[]): AsyncGenerator<KeyGroup<Window>> {
    const [open, watermark, panes] = [this.#open, this.#watermark, this.#panes];
    // Records that are soon folded need neither an exact size nor to be fit for the disk.
    const bytes = Math.ceil((panes.combining ? roughly(batch) : weigh(batch)) / batch.length);
    watermark.startBatch(Date.now());
    for (let next = 0; next < batch.length;) {
      next = this.#addFrom(batch, next, bytes);
      if (panes.isCrowded) await open.tidy(watermark.value);
      panes.isCrowded = false;
      if (panes.isOverBudget) panes.spill();
      if (open.due <= watermark.value) yield* open.closeUpTo(watermark.value);
    }
    await watermark.endBatch(Date.now());
  }

  /** The hot loop. It stops where there is more to do than adding, and returns the index of the next record. */
  #addFrom(batch: readonly T[], next: number, bytes: number): number {
    const [open, watermark, panes, { timeOf }] = [this.#open, this.#watermark, this.#panes, this.windowing];
    while (next < batch.length) {
      const record = batch[next++];
      const time = timeOf(record);
      if (time > watermark.limit || !open.add(record, time, bytes, watermark.value)) watermark.setAside(record, time);
      if (time <= watermark.limit) watermark.see(time);
      if (panes.isCrowded || panes.isOverBudget || open.due <= watermark.value) break;
    }
    return next;
  }
}
