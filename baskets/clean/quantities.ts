/** Items that come with how many were bought, such as `2× tea`. Only whether there was any counts. */
const AMOUNT = String.raw`(?<amount>-?\d+(?:[.,]\d+)?)`;
const whole = (pattern: string): RegExp => new RegExp(`^${pattern}$`, 'is');

/** An x between two numbers is a size, as in `2 x 4 plank`. */
const STYLES = {
  '2× tea': whole(String.raw`${AMOUNT} ?(?:× ?|[x*] (?!\d))(?<name>.+)`),
  'tea ×2': whole(String.raw`(?<name>.+?)(?: ?×|(?<!\d) [x*]| \([x×]) ?${AMOUNT}\)?`),
  'tea (2)': whole(String.raw`(?<name>.+?) ?\(${AMOUNT}[x×]?\)`),
  'tea=2': whole(String.raw`(?<name>.+?) ?= ?${AMOUNT}`),
  'tea:2': whole(String.raw`(?<name>.+?) ?: ?${AMOUNT}`),
};

export type QuantityStyle = keyof typeof STYLES;

export const QUANTITY_STYLES = Object.keys(STYLES) as QuantityStyle[];

/** Whether the style is hardly ever part of a name. */
export function isTelling(style: QuantityStyle): boolean {
  return style.includes('×');
}

export function hasQuantity(text: string, style: QuantityStyle): boolean {
  return STYLES[style].test(text);
}

/** Empty if the quantity is not above 0. */
export function withoutQuantity(text: string, style: QuantityStyle): string {
  const { name = text, amount = '1' } = STYLES[style].exec(text)?.groups ?? {};
  return Number(amount.replace(',', '.')) > 0 ? name.trim() : '';
}

/** Mends the names that splitting a list has cut: in `1× tea, green, 2× jam`, only a quantity starts an item. */
export function rejoined(parts: readonly string[], separator: string, style: QuantityStyle): string[] {
  const items: string[] = [];
  for (const [index, part] of parts.entries()) {
    const edge = style === '2× tea' ? part : parts[index - 1];
    if (index === 0 || part.trim() === '' || hasQuantity(edge.trim(), style)) items.push(part);
    else items[items.length - 1] += separator + part;
  }
  return items;
}
