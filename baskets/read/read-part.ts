/** What a task does with its part of the files: it gives text for the miner, or key runs that are still to be grouped. */
import { inBatches } from '../../operators/core/batcher.js';
import type { TaskContext } from '../../operators/core/context.js';
import { Tally } from '../account/tally.js';
import { ItemNames } from '../clean/item-names.js';
import { isDirect, type SniffedFiles } from '../file-plan.js';
import type { LabelledText } from '../text/labelled-text.js';
import { EventReader, type Routed, type RowShuffle } from './event-reader.js';
import type { Part } from './parts.js';
import { PieceDecoder } from './piece-decoder.js';
import type { Reading } from './reading.js';
import { RowReader } from './row-reader.js';
import { TextJoiner } from './text-joiner.js';
import { renamedLines } from './undecided.js';

/** For layouts in which a row is a basket. With `asUsers`, a blank line is one too, and ids and line numbers are kept. */
export async function* readBaskets(
  part: Part,
  { plans, cleaning, input }: SniffedFiles,
  asUsers: boolean,
  context: TaskContext,
): AsyncGenerator<LabelledText[]> {
  const reading: Reading = { asUsers, cleaning, tally: new Tally(input, 'rows', context) };
  const small = part.length > 1 && !asUsers ? new TextJoiner() : undefined;
  const decoder = new PieceDecoder(asUsers, small !== undefined, reading.tally, context);
  const readers: RowReader[] = [];
  for (const piece of part) {
    const plan = plans[piece.plan];
    const { layout } = plan;
    const reader = (readers[piece.plan] ??= new RowReader(layout, reading));
    let skipped = piece.range.start === 0 ? plan.skip : 0;
    for await (const decoded of decoder.decode(piece, plan)) {
      let text = 'bytes' in decoded ? decoded : reader.read(decoded, !isDirect(plan));
      if (text.undecided && layout.renames) text = renamedLines(text, new ItemNames(layout, cleaning, reading.tally));
      if (small) yield* small.add(text);
      else yield [skipped > 0 ? { ...text, skipped } : text];
      skipped = 0;
    }
  }
  if (small) yield* small.take();
}

const QUIET_BATCHES = 8;

/** For layouts in which a basket's rows share a key. */
export async function* readEvents(
  part: Part,
  { plans, cleaning, input }: SniffedFiles,
  shuffle: RowShuffle,
  asUsers: boolean,
  context: TaskContext,
): AsyncGenerator<Routed[]> {
  const tally = new Tally(input, 'events', context);
  const decoder = new PieceDecoder(asUsers, true, tally, context);
  const reader = new EventReader(shuffle, { asUsers, cleaning, tally }, context);
  let batches = 0;
  for (const piece of part) {
    const plan = plans[piece.plan];
    for await (const batch of decoder.batches(piece, plan, reader.watcher.rowsLeft)) {
      const full = reader.read(batch, plan.layout);
      // An empty batch now and then lets the task be cancelled.
      if (full.length > 0 || ++batches % QUIET_BATCHES === 0) yield full;
    }
  }
  yield* inBatches(reader.finish());
}
