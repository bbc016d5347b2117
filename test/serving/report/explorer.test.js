import fs from 'node:fs';
import { report } from 'basketflow';
import { expect } from 'chai';
import { basketsOf } from '../../support/arbitraries.js';
import * as brute from '../../support/brute-force.js';
import { isInView, SCREENS, textsOf, withPages } from './page.js';

const OPEN = '#explore=yes';
const ITEMS = ['tea  bags', 'crème', '</script><b>', '<!--', '=12'];
const figure = (value) => Number(value.toPrecision(3));
const sidesOf = ({ antecedent, consequent }) => [antecedent.join(' + '), consequent.join(' + ')];
const itemsOf = ({ antecedent, consequent }) => [...antecedent, ...consequent];

/** Each row as its sides, its confidence and its lift. */
const rowsOn = (page) =>
  page.$$eval('#rules tbody tr', (rows) =>
    rows.map(({ cells: [from, to, confidence, lift] }) => [
      ...[from, to].map((cell) => Array.from(cell.querySelectorAll('.chip'), (chip) => chip.textContent).join(' + ')),
      ...[confidence.textContent, lift.textContent],
    ]),
  );
const asRows = (rules) =>
  rules.slice(0, 15).map((rule) => [...sidesOf(rule), `${figure(100 * rule.confidence)}%`, `${figure(rule.lift)}×`]);

const controlsOn = (page) =>
  page.$$eval('#filters input, #filters span, #rules th', (all) =>
    all.map((own) => own.value ?? own.ariaSort ?? own.textContent),
  );

async function downloaded(page) {
  const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Download as CSV').click()]);
  return fs.readFileSync(await download.path(), 'utf8');
}

function csvOf(rules) {
  const cell = (items) => items.join(', ').replace(/^=/, "'=").replace(/.*,.*/, '"$&"');
  const lines = rules.map(({ antecedent, consequent, confidence, lift, count, support }) =>
    [cell(antecedent), cell(consequent), confidence, lift, count, support].join(),
  );
  return `\ufeff${['antecedent,consequent,confidence,lift,count,support', ...lines].join('\r\n')}\r\n`;
}

