/** What the name of a column suggests. */
const words = (name: string): string => name.toLowerCase().replace(/[\s_.#()-]+/g, '');
const SUFFIX = '(id|no|nr|num|number|key|code|ref)?';

const BASKET_NAME = new RegExp(
  `^((order|invoice|transaction|trans|txn|tx|basket|receipt|ticket|bill|cart|session|sale|visit)${SUFFIX}|tid|订单(号|编号|id)?)$`,
);
const OWNER_NAME = new RegExp(
  `^(|id|index|idx|row${SUFFIX}|unnamed:0|indexlevel0|(user|customer|member|client)${SUFFIX}|uid)$`,
);

export function namesBasket(name: string): boolean {
  return BASKET_NAME.test(words(name));
}

/** A name for something that identifies a row or its owner, and is no item. */
export function namesKey(name: string): boolean {
  return namesBasket(name) || OWNER_NAME.test(words(name)) || namesRowLabels(name);
}

export function namesItem(name: string): boolean {
  return /^((item|product|article|artikel|goods?|sku|stock)s?(id|no|name|code|title|description|list)?|description|basket|商品(名称)?)$/.test(
    words(name),
  );
}

export function namesOther(name: string): boolean {
  return /^(.*(date|time|timestamp|price|quantity)|qty|amount|total|category|country|event(type)?|action|name|count)$/.test(
    words(name),
  );
}

/** The names that shop systems use, which count only where no plainer one is found: Shopify's and Odoo's. */
export function shopNames(names: readonly string[]): { basket: number; item: number } {
  const all = names.map(words);
  const isShopify = all.some((name) => name.startsWith('lineitem'));
  return {
    basket: all.findIndex((name) => (isShopify ? name === 'name' : /^order(reference|name)$/.test(name))),
    item: all.findIndex((name) => /^(lineitem(name)?|orderlines?\/product(\/name)?)$/.test(name)),
  };
}

export function namesList(name: string): boolean {
  return /^((line)?items|products|basket|skus|articles|.*list)$/.test(words(name));
}

/** The corner of a pivot table. */
export function namesRowLabels(name: string): boolean {
  return /^(rowlabels|zeilenbeschriftungen|étiquettesdelignes|etiquetasdefila|行标签|行ラベル)$/.test(words(name));
}

export function namesQuantity(name: string): boolean {
  return /(quantity|qty)(sold|ordered)?$|^(units(sold)?|menge|anzahl|quantité|cantidad|quantidade|aantal|数量|수량)$/.test(
    words(name),
  );
}

/** The price of one unit. */
export function namesPrice(name: string): boolean {
  return /^((unit|item|lineitem|product|sales?|selling)?price(each|perunit)?|(einzel)?preis|prix(unitaire)?|precio(unitario)?|单价|単価)$/.test(
    words(name),
  );
}

export function namesLineTotal(name: string): boolean {
  return /^(line(item)?(total|amount|value)|extendedprice|salesvalue)$/.test(words(name));
}

/** The day of the sale. The day of a delivery may differ between the rows of one order. */
export function namesDay(name: string): boolean {
  return /^((order|invoice|transaction|trans|txn|receipt|sales?|purchase|business|bill)?(date|day|datetime|timestamp)|(created|ordered)at|dt|datum|fecha|日期|日付)$/.test(
    words(name),
  );
}

export function namesStore(name: string): boolean {
  return /^((store|shop|branch|outlet|till|register|terminal)(id|no|nr|num|number|code|name)?|filiale|kasse|magasin|tienda|门店|店舗)$/.test(
    words(name),
  );
}

/** The columns whose product is a row's value, if their names show it. A bare "Total" is as often the whole order's. */
export function valueColumnsAmong(names: readonly string[]): number[] {
  const [totals, quantities, prices] = [namesLineTotal, namesQuantity, namesPrice].map((fits) =>
    names.flatMap((name, column) => (fits(name) ? [column] : [])),
  );
  if (totals.length === 1) return totals;
  return prices.length === 1 && quantities.length <= 1 ? [...quantities, ...prices] : [];
}
