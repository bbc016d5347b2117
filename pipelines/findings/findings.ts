/** Works out all that a report shows, from one reading of the orders. */
import type { Orders } from '../../baskets/orders.js';
import { broadcast, fromArray, persist, pipeline } from '../../operators/index.js';
import type { RuleOptions } from '../rules.js';
import { catalogueOf, LARGE_CATALOGUE } from '../steps/catalogue.js';
import { rankItems, toIds } from '../steps/encode.js';
import { after, oneRecord } from '../steps/one-record.js';
import { answersOf } from './answers.js';
import { breakdownOf } from './breakdown.js';
import { calendarOf } from './calendar.js';
import { loyaltyOf, type Loyalty } from './loyalty.js';
import { pairingsOf } from './pairings.js';
import { hasPrices, ledgerOf, salesOf, segmentsOf } from './sales.js';
import { shownRules } from './shown-rules.js';

/** These keep a page to a size that can be sent on. */
const [MOST_PRODUCTS, MOST_SEGMENTS] = [5000, 100];

const name = 'report';

export const findings = pipeline(
  import.meta.url,
  'findings',
  (orders: Orders, options: RuleOptions & { top: number }) => {
    // 1. Read the orders once, and take stock.
    const { timeZone: zone } = orders.options;
    const pieces = orders.pieces().apply(persist({ until: 'job' }));
    const sales = salesOf(pieces);
    const catalogue = catalogueOf({ encoded: sales }, ({ items }) => 1 + Number(items > LARGE_CATALOGUE), {
      isAside: true,
    });
    const { ranking } = catalogue;
    const names = ranking.map((own) => Array.from(own.ids, (id) => own.names[id]));
    const vocabulary = ranking.map(({ baskets, ids, counts, names: all }) => {
      const commonest = Array.from(ids.subarray(0, MOST_PRODUCTS), (id, rank) => [all[id], counts[rank]] as const);
      return rankItems([['', baskets], ...commonest], { minCount: 1 }, MOST_PRODUCTS);
    });
    const shown = broadcast(
      shownRules(
        { encoded: sales, counts: catalogue.counts },
        { vocabulary, baskets: sales.apply(toIds(vocabulary)) },
        options,
      ),
    );
    const taken = oneRecord(
      name,
      [catalogue.census, ranking, ledgerOf(sales, zone), ...segmentsOf(sales, MOST_SEGMENTS)],
      (census, { ids }, ledger, segments, segmentCount) => {
        return { census, ledger, segments, segmentCount, products: Math.min(MOST_PRODUCTS, ids.length) };
      },
    );

    // 2. Answer each question that its columns allow.
    return after(name, broadcast(taken), ([stock]) => {
      const { census, ledger, segments, products } = stock;
      const axes = {
        products: names.map((all) => all.slice(0, products)),
        calendar: calendarOf(ledger.days),
        zone,
        segments,
      };
      const by = hasPrices(ledger) ? 'value' : 'extra';
      const pairings = pairingsOf(catalogue, { census, products, by, minCount: options.minCount ?? 1 });
      const customers = broadcast(
        ledger.owned > 0 ? loyaltyOf(pieces, names, products, ledger) : fromArray<Loyalty>([]),
      );
      return oneRecord(
        name,
        [shown, ranking, breakdownOf(sales, axes), pairings.offers, pairings.partners, pairings.substitutes, customers],
        ([rules], ranked, table, offers, partners, substitutes, [loyalty]) =>
          answersOf(stock, axes, { rules, ranking: ranked, table, offers, partners, substitutes, loyalty }),
      );
    });
  },
);
