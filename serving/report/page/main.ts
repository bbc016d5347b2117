/** The report's script. It builds the page from the data that the file holds. */
import type { PageData } from '../report.js';
import { graphChart, scatterChart, topItemsChart } from './charts.js';
import { card, element, percent, whole } from './dom.js';
import { ruleTable } from './table.js';
import { tryBasket } from './try-basket.js';

const { title, summary, rules, items, total, minCount, minConfidence, by } = JSON.parse(
  document.getElementById('data')?.textContent ?? '',
) as PageData;

const figures = [
  [whole(summary.baskets), 'baskets'],
  [whole(summary.items), 'different items'],
  [summary.lengths.mean.toFixed(1), 'items per basket'],
  [percent(summary.oneItemShare), 'of baskets hold one item'],
  [whole(total), 'rules found'],
].map(([value, label]) => element('div', { className: 'figure' }, element('strong', {}, value), label));

const scope =
  `Each rule is seen in at least ${whole(minCount)} baskets, and holds at least ${percent(minConfidence)} of the time. ` +
  (total === 0
    ? 'No rule meets that: lower the least support or confidence.'
    : rules.length < total
      ? `This page shows the best ${whole(rules.length)} of ${whole(total)} rules, by ${by}.`
      : 'This page shows them all.');

const page = element(
  'main',
  {},
  element('header', {}, element('h1', {}, title), element('p', { id: 'scope' }, scope)),
  element('div', { id: 'summary' }, ...figures),
);
if (summary.items > 0)
  page.append(
    card('top-items', 'Best sellers', 'The share of baskets that hold each item.', topItemsChart(summary.topItems)),
  );
if (rules.length > 0) {
  const terms =
    'Confidence is how often the rule holds. Lift is how many times likelier the second item is than in an ordinary ' +
    'basket. Support is the share of all baskets that hold the whole rule.';
  page.append(
    card(
      'scatter',
      'How common, how sure',
      'A dot is a rule. Higher is surer, and darker is further from chance.',
      scatterChart(rules),
    ),
    card(
      'graph',
      'What leads to what',
      'The strongest simple rules. An arrow points to what is also bought, and is darker with more lift.',
      graphChart(rules),
    ),
    card(
      'try',
      'Try a basket',
      'What the rules on this page suggest. Click an item to take it out.',
      tryBasket(rules, items),
    ),
    card('rules', 'The rules', terms, ruleTable(rules, by)),
  );
}
document.body.append(page);
