/** What a job said about its input, made fit for a page that is sent on: no folder, no database's address, no customer. */
import { warning } from '../../baskets/account/account.js';
import { advice } from '../../baskets/account/advice.js';
import { isPaths, type BasketSource } from '../../baskets/source.js';
import { sealed, sqliteFileOf } from '../../baskets/sql/address.js';
import { VALUE_NOTICE } from '../../baskets/table.js';
import type { Findings } from '../../pipelines/findings/answers.js';

const CHARGE = /^(\S+ )?(postage|shipping|delivery|carriage|freight|versand(kosten)?|porto)( (fee|cost|charge)s?)?$/i;
/** An option with its value, or else a quoted text. */
const QUOTED = /`(\w+): (.*?)`|"(.*?)"(?=[\s,.:;)]|$)/gs;

/** The products of the offers that look like a charge for delivery, which goes with much. */
export function chargesIn({ products, offers }: Findings): number[] {
  return offers.flatMap((offer) => offer.products.filter((rank) => CHARGE.test(products[rank].name)));
}

export function warningsOf(found: Findings): string[] {
  const charges = chargesIn(found).map((rank) => found.products[rank].name);
  const quoted = charges.map((item) => `"${item}"`).join(' and ');
  return [
    found.fault && `money is left out. ${found.fault}`,
    quoted && `${quoted} may be a charge for delivery, and no product. If so, add ${advice('dropItem', charges)}.`,
  ].flatMap((text) => (text ? warning(text) : []));
}

/** Any cell may name a customer, so only the titles of columns and the names of products are quoted. */
export function forReaders(notices: readonly string[], source: BasketSource, { products }: Findings): string[] {
  const names = (isPaths(source) ? [source].flat() : []).map((name) => sqliteFileOf(name) ?? sealed(name));
  const folders = names.map((name) => /^.*[\\/](?=.)/.exec(name)?.[0] ?? '');
  const layouts = notices.filter((text) => text.startsWith('read ') || text.startsWith(VALUE_NOTICE));
  const titles = layouts.flatMap((text) => Array.from(text.matchAll(QUOTED), (match) => match[3]));
  const harmless = new Set([...titles, ...products.map(({ name }) => name)]);
  function masked(whole: string, option: string | undefined, value: string, text: string): string {
    if (option === undefined) return harmless.has(text) ? whole : '"…"';
    return option === 'where' ? `\`where: ${value.replace(/(?<![<>])=.*/s, '=…"')}\`` : whole;
  }
  return notices.map((notice) =>
    folders
      .reduce((text, folder) => text.replaceAll(folder, ''), notice)
      .replace(/=[^\s\\/"`]+(?=[\\/])/g, '=…')
      .replace(QUOTED, masked),
  );
}
