/**
 * A web shop's click stream: 3,000 pages in sections of 30, and about four in a session, which mostly stays in its section.
 * One session in 800 is a crawler's, which takes up to 250 of the more popular pages.
 */
import { below, powerLaw, seeded } from './random.js';

const [PAGES, SECTION] = [3000, 30];

export function* clicks(sessions: number, seed: number): Generator<string> {
  const random = seeded(seed);
  const [section, within] = [powerLaw(random, PAGES / SECTION, 0.9, 3), powerLaw(random, SECTION, 0.8, 2)];
  for (let session = 0; session < sessions; session++) {
    const isCrawler = below(random, 800) === 0;
    const pages = new Set<number>();
    let [own, length] = [section(), isCrawler ? 50 + below(random, 200) : Math.ceil(-4 * Math.log(random()))];
    for (; length > 0; length--) {
      if (random() < 0.15) own = section();
      pages.add(own * SECTION + within());
    }
    yield [...pages].join(' ');
  }
}
