import fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import { bundles, recommend, report } from 'basketflow';
import { expect } from 'chai';
import { basketsOf } from '../../support/arbitraries.js';
import { withBrowser } from '../../support/browser.js';
import * as brute from '../../support/brute-force.js';
import { fileWith } from '../../support/files.js';

const HOSTILE = '</script><b>';

withBrowser('the report', (browser) => {
  const baskets = basketsOf(1, 200, ['tea', 'crème', HOSTILE, '<!--', '=12'], () => 0.4);
  const rules = brute
    .rules(baskets, { minSupport: 0.01, minConfidence: 0.2, by: 'lift' })
    .filter(({ lift }) => lift >= 1);
  let troubles;

  async function open(html, options) {
    const page = await browser().newPage(options);
    const url = pathToFileURL(fileWith(html, 'report.html')).href;
    page.on('pageerror', (error) => troubles.push(error.message));
    page.on(
      'request',
      (request) => request.url() !== url && !/^(data|blob):/.test(request.url()) && troubles.push(request.url()),
    );
    await page.goto(url);
    return page;
  }
  const rowsOn = (page) =>
    page.$$eval('#rules tbody tr', (rows) =>
      rows.map((row) => [...row.querySelectorAll('.chip')].map((chip) => chip.textContent)),
    );
  const asRows = (some) => some.slice(0, 10).map(({ antecedent, consequent }) => [...antecedent, ...consequent]);

  beforeEach(() => (troubles = []));
  afterEach(() => expect(troubles).to.eql([]));

  it('draws every part, and keeps names as text', async () => {
    const page = await open(await report(baskets, { title: `</title>${HOSTILE}` }));
    expect([await page.title(), await page.textContent('h1')]).to.eql(Array(2).fill(`</title>${HOSTILE}`));
    expect(await page.locator('b').count()).to.equal(0);
    expect(await page.locator('#summary strong').first().textContent()).to.equal('200');
    expect(await page.locator('#top-items li').count()).to.equal(5);
    expect(await page.locator('#scatter circle').count()).to.equal(rules.length);
    expect(await page.locator('#graph text').allTextContents()).to.have.members([
      'tea',
      'crème',
      HOSTILE,
      '<!--',
      '=12',
    ]);
    expect(await rowsOn(page)).to.eql(asRows(rules));
  });

  it('searches and sorts the rules', async () => {
    const page = await open(await report(baskets));
    await page.fill('#filters [type=search]', 'TEA <b>');
    const matching = rules.filter(({ antecedent, consequent }) =>
      brute.holds([...antecedent, ...consequent], ['tea', HOSTILE]),
    );
    expect(await rowsOn(page)).to.eql(asRows(matching));
    await page.getByRole('button', { name: 'Baskets', exact: true }).click();
    expect(await rowsOn(page)).to.eql(asRows(matching.toSorted((a, b) => b.count - a.count)));
  });

  it('recommends for a basket', async () => {
    const page = await open(await report(baskets));
    while (await page.locator('#try button.chip').count()) await page.locator('#try button.chip').first().click();
    for (const item of [HOSTILE, 'Tea']) {
      await page.fill('#try input', item);
      await page.keyboard.press('Enter');
    }
    const [{ items, reasons }] = await recommend(baskets, [[HOSTILE, 'tea']], { method: 'blend', top: 5 }).collect();
    expect(await page.locator('#try li .chip').allTextContents()).to.eql(items);
    expect(await page.locator('#try li').first().textContent()).to.include(`goes with ${reasons[0].because[0].item}`);
  });

  async function downloaded(page) {
    const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Download as CSV').click()]);
    return fs.readFileSync(await download.path(), 'utf8');
  }
  function csvOf(some) {
    const cell = (items) => items.join(', ').replace(/^=/, "'=").replace(/.*,.*/, '"$&"');
    const lines = some.map(({ antecedent, consequent, confidence, lift, count, support }) =>
      [cell(antecedent), cell(consequent), confidence, lift, count, support].join(),
    );
    return `\ufeff${['antecedent,consequent,confidence,lift,count,support', ...lines].join('\r\n')}\r\n`;
  }

  it('filters by each slider, from the keyboard, and downloads what is left with cells as text', async () => {
    const page = await open(await report(baskets));
    expect(await downloaded(page)).to.equal(csvOf(rules));
    let left = rules;
    for (const measure of ['support', 'confidence', 'lift']) {
      await page.focus(`[name=${measure}]`);
      for (let step = 0; step < 3; step++) await page.keyboard.press('ArrowRight');
      const least = [...new Set(rules.map((rule) => rule[measure]))].sort((a, b) => a - b)[3];
      left = left.filter((rule) => rule[measure] >= least);
      expect(await downloaded(page)).to.equal(csvOf(left));
    }
    expect(left.length).to.be.within(1, rules.length - 3);
    expect(await page.locator('#scatter circle:not(.faded)').count()).to.equal(left.length);
    await page.getByText('Clear').click();
    expect(await rowsOn(page)).to.eql(asRows(rules));
  });

  it('filters the table from the matrix, the graph and the plot', async () => {
    const page = await open(await report(baskets));
    async function pressSecond(selector) {
      await page.focus(`${selector}[tabindex="0"]`);
      await page.keyboard.press('ArrowRight');
      await page.keyboard.press('Enter');
      return page.locator(':focus').getAttribute('aria-label');
    }
    const [from, to] = (await pressSecond('#matrix button')).split(' → ');
    const inCell = rules.filter(({ antecedent, consequent }) => antecedent.includes(from) && consequent[0] === to);
    expect(await downloaded(page)).to.equal(csvOf(inCell));
    await page.getByText('Clear').click();
    const item = await pressSecond('#graph circle');
    const holding = rules.filter(({ antecedent, consequent }) => [...antecedent, ...consequent].includes(item));
    expect(await downloaded(page)).to.equal(csvOf(holding));
    await page.getByText('Clear').click();

    await page.locator('#scatter .plot').evaluate((plot) => plot.scrollIntoView({ block: 'end' }));
    const { x, y, width, height } = await page.locator('#scatter .plot').boundingBox();
    await page.mouse.move(x + 1, y + 1);
    await page.mouse.down();
    await page.mouse.move(x + width / 2, y + height - 1);
    await page.mouse.up();
    const shown = await page.locator('#scatter circle:not(.faded)').count();
    const rarest = rules.map(({ support }) => support).sort((a, b) => a - b)[shown - 1];
    expect(shown).to.be.within(1, rules.length - 1);
    expect(await downloaded(page)).to.equal(csvOf(rules.filter(({ support }) => support <= rarest)));
  });

  it('opens with what was read and the bundles with their value, and fits a phone', async () => {
    const [tea, honey] = ['非常に長い名前の有機栽培の緑茶ティーバッグ'.repeat(3), 'عسل_'.repeat(30)];
    const rows = Array.from({ length: 60 }, (_, order) =>
      order < 25 ? `${order},${tea},2,1.5\n${order},${honey},1,4` : `${order},soap,1,2\n${order},mug ${order},1,3`,
    );
    const file = fileWith(['Order,Product,Quantity,Unit price', ...rows].join('\n'), 'till.csv');
    const page = await open(await report(file), { viewport: { width: 360, height: 700 }, hasTouch: true });
    expect(await page.textContent('#read ul')).to.match(/^Read till.csv as .*120 rows made 60 baskets/);
    const [{ extra, lift }] = await bundles(file, { chance: 'size' }).collect();
    expect(await page.locator('#bundles li').allTextContents()).to.eql([
      `${honey} and ${tea} were bought together in 25 baskets, ${Math.round(extra)} more than chance would give (${lift.toFixed(1)}×). ` +
        'There they brought in 175.00.',
    ]);
    expect(await page.locator('html').evaluate((root) => root.scrollWidth)).to.equal(360);
  });

  it('gives no value where only some files have prices', async () => {
    const rows = (price) =>
      Array.from({ length: 60 }, (_, order) =>
        (order < 25 ? ['tea', 'honey'] : ['soap', `mug ${order}`]).map((item) => `${price}${order},${item},${price}`),
      );
    const files = [
      ['Price', 1],
      ['Note', 2],
    ].map(([name, price]) => fileWith([`Order,Product,${name}`, ...rows(price).flat()].join('\n'), 'till.csv'));
    expect(await (await open(await report(files[0]))).textContent('#bundles li')).to.include('brought in 50.00');
    expect(await (await open(await report(files))).textContent('#bundles li')).to.match(/in 50 baskets.*×\)\.$/);
  });

  it('chooses a support where the usual one gives nothing, or a flood', async () => {
    const sparse = Array.from({ length: 900 }, (_, basket) => [`a${basket % 300}`, `b${basket % 300}`]);
    expect(await (await open(await report(sparse))).textContent('#filters [role=status]')).to.equal('600 of 600 rules');
    const dense = Array(2).fill(Array.from({ length: 40 }, (_, index) => index));
    expect(await (await open(await report(dense))).textContent('#scope')).to.include('at most 2 items');
  });

  it('shows the best of a million rules, and says so', async () => {
    const page = await open(await report(Array(2).fill(Array.from({ length: 17 }, (_, index) => index))));
    expect(await page.textContent('#scope')).to.include(
      `best 2,000 of ${(17 * 2 ** 16 - 17).toLocaleString('en')} rules`,
    );
  });

  it('says when there is no rule', async () => {
    expect(await (await open(await report([['a'], ['b']]))).textContent('#scope')).to.include('No rule');
  });
});
