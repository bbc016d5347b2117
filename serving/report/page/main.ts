/** The report's script. It builds the page from the data that the file holds. */
import { about } from './about.js';
import { choice } from './address.js';
import { segments, trends } from './changes.js';
import { data } from './data.js';
import { element } from './dom.js';
import { explorer } from './explorer/explorer.js';
import { isExploring } from './explorer/filter.js';
import { repeatBuying, sequels, substitutes } from './habits.js';
import { bestSellers, heading, offers, shopSales } from './overview.js';
import { productView } from './product.js';
import { tryBasket } from './try-basket.js';

const answers = [offers, trends, segments, substitutes, sequels, repeatBuying, shopSales, bestSellers];
const parts = [heading, ...answers, ...(data.products.length > 0 ? [productView, tryBasket] : []), about, explorer];
document.body.append(element('main', {}, ...parts.flatMap((make) => make() ?? [])));

// An address that was sent on opens at what its sender had chosen.
const start = isExploring() ? 'explorer' : choice('product') ? 'product' : choice('basket') && 'try';
if (start) document.getElementById(start)?.scrollIntoView();
