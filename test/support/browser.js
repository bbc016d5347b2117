import { chromium } from 'playwright-core';
import { needs } from './command.js';
import { programNamed } from './servers.js';

const executablePath = process.env.CHROMIUM ?? programNamed('chromium', 'chromium-browser', 'google-chrome');

/** A suite that needs Chromium. `body` gets a function that gives the browser. */
export function withBrowser(title, body) {
  const suite = needs('Chromium', executablePath, 'install it, or name it in CHROMIUM');
  suite(title, () => {
    const args = ['--disable-background-networking', '--disable-component-update'];
    let browser;
    before(async () => (browser = await chromium.launch({ executablePath, args })));
    after(() => browser?.close());
    body(() => browser);
  });
}
