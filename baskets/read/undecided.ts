import { isAscii } from 'node:buffer';
import { ExactWriter, type BasketText } from '../../mining/text/basket-text.js';
import { asBuffer, linesOf } from '../../operators/io/chunks.js';
import { splitList, splitWords } from '../cells.js';

/**
 * Reads lines of users whose file showed no separator, where `whole milk` may be one item or two. The known items settle
 * it: a line is one item if it is known as one, else a list if it has a comma outside the known items, else words.
 */
export function settle(text: BasketText, known: ReadonlyMap<string, number>, hasSpaces: boolean): BasketText {
  const bytes = asBuffer(text.bytes);
  if (!hasSpaces && !bytes.includes(',') && !bytes.includes('"') && isAscii(bytes)) return text;
  const writer = new ExactWriter();
  for (const line of linesOf(text).map((raw) => raw.trim())) {
    const words = splitWords(line);
    const isList = words.some((word) => word.includes(',') && !known.has(word));
    for (const item of known.has(line) ? [line] : isList ? splitList(line, ',') : words) writer.item(item.trim());
    writer.endBasket();
  }
  return writer.take();
}
