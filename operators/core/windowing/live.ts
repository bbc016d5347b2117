/**
 * Windows on a stream. The watermark is the latest time so far, less the allowed lateness. It moves with each record, so
 * the answer depends on the order of the records, and never on the clock or on how they were cut into batches.
 */
import { counted } from '../../io/line-format.js';
import type { Window } from '../../windows.js';
import type { Batches, TaskContext } from '../context.js';
import { eachGroup, type Grouping } from '../each-group.js';
import type { Operator, Pair } from '../operator.js';
import { OpenWindows } from './open-windows.js';
import type { Pane, Windowing } from './panes.js';

const LATE_RECORDS = 'late records';

export function liveWindows<T, U>(windowing: Windowing<T>): Operator<T, Pair<Window, U>> {
  const panes: Grouping<T, Window> = (batches, context) => panesIn(batches, windowing, context);
  return eachGroup(windowing.inner, panes, { name: 'windowed', isLive: true, share: 1 / 2 });
}

async function* panesIn<T>(
  batches: Batches<T>,
  { windows, timeOf, lateness }: Windowing<T>,
  context: TaskContext,
): AsyncGenerator<Iterable<Pane>> {
  const open = new OpenWindows<T>(windows, context);
  let [latest, late, furthest] = [-Infinity, 0, 0];
  const report = (when: string): void =>
    context.warn(
      `windowed left out ${counted(late, 'late record')}${when}, up to ${furthest / 1000} s behind the latest time. ` +
        'To wait for such records, raise allowedLateness.',
    );
  function* closedBy(batch: readonly T[]): Generator<Pane> {
    for (const record of batch) {
      const time = timeOf(record);
      if (!open.add(record, time, latest - lateness)) {
        context.count(LATE_RECORDS);
        furthest = Math.max(furthest, latest - time);
        // An endless stream has no end at which to say so.
        if (Number.isInteger(Math.log10(++late))) report(' so far');
      }
      if (time > latest) latest = time;
      if (open.firstEnd <= latest - lateness) yield* open.closeUpTo(latest - lateness);
    }
  }
  for await (const batch of batches) yield closedBy(batch);
  if (late > 0 && !Number.isInteger(Math.log10(late))) report('');
  yield open.closeUpTo(Infinity);
}
