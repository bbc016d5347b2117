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
import { ACCENT, describe, liftScale, STYLE } from './colour.js';
import { asOneStop, element, shortened } from './dom.js';
import { redraw, type Selection } from './filter.js';

const TICKS = 120;
/** A link for about this many pixels of width keeps the labels apart. */
const PIXELS_PER_LINK = 36;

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

interface Arrow {
  readonly source: Point;
  readonly target: Point;
  readonly rule: Rule;
}

export function graphChart(selection: Selection, width: number): HTMLElement {
  const [box, color] = [element('div'), liftScale(selection.all)];
  selection.watch(() => {
    const { nodes, arrows } = layOut(selection.rules({ item: undefined }), width);
    const plot = draw(nodes, arrows, width, color, selection.filter.item);
    const dots = [...plot.querySelectorAll('circle')];
    dots.forEach((dot, index) => {
      const { item } = nodes[index];
      Object.assign(dot, { role: 'button', ariaLabel: item, ariaPressed: String(item === selection.filter.item) });
      dot.dataset.key = item;
    });
    asOneStop(dots, (index) =>
      selection.change({ item: dots[index].ariaPressed === 'true' ? undefined : nodes[index].item }),
    );
    redraw(box, plot);
  });
  return box;
}

/** The shortest rules make the clearest picture, so they are taken first, in the order that they rank in. */
function layOut(rules: readonly Rule[], width: number): { nodes: Point[]; arrows: Arrow[] } {
  const mostLinks = Math.ceil(width / PIXELS_PER_LINK);
  const points = new Map<string, Point>();
  const pointOf = (item: string): Point => points.get(item) ?? (points.set(item, { item }).get(item) as Point);
  const links = new Map<string, Arrow>();
  const shortest = rules.reduce((least, { antecedent }) => Math.min(least, antecedent.length), Infinity);
  const short = rules.filter(({ antecedent }) => antecedent.length === shortest);
  for (const rule of short.length >= mostLinks / 3 ? short : [...short, ...rules]) {
    if (links.size >= mostLinks) break;
    for (const from of rule.antecedent) {
      const key = JSON.stringify([from, rule.consequent[0]].sort());
      if (!links.has(key)) links.set(key, { source: pointOf(from), target: pointOf(rule.consequent[0]), rule });
    }
  }
  const [nodes, arrows] = [[...points.values()], [...links.values()]];
  spreadClusters(nodes, arrows);
  forceSimulation(nodes)
    .alphaDecay(3 / TICKS)
    .force('link', forceLink(arrows).distance(85))
    .force('charge', forceManyBody().strength(-330))
    .force('apart', forceCollide(38))
    .force('x', forceX().strength(width < 600 ? 0.4 : 0.07))
    .force('y', forceY().strength(width < 600 ? 0.05 : 0.12))
    .stop()
    .tick(TICKS);
  return { nodes, arrows };
}

function draw(nodes: Point[], arrows: Arrow[], width: number, color: Plot.ScaleOptions, chosen?: string): Element {
  const height = Math.min(620, 120 + (width < 600 ? 30 : 16) * nodes.length);
  const labels = labelled(nodes, width, height);
  return Plot.plot({
    width,
    height,
    axis: null,
    margin: 0,
    style: STYLE,
    x: { domain: [0, width] },
    y: { domain: [height, 0] },
    color,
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
        inset: 11,
        bend: 10,
      }),
      Plot.text(labels, { x: 'x', y: 'y', text: 'text', fill: 'currentColor', stroke: 'white', strokeWidth: 4 }),
      Plot.dot(nodes, {
        x: 'x',
        y: 'y',
        r: 7.5,
        fill: ACCENT,
        stroke: 'black',
        strokeWidth: ({ item }: Point) => (item === chosen ? 3 : 0),
        title: 'item',
      }),
    ],
  });
}

const LETTER_WIDTH = 7;
const LINE_HEIGHT = 15;

/** Moves the nodes into the frame. Each label takes the first place near its node that no other label or node has. */
function labelled(nodes: readonly Point[], width: number, height: number): { x: number; y: number; text: string }[] {
  const letters = width < 600 ? 20 : 34;
  const fit = (axis: 'x' | 'y', size: number, margin: number): void => {
    const places = nodes.map((node) => node[axis] ?? 0);
    const [least, span] = [Math.min(...places), Math.max(...places) - Math.min(...places)];
    nodes.forEach(
      (node, index) => (node[axis] = margin + (size - 2 * margin) * (span ? (places[index] - least) / span : 0.5)),
    );
  };
  fit('x', width, (LETTER_WIDTH * letters) / 2);
  fit('y', height, 2.5 * LINE_HEIGHT);
  const taken = nodes.map(({ x = 0, y = 0 }) => ({ x, y, half: 8 }));
  return nodes.map(({ item, x = 0, y = 0 }) => {
    const text = shortened(item, letters);
    const half = (LETTER_WIDTH * Math.min(letters, 1.3 * text.length)) / 2;
    const places = [-16, 17, -30, 31].map((dy) => ({ x, y: y + dy, half }));
    const place =
      places.find((own) =>
        taken.every(
          (other) => Math.abs(other.x - x) > other.half + half || Math.abs(other.y - own.y) >= LINE_HEIGHT - 1,
        ),
      ) ?? places[0];
    taken.push(place);
    return { ...place, text };
  });
}
