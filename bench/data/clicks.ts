/**
 * A web shop's click stream: 3,000 pages in sections of 30, and about four in a session, which mostly stays in its section.
 * One session in 800 is a crawler's, which takes a part of the first 400 pages.
 */
import { below, powerLaw, seeded } from './random.js';

const [PAGES, SECTION, CRAWLED] = [3000, 30, 400];

export function* clicks(sessions: number, seed: number): Generator<string> {
  const random = seeded(seed);
  const [section, within] = [powerLaw(random, PAGES / SECTION, 0.9, 3), powerLaw(random, SECTION, 0.8, 2)];
  for (let session = 0; session < sessions; session++) {
    const pages = new Set<number>();
    const share = below(random, 800) === 0 ? 0.1 + random() / 2 : 0;
    for (let page = 0; page < CRAWLED && share > 0; page++) if (random() < share * (1 - page / (1.5 * CRAWLED))) pages.add(page);
    for (let own = section(), length = Math.ceil(-4 * Math.log(random())); length > 0; length--) {
      if (random() < 0.15) own = section();
      pages.add(own * SECTION + within());
    }
    yield [...pages].join(' ');
  }
}
