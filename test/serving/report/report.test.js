import { report } from 'basketflow';
import { expect } from 'chai';
import { isInView, SCREENS, textsOf, violationsOn, withPages } from './page.js';
import { dataOf, holding, ORDERS, revenueOf, shopFile } from './shop.js';

const HOSTILE = '</script><b>';
const money = (value) => value.toLocaleString('en', { minimumFractionDigits: 2 });
const percent = (some, all) => `${Number(((100 * some) / all).toPrecision(2))}%`;
const sectionsOn = (page) => page.$$eval('main > section', (all) => all.map(({ id }) => id));

withPages("the report's answers", (open) => {
  const both = holding(ORDERS, 'tea', 'honey');
  let html;
  before(async () => (html = await report(shopFile(), { segment: 'Region' })));

  async function pick(page, section, typed) {
    await page.fill(`#${section} input`, typed);
    await page.keyboard.press('Enter');
  }

  for (const [name, screen] of Object.entries(SCREENS)) {
    it(`start with the data and the best offer, on the first screen of a ${name}`, async () => {
      const [page, { offers, repeats, items }] = [await open(html, screen), dataOf(html)];
      expect(await textsOf(page, '#dates, #summary li')).to.eql([
        '1 Jan 2025 to 31 Dec 2025',
        '3,000 orders',
        `${repeats.customers.toLocaleString('en')} customers`,
        `${items} products`,
        `${money(revenueOf(ORDERS))} revenue`,
      ]);
      expect(await page.textContent('#offers li')).to.equal(
        `honey and tea were bought together in ${both.length} orders, ${Math.round(both.length - offers[0].expected)} more than by chance, ` +
          `and brought in ${money(revenueOf(both, 'tea', 'honey'))}.`,
      );
      expect(await isInView(page, '#offers li')).to.equal(true);
      expect((await page.innerText('main')).replace(/Rule explorer.*/s, '')).not.to.match(
        /support|lift|confidence|p-value/i,
      );
    });

    for (const colorScheme of ['light', 'dark'])
      it(`pass axe and fit a ${name}, in the ${colorScheme} theme`, async () => {
        const page = await open(html, { ...screen, colorScheme }, '#explore=yes&basket=tea&item=tea');
        await page.fill('#product input', 'tea');
        await page.waitForSelector('#scatter circle');
        expect(await violationsOn(page)).to.eql([]);
        expect(await page.evaluate('document.documentElement.scrollWidth')).to.equal(screen.viewport.width);
        const red = Number(/\d+/.exec(await page.evaluate('getComputedStyle(document.body).backgroundColor'))[0]);
        expect(red < 128).to.equal(colorScheme === 'dark');
      });

    it(`show the one product that is picked, on a ${name}`, async () => {
      const page = await open(html, screen);
      for (const [typed, found] of [
        ['tea  towel', 'tea  towel'],
        ['TEA towel', 'tea  towel'],
        ['jam 1', 'jam 1'],
        ['green', 'green tea'],
        ['tea', 'tea'],
      ]) {
        await pick(page, 'product', typed);
        expect(await page.textContent('#product-name')).to.equal(found);
      }
      const tea = holding(ORDERS, 'tea');
      expect(await textsOf(page, '#product-sales, #goes-with li')).to.eql([
        `It was in ${tea.length} orders, ${percent(tea.length, 3000)} of all, and brought in ${money(revenueOf(tea, 'tea'))}.`,
        `honey is in 100% of its orders, against ${percent(both.length, 3000)} of all.`,
      ]);
      const january = tea.filter(({ day }) => day < '2025-02');
      expect(await page.getAttribute('#product .bars > span', 'title')).to.equal(
        `1 Jan 2025 to 31 Jan 2025: ${money(revenueOf(january, 'tea'))} in ${january.length} orders`,
      );
      await page.click('#instead a');
      expect([await textsOf(page, '#product-name, #replaces a'), await isInView(page, '#product-name')]).to.eql([
        ['cola', 'pop'],
        true,
      ]);
      await page.fill('#product input', 'print');
      await page.click('[role=option]');
      await page.reload();
      expect(await textsOf(page, '#product-name, #follows a')).to.eql(['printer', 'ink']);
      await pick(page, 'product', 'anvil');
      expect(await page.textContent('#product [role=status]')).to.equal('No product has such a name.');
    });
  }

  it('have each habit in its section', async () => {
    const page = await open(html);
    const linksIn = (id) => textsOf(page, `#${id} a`);
    expect(await Promise.all(['rising', 'falling', 'segments', 'instead', 'after'].map(linksIn))).to.eql([
      ['cocoa'],
      ['sorbet'],
      ['wool', 'wool'],
      ['cola', 'pop', 'cocoa', 'sorbet'],
      ['printer', 'ink'],
    ]);
    expect(await page.locator('#rising .bars > span').count()).to.equal(12);
    const { laterRevenue, revenue } = dataOf(html).repeats;
    expect(await page.textContent('#repeats li')).to.equal(
      `${percent(laterRevenue, revenue)} of revenue came from repeat orders: ${money(laterRevenue)}`,
    );
    expect(await textsOf(page, '#gaps li')).to.eql([]);
  });

  it('give the reason for a suggestion in shares of orders', async () => {
    const page = await open(html);
    await pick(page, 'try', 'tea  towel');
    expect(await page.textContent('#try .none')).to.include('Nothing else goes with this basket');
    await pick(page, 'try', 'honey');
    await page.reload();
    expect(await textsOf(page, '#try .chip, #try ol li')).to.eql([
      'tea  towel',
      'honey',
      `tea is in 100% of the orders with honey, against ${percent(both.length, 3000)} of all orders.`,
    ]);
    await page.click('#try .chip >> text=honey');
    expect(await textsOf(page, '#try .chip, #try ol li')).to.eql(['tea  towel']);
  });

  it('leave out what the columns cannot give, and name the column', async () => {
    const page = await open(await report(shopFile({ without: ['Date', 'Customer', 'Unit price'] })));
    expect(await sectionsOn(page)).to.eql(['offers', 'instead', 'top-items', 'product', 'try', 'about']);
    expect((await page.textContent('#gaps')).match(/--[a-z-]+/g)).to.eql([
      '--value-column',
      '--time-column',
      '--segment',
      '--customer-column',
    ]);
    expect(await page.textContent('#offers li')).to.match(/more than by chance\.$/);
  });

  it('say why a section is empty', async () => {
    const orders = ORDERS.filter((_, index) => index % 250 === 0);
    const page = await open(await report(shopFile({ orders }), { segment: 'Region', minCount: 12 }));
    for (const id of [
      'offers',
      'rising',
      'falling',
      'segments',
      'instead',
      'after',
      'goes-with',
      'replaces',
      'follows',
    ])
      expect(await page.textContent(`#${id} .none`), id).to.match(/^No.*\.$/);
    expect(await page.textContent('#scope')).to.include('No rule');
    expect(await sectionsOn(await open(await report([])))).to.eql(['offers', 'instead', 'top-items', 'about']);
  });

  it('print on white, with no controls', async () => {
    const page = await open(html, { colorScheme: 'dark' });
    await page.emulateMedia({ media: 'print' });
    expect(await page.locator('input:visible, button:visible, summary:visible').count()).to.equal(0);
    expect(await page.evaluate('getComputedStyle(document.body).color')).to.equal('rgb(31, 42, 46)');
    expect(await page.locator('#offers li:visible, #rising .bars:visible').count()).to.equal(
      dataOf(html).offers.length + 1,
    );
  });

  it('keep names as text', async () => {
    const renamed = (text) => `${HOSTILE}${text}`;
    const orders = ORDERS.map((order) => ({
      ...order,
      region: renamed(order.region),
      lines: order.lines.map((line) => ({ ...line, item: renamed(line.item) })),
    }));
    const options = { segment: 'Region', title: `</title>${HOSTILE}` };
    const page = await open(
      await report(shopFile({ orders }), options),
      {},
      `#item=${encodeURIComponent(renamed('tea'))}`,
    );
    await page.fill('#product input', '<b>');
    expect([await page.title(), await page.textContent('h1')]).to.eql([options.title, options.title]);
    expect(await textsOf(page, '#rising a, #segments h3 bdi')).to.eql(['cocoa', 'south', 'north'].map(renamed));
    expect(await page.locator('b').count()).to.equal(0);
  });
});