withPages("the report's rule explorer", (open) => {
  const baskets = basketsOf(1, 200, ITEMS, () => 0.4);
  const rules = brute
    .rules(baskets, { minSupport: 0.01, minConfidence: 0.2, by: 'lift' })
    .filter(({ lift }) => lift >= 1);
  const withTea = rules.filter((rule) => itemsOf(rule).includes(ITEMS[0]));
  const byCount = (some) => some.toSorted((a, b) => b.count - a.count);
  const sortByCount = (page) => page.getByRole('button', { name: 'Orders', exact: true }).click();
  let html;
  before(async () => (html = await report(baskets)));

  for (const [name, screen] of Object.entries(SCREENS)) {
    it(`shows the same rules and figures in the table, the matrix and the graph, on a ${name}`, async () => {
      const page = await open(html, screen);
      async function expectAll(some) {
        const rows = asRows(some);
        expect(await rowsOn(page)).to.eql(rows);
        const cells = await page.$$eval('#matrix button', (all) =>
          all.map((own) =>
            [own.closest('tr').cells[0], own.closest('table').rows[0].cells[own.parentNode.cellIndex], own].map(
              (cell) => cell.textContent,
            ),
          ),
        );
        expect(cells).to.have.deep.members(rows.map(([from, to, , lift]) => [from, to, lift]));
        expect(await textsOf(page, '#graph title')).to.eql(
          rows.map(([from, to, confidence, lift]) => `${from} → ${to}: confidence ${confidence}, lift ${lift}`),
        );
      }
      await page.click('summary');
      await expectAll(rules);
      await page.getByText('Next', { exact: true }).click();
      await expectAll(rules.slice(15));
      await page.fill('#filters [type=search]', 'TEA  bags');
      await expectAll(withTea);
      await sortByCount(page);
      await expectAll(byCount(withTea));
      await page.fill('#filters [type=search]', 'anvil');
      await expectAll([]);
      expect(await textsOf(page, '#explorer .none')).to.have.length(2);
    });

    it(`keeps its view through a reload, a link, Back and Forward, and clears it all, on a ${name}`, async () => {
      const page = await open(html, screen, OPEN);
      const viewOn = async (own) => [await controlsOn(own), await rowsOn(own)];
      const views = [await viewOn(page)];
      const steps = [
        () => page.locator('#filters [type=search]').pressSequentially('tea'),
        () => page.press('[name=lift]', 'ArrowRight'),
        () => sortByCount(page),
      ];
      for (const step of steps) views.push((await step(), await viewOn(page)));
      expect(new Set(views.map(String)).size).to.equal(4);
      expect(await viewOn(await open(html, screen, new URL(page.url()).hash))).to.eql(views[3]);
      await page.reload();
      expect(await viewOn(page)).to.eql(views[3]);
      async function travel(step, view) {
        await page.evaluate(
          `new Promise((done) => { addEventListener('hashchange', () => done()); history.go(${step}); })`,
        );
        expect(await viewOn(page)).to.eql(views[view]);
      }
      for (const view of [2, 1, 0]) await travel(-1, view);
      for (const view of [1, 2, 3]) await travel(1, view);
      await page.goto('about:blank');
      await page.goBack();
      expect(await viewOn(page)).to.eql(views[3]);
      await page.getByText('Clear', { exact: true }).click();
      expect(await viewOn(page)).to.eql(views[0]);
    });

    it(`brings the rules of a chart's mark into view, on a ${name}`, async () => {
      const page = await open(html, screen, OPEN);
      async function expectListed(some) {
        expect(await isInView(page, '#rules tbody tr')).to.equal(true);
        expect(await downloaded(page)).to.equal(csvOf(some));
        await page.getByText('Clear', { exact: true }).click();
      }
      await page.click('#matrix button');
      await expectListed(
        rules.filter(
          ({ antecedent, consequent }) =>
            brute.holds(antecedent, rules[0].antecedent) && consequent[0] === rules[0].consequent[0],
        ),
      );
      await page.focus('#graph button');
      await page.keyboard.press('ArrowDown');
      await page.keyboard.press('Enter');
      await expectListed(rules.filter((rule) => itemsOf(rule).includes(rules[0].consequent[0])));

      await page.locator('.plot').scrollIntoViewIfNeeded();
      await page.$eval('.plot', (plot) => plot.scrollIntoView({ block: 'center' }));
      const { x, y, width, height } = await page.locator('.plot').boundingBox();
      await page.mouse.move(x + 1, y + 1);
      await page.mouse.down();
      await page.mouse.move(x + width / 2, y + height - 1);
      await page.mouse.up();
      const shown = await page.locator('#scatter circle:not(.faded)').count();
      const rarest = rules.map(({ support }) => support).sort((a, b) => a - b)[shown - 1];
      expect(shown).to.be.within(1, rules.length - 1);
      await expectListed(rules.filter(({ support }) => support <= rarest));
    });

    it(`writes long names in full, upright and apart, on a ${name}`, async () => {
      const names = ['緑', '紅', '黒'].flatMap((mark) => [
        `有機栽培の非常に長い名前の${mark}茶ティーバッグ徳用パック`,
        `ORGANIC_LOOSE_LEAF_TEA_${mark.charCodeAt(0)}_IN_A_LARGE_TIN_OF_500_G`,
      ]);
      const page = await open(
        await report(
          basketsOf(2, 200, names, () => 0.4),
          { maxLength: 2 },
        ),
        screen,
        OPEN,
      );
      await page.waitForSelector('#scatter circle');
      const rows = await rowsOn(page);
      expect(await textsOf(page, '#matrix [scope=row]')).to.eql([...new Set(rows.map(([from]) => from))]);
      expect(await textsOf(page, '#matrix [scope=col]')).to.eql([...new Set(rows.map(([, to]) => to))]);
      const turns = await page.$$eval('#matrix [scope=col], #matrix [scope=col] *', (all) =>
        all.map((own) =>
          ['rotate', 'transform', 'textOrientation'].map((name) => globalThis.getComputedStyle(own)[name]).join(),
        ),
      );
      expect([...new Set(turns)]).to.eql(['none,none,mixed']);
      const boxes = await page.$$eval('#matrix bdi, #graph bdi, #scatter text', (all) =>
        all.map((own) => own.getBoundingClientRect().toJSON()),
      );
      const overlap = (a, b) =>
        Math.min(a.right, b.right) > Math.max(a.left, b.left) + 2 &&
        Math.min(a.bottom, b.bottom) > Math.max(a.top, b.top) + 2;
      expect(boxes.filter((box, index) => boxes.slice(0, index).some((other) => overlap(box, other)))).to.eql([]);
      expect(await page.evaluate('document.documentElement.scrollWidth')).to.equal(screen.viewport.width);
    });
  }

  it('filters by just the threshold that a slider shows, and downloads what is left with cells as text', async () => {
    const page = await open(html, {}, OPEN);
    expect(await downloaded(page)).to.equal(csvOf(rules));
    let left = rules;
    for (const measure of ['support', 'confidence', 'lift']) {
      for (let step = 0; step < 4; step++) await page.press(`[name=${measure}]`, 'ArrowRight');
      const [, shown, unit] = /from (.*)(.)$/.exec(await page.textContent(`label:has([name=${measure}]) span`));
      const least = Number(unit === '%' ? `${shown}e-2` : shown);
      expect(new URL(page.url()).hash).to.include(`${measure}=${least}`);
      left = left.filter((rule) => rule[measure] >= least);
      expect(await downloaded(page)).to.equal(csvOf(left));
    }
    expect(left.length).to.be.within(1, rules.length - 4);
    expect(await page.locator('#scatter circle:not(.faded)').count()).to.equal(left.length);
  });

  it("gives Fisher's p-values", async () => {
    const counts = (rule) => [
      rule.count,
      ...[rule.antecedent, rule.consequent].map((side) => brute.countOf(baskets, side)),
    ];
    expect(await textsOf(await open(html, {}, OPEN), '#rules td:last-child')).to.eql(
      rules.slice(0, 15).map((rule) => brute.fisher(...counts(rule), 200).toExponential(1)),
    );
  });

  it('draws the charts again for a new width', async () => {
    const page = await open(html, SCREENS.desk, OPEN);
    for (const { viewport } of [SCREENS.phone, SCREENS.desk]) {
      await page.setViewportSize(viewport);
      await page.waitForSelector(`.plot svg[width="${await page.$eval('.plot', (plot) => plot.clientWidth)}"]`);
      const edge = await page.$eval('.node', (node) => node.offsetLeft + node.offsetWidth);
      await page.waitForSelector(`#graph path[d^="M${edge} "]`, { state: 'attached' });
      expect(await page.locator('#scatter circle').count()).to.equal(rules.length);
    }
  });

  it('takes any address', async () => {
    expect(await rowsOn(await open(html, {}, '#page=-3&sort=__proto__&lift=x&area=a_b&product=anvil&basket=%'))).to.eql(
      asRows(rules),
    );
  });

  it('shows the best of a million rules, and says so', async () => {
    const page = await open(await report(Array(2).fill(Array.from({ length: 17 }, (_, index) => index))), {}, OPEN);
    expect(await page.textContent('#scope')).to.include(
      `best 2,000 of ${(17 * 2 ** 16 - 17).toLocaleString('en')} rules`,
    );
    await page.locator('#scatter circle').last().click({ force: true });
    expect(await textsOf(page, '#filters [role=status], #rules button.chip')).to.eql([
      '2,000 of 2,000 rules',
      'An area of the plot',
    ]);
  });
});
