/** The rule explorer, which stays shut until the reader opens it. */
import { choose, watch } from '../address.js';
import { data } from '../data.js';
import { element, note, part } from '../dom.js';
import { counted, exact, percent, whole } from '../words.js';
import { controls } from './controls.js';
import { FILTERS, isExploring } from './filter.js';
import { graphChart } from './graph.js';
import { matrixChart } from './matrix.js';
import { scatterChart } from './scatter.js';
import { ruleTable } from './table.js';

const TERMS =
  'A rule says that orders with some products also have another. Support is the share of all orders that hold the whole ' +
  'rule. Confidence is how often it holds. Lift is how many times likelier the other product is than in an ordinary order. ' +
  'A p-value is how likely chance alone is to give a rule so strong.';

function scope(): string {
  const { rules, total, minCount, maxLength, minConfidence, by } = data;
  const terms =
    `Each rule is seen in at least ${counted(minCount, 'order')}, holds at least ${percent(minConfidence, exact)} of the time, ` +
    `${maxLength ? `has at most ${maxLength} items, ` : ''}and has a lift of at least 1.`;
  if (total === 0) return `${terms} No rule meets that: lower the least support or confidence.`;
  if (rules.length === total) return `${terms} This page shows them all.`;
  return `${terms} This page shows the best ${whole(rules.length)} of ${whole(total)} rules, by ${by}.`;
}

export function explorer(): HTMLElement {
  const summary = element(
    'summary',
    {},
    element('h2', {}, 'Rule explorer'),
    element('span', { className: 'note' }, ' for support, confidence and lift'),
  );
  const box = element(
    'details',
    { id: 'explorer' },
    summary,
    note(TERMS),
    element('p', { id: 'scope', className: 'note' }, scope()),
  );
  summary.onclick = (event) => {
    event.preventDefault();
    choose({ explore: box.open ? 'no' : 'yes' });
  };
  watch(['explore', 'sort', 'page', ...FILTERS], () => (box.open = isExploring()));
  if (data.rules.length === 0) return box;
  box.append(
    controls(),
    part('rules', 'The rules', ruleTable()),
    part(
      'matrix',
      'The same rules, as a matrix',
      note("Orders with a row's products also have a column's. A cell has the lift. Choose one to list it."),
      matrixChart(),
    ),
    part(
      'graph',
      'The same rules, as a graph',
      note('An arrow points to what is also bought. Choose a name to list its rules.'),
      graphChart(),
    ),
    part(
      'scatter',
      'How common, how sure',
      note('A dot is a rule, and a grey one is filtered out. Drag over some, or tap them, to list them.'),
      scatterChart(),
    ),
  );
  return box;
}
