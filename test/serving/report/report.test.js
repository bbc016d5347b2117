import { pathToFileURL } from 'node:url';
import { report } from 'basketflow';
import { expect } from 'chai';
import { chromium } from 'playwright-core';
import { basketsOf } from '../../support/arbitraries.js';
import * as brute from '../../support/brute-force.js';
import { needs } from '../../support/command.js';
import { fileWith } from '../../support/files.js';
import { programNamed } from '../../support/servers.js';

const HOSTILE = '</script><b>';
const executablePath = process.env.CHROMIUM ?? programNamed('chromium', 'chromium-browser', 'google-chrome');

needs(
  'Chromium',
  executablePath,
  'install it, or name it in CHROMIUM',
)('the report', () => {
  const baskets = basketsOf(1, 200, ['tea', 'crème', HOSTILE, '<!--', '12'], () => 0.4);
  const rules = brute.rules(baskets, { minSupport: 0.01, minConfidence: 0.2, by: 'lift' });
  let browser;
  let troubles;

  async function open(html) {
    const page = await browser.newPage();
    const url = pathToFileURL(fileWith(html, 'report.html')).href;
    page.on('pageerror', (error) => troubles.push(error.message));
    page.on(
      'request',
      (request) => request.url() !== url && !request.url().startsWith('data:') && troubles.push(request.url()),
    );
    await page.goto(url);
    return page;
  }
  const rowsOn = (page) =>
    page.$$eval('tbody tr', (rows) =>
      rows.map((row) => [...row.querySelectorAll('.chip')].map((chip) => chip.textContent)),
    );
  const asRows = (some) => some.slice(0, 15).map(({ antecedent, consequent }) => [...antecedent, ...consequent]);

  before(
    async () =>
      (browser = await chromium.launch({
        executablePath,
        args: ['--disable-background-networking', '--disable-component-update'],
      })),
  );
  after(() => browser?.close());
  beforeEach(() => (troubles = []));
  afterEach(() => expect(troubles).to.eql([]));

  it('draws every part, and keeps names as text', async () => {
    const page = await open(await report(baskets, { title: `</title>${HOSTILE}` }));
    expect([await page.title(), await page.textContent('h1')]).to.eql(Array(2).fill(`</title>${HOSTILE}`));
    expect(await page.locator('b').count()).to.equal(0);
    expect(await page.locator('#summary strong').first().textContent()).to.equal('200');
    expect(await page.locator('#top-items rect').count()).to.equal(5);
    expect(await page.locator('#scatter circle').count()).to.equal(rules.length);
    expect(await page.locator('#graph text').allTextContents()).to.have.members([
      'tea',
      'crème',
      HOSTILE,
      '<!--',
      '12',
    ]);
    expect(await rowsOn(page)).to.eql(asRows(rules));
  });

  it('searches and sorts the rules', async () => {
    const page = await open(await report(baskets));
    await page.fill('#rules input', 'TEA <b>');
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
    expect(await page.locator('#try li .chip').allTextContents()).to.eql(
      brute.firing(rules, [HOSTILE, 'tea'], 5).map(({ consequent }) => consequent[0]),
    );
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
