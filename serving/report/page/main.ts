/** The report's script. It builds the page from the data that the file holds. */
import type { PageData } from '../report.js';
import { controls } from './controls.js';
import { card, element, percent, whole } from './dom.js';
import { Selection } from './filter.js';
import { graphChart } from './graph.js';
import { matrixChart } from './matrix.js';
import { bestSellers, bundleList, whatWasRead } from './overview.js';
import { scatterChart } from './scatter.js';
import { ruleTable } from './table.js';
import { tryBasket } from './try-basket.js';

const data = JSON.parse(document.getElementById('data')?.textContent ?? '') as PageData;
const { title, summary, rules, total, minCount, maxLength, minConfidence, by } = data;

const scope =
  `Each rule is seen in at least ${whole(minCount)} baskets, holds at least ${percent(minConfidence)} of the time, ` +
  `${maxLength ? `has at most ${maxLength} items, ` : ''}and has a lift of at least 1. ` +
  (total === 0
    ? 'No rule meets that: lower the least support or confidence.'
    : rules.length < total
      ? `This page shows the best ${whole(rules.length)} of ${whole(total)} rules, by ${by}.`
      : 'This page shows them all.');
const terms =
  'A rule says that baskets with some items also have another. Support is the share of all baskets that hold the whole ' +
  'rule. Confidence is how often it holds. Lift is how many times likelier the other item is than in an ordinary basket.';

const page = element('main', {}, element('h1', {}, title), whatWasRead(data), bundleList(data));
if (summary.items > 0) page.append(bestSellers(data), tryBasket(data));
const intro = element(
  'header',
  {},
  element('h2', {}, 'Explore the rules'),
  element('p', {}, terms),
  element('p', { id: 'scope' }, scope),
);
const explorer = element('div', { id: 'explorer' }, intro);
page.append(explorer);
document.body.append(page);

if (rules.length > 0) {
  const selection = new Selection(rules);
  const charts = [
    [
      scatterChart,
      card('scatter', 'How common, how sure', 'A dot is a rule. Drag over some, or tap them, to list them.'),
    ],
    [
      matrixChart,
      card(
        'matrix',
        'Item by item',
        "Baskets with a row's item also have a column's. Darker is more lift. Choose a cell.",
      ),
    ],
    [
      graphChart,
      card(
        'graph',
        'What leads to what',
        'The strongest simple rules. An arrow points to what is also bought. Choose an item.',
      ),
    ],
  ] as const;
  const table = card('rules', 'The rules', '', ruleTable(selection, by));
  explorer.append(controls(selection), table, ...charts.map(([, section]) => section));
  // A chart is drawn for the width that it has, so its text keeps its size on a phone.
  for (const [chart, section] of charts)
    section.append(chart(selection, section.firstElementChild?.clientWidth || 520));
}
