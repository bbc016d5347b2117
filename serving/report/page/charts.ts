import * as Plot from '@observablehq/plot';
import {
  forceCollide,
  forceLink,
  forceManyBody,
  forceSimulation,
  forceX,
  forceY,
  type SimulationNodeDatum,
} from 'd3-force';
import type { Rule } from '../../../pipelines/rule-row.js';
import type { Summary } from '../../../pipelines/summary.js';
import { percent, shortened, times } from './dom.js';

const ACCENT = '#1f7a70';
const STYLE = { fontFamily: 'inherit', fontSize: '12px' };
const LIFT = {
  type: 'log',
  range: ['#f0c05a', '#8c1d4f'],
  interpolate: 'hcl',
  label: 'Lift',
} satisfies Plot.ScaleOptions;
const MOST_LINKS = 45;

function describe({ antecedent, consequent, confidence, lift }: Rule): string {
  return `${antecedent.join(' + ')} → ${consequent.join(' + ')}\nconfidence ${percent(confidence)}, lift ${times(lift)}`;
}

export function topItemsChart(items: Summary['topItems']): Element {
  return Plot.plot({
    width: 520,
    height: 10 + 26 * items.length,
    marginTop: 5,
    marginBottom: 5,
    marginLeft: 16 + 7.5 * Math.max(...items.map(({ item }) => shortened(item).length)),
    marginRight: 50,
    style: STYLE,
    x: { axis: null },
    y: { domain: items.map(({ item }) => item), label: null, tickSize: 0, tickFormat: shortened, type: 'band' },
    marks: [
      Plot.barX(items, { x: 'support', y: 'item', fill: ACCENT, rx: 3, insetTop: 2, insetBottom: 2, title: 'item' }),
      Plot.text(items, {
        x: 'support',
        y: 'item',
        text: ({ support }: Summary['topItems'][0]) => percent(support),
        textAnchor: 'start',
        dx: 6,
      }),
    ],
  });
}

export function scatterChart(rules: readonly Rule[]): Element {
  return Plot.plot({
    width: 520,
    height: 350,
    inset: 8,
    marginTop: 28,
    marginBottom: 40,
    grid: true,
    style: STYLE,
    x: { type: 'log', label: 'Support (share of all baskets)', ticks: 5, tickFormat: '~%' },
    y: { label: 'Confidence', tickFormat: '.0%' },
    color: { ...LIFT, legend: true, ticks: 4, tickFormat: '~g' },
    marks: [
      Plot.dot(rules, {
        x: 'support',
        y: 'confidence',
        fill: 'lift',
        r: 3.2,
        fillOpacity: 0.8,
        sort: 'lift',
        title: describe,
        tip: true,
      }),
    ],
  });
}

interface Point extends SimulationNodeDatum {
  readonly item: string;
}

/** Starts each connected cluster in a place of its own. Clusters that start entangled stay so. */
function spreadClusters(points: readonly Point[], links: readonly { source: Point; target: Point }[]): void {
  const clusters = new Map(points.map((point) => [point, [point]]));
  for (const { source, target } of links) {
    const joined = [...new Set([source, target].flatMap((point) => clusters.get(point) ?? []))];
    for (const point of joined) clusters.set(point, joined);
  }
  const all = [...new Set(clusters.values())];
  const columns = Math.ceil(Math.sqrt(2 * all.length));
  all.forEach((cluster, index) => {
    cluster.forEach((point, turn) => {
      point.x = 300 * ((index % columns) - (columns - 1) / 2) + 50 * Math.cos(turn);
      point.y = 300 * (Math.floor(index / columns) - all.length / columns / 2) + 50 * Math.sin(turn);
    });
  });
}

/** The shortest rules make the clearest picture, so they are taken first, in the order that they rank in. */
export function graphChart(rules: readonly Rule[]): Element {
  const points = new Map<string, Point>();
  const pointOf = (item: string): Point => points.get(item) ?? (points.set(item, { item }).get(item) as Point);
  const links = new Map<string, { source: Point; target: Point; rule: Rule }>();
  const shortest = rules.reduce((least, { antecedent }) => Math.min(least, antecedent.length), Infinity);
  const short = rules.filter(({ antecedent }) => antecedent.length === shortest);
  for (const rule of short.length >= MOST_LINKS / 3 ? short : [...short, ...rules]) {
    if (links.size >= MOST_LINKS) break;
    for (const from of rule.antecedent) {
      const key = JSON.stringify([from, rule.consequent[0]].sort());
      if (!links.has(key)) links.set(key, { source: pointOf(from), target: pointOf(rule.consequent[0]), rule });
    }
  }
  const [nodes, arrows] = [[...points.values()], [...links.values()]];
  spreadClusters(nodes, arrows);
  forceSimulation(nodes)
    .force('link', forceLink(arrows).distance(85))
    .force('charge', forceManyBody().strength(-330))
    .force('apart', forceCollide(38))
    .force('x', forceX().strength(0.07))
    .force('y', forceY().strength(0.2))
    .stop()
    .tick(400);
  type Arrow = (typeof arrows)[0];
  // A label goes on the side that fewer arrows come from.
  const isPulledUp = (point: Point): boolean =>
    arrows.reduce(
      (sum, { source, target }) => sum + (target === point ? Math.sign((source.y ?? 0) - (point.y ?? 0)) : 0),
      0,
    ) > 0;
  return Plot.plot({
    width: 1090,
    height: Math.min(560, 160 + 14 * nodes.length),
    axis: null,
    margin: 30,
    marginLeft: 90,
    marginRight: 90,
    style: STYLE,
    color: {
      ...LIFT,
      domain: [Math.min, Math.max].map((pick) => rules.reduce((end, { lift }) => pick(end, lift), rules[0].lift)),
    },
    marks: [
      Plot.arrow(arrows, {
        x1: ({ source }: Arrow) => source.x,
        y1: ({ source }: Arrow) => source.y,
        x2: ({ target }: Arrow) => target.x,
        y2: ({ target }: Arrow) => target.y,
        stroke: ({ rule }: Arrow) => rule.lift,
        title: ({ rule }: Arrow) => describe(rule),
        strokeWidth: 1.8,
        headLength: 7,
        inset: 9,
        bend: 10,
      }),
      Plot.dot(nodes, { x: 'x', y: 'y', r: 5.5, fill: ACCENT }),
      ...[-14, 15].map((dy) =>
        Plot.text(
          nodes.filter((point) => isPulledUp(point) === dy > 0),
          {
            x: 'x',
            y: 'y',
            text: ({ item }: Point) => shortened(item),
            dy,
            fill: 'currentColor',
            stroke: 'white',
            strokeWidth: 4,
          },
        ),
      ),
    ],
  });
}
