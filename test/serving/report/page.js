import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { withBrowser } from '../../support/browser.js';
import { fileWith } from '../../support/files.js';

export const SCREENS = {
  desk: { viewport: { width: 1200, height: 800 } },
  phone: { viewport: { width: 360, height: 700 }, hasTouch: true },
};

/** A suite whose `body` gets a function that opens a report. A test fails if its page throws, or fetches anything. */
export function withPages(title, body) {
  withBrowser(title, (browser) => {
    let [troubles, pages] = [];
    beforeEach(() => ([troubles, pages] = [[], []]));
    afterEach(async () => {
      await Promise.all(pages.map((page) => page.close()));
      expect(troubles).to.eql([]);
    });
    body(async (html, options, hash = '') => {
      const page = await browser().newPage(options);
      const url = pathToFileURL(fileWith(html, 'report.html')).href;
      pages.push(page);
      page.on('pageerror', (error) => troubles.push(error.message));
      page.on(
        'request',
        (request) =>
          request.url().startsWith(url) || /^(data|blob):/.test(request.url()) || troubles.push(request.url()),
      );
      await page.goto(url + hash);
      return page;
    });
  });
}

export const textsOf = (page, selector) => page.locator(selector).allTextContents();

export function isInView(page, selector) {
  return page.$eval(selector, (own) => {
    const { top, bottom } = own.getBoundingClientRect();
    return top >= 0 && bottom <= own.ownerDocument.defaultView.innerHeight;
  });
}

export async function violationsOn(page) {
  await page.evaluate(createRequire(import.meta.url)('axe-core').source);
  const { violations } = await page.evaluate('axe.run()');
  return violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
}
