/** Cleans the items of baskets that are already text: those that a program gives, and the users of a saved model. */
import type { Broadcast } from '../../operators/core/context.js';
import type { Operator } from '../../operators/core/operator.js';
import { mapPartitions } from '../../operators/map-partitions.js';
import { Tally } from '../account/tally.js';
import { PLAIN_LAYOUT } from '../layout.js';
import { renamedLines } from '../read/undecided.js';
import { BasketRows, textOf } from '../text/basket-rows.js';
import type { LabelledText } from '../text/labelled-text.js';
import type { Cleaning } from './cleaning.js';
import { ItemNames } from './item-names.js';

/** A basket that loses all its items is left out, unless it is a user's. */
function cleanText(text: LabelledText, names: ItemNames, rows: BasketRows, asUsers: boolean): LabelledText {
  if (text.undecided) return renamedLines(text, names);
  const baskets = rows.of(text).flatMap(({ id, items: given }) => {
    const items = given.map((item) => names.nameOf(item)).filter((name) => typeof name === 'string');
    return items.length === 0 && given.length > 0 && !asUsers ? [] : [{ id, items }];
  });
  return { ...textOf(baskets), skipped: text.skipped };
}

/** `input` is the number of the tally that hears what the cleaning did not find. */
export function cleaned(
  shared: Broadcast<{ cleaning: Cleaning; input: number }>,
  asUsers: boolean,
): Operator<LabelledText, LabelledText> {
  return mapPartitions(
    async function* (batches, context) {
      const { cleaning, input } = await context.get(shared);
      const names = new ItemNames(PLAIN_LAYOUT, cleaning, new Tally(input, 'baskets', context));
      const rows = new BasketRows(asUsers, context.memory);
      for await (const batch of batches) yield batch.map((text) => cleanText(text, names, rows, asUsers));
    },
    { name: 'clean items', broadcasts: [shared] },
  );
}
