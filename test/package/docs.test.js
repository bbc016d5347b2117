import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { needs } from '../support/command.js';
import { root } from '../support/files.js';
import { blocksOf, pages, runExamples } from '../support/pages.js';
import { programNamed } from '../support/servers.js';

describe('the manual', () => {
  const pagesWith = (wanted) => pages.filter((name) => blocksOf(name).some(({ kind }) => kind === wanted));
  const [curl, calling] = [programNamed('curl'), pagesWith('sh curl')];

  for (const page of pagesWith('sh').filter((name) => !curl || !calling.includes(name)))
    it(`has working examples in ${page}`, () => runExamples(page, 'sh'));

  needs(
    'curl',
    curl,
    'install it',
  )('with servers', () => {
    for (const page of calling) it(`has working examples in ${page}`, () => runExamples(page, ['sh', 'sh curl']));
  });

  it('names only npm scripts, files and headings that exist', () => {
    const { scripts } = JSON.parse(fs.readFileSync(path.join(root, 'package.json'), 'utf8'));
    for (const page of pages) {
      const text = fs.readFileSync(path.join(root, page), 'utf8');
      for (const [, script] of text.matchAll(/npm run ([\w:-]+)/g)) expect(scripts, page).to.have.property(script);
      for (const [, link] of text.matchAll(/\]\(([\w./-]+)(#.*?)?\)/g))
        expect(fs.existsSync(path.join(root, path.dirname(page), link)), link).to.equal(true);
      for (const [, file, heading] of text.matchAll(/\]\(([\w./-]*)#(.*?)\)/g)) {
        const target = fs.readFileSync(path.join(root, file ? path.join(path.dirname(page), file) : page), 'utf8');
        const slugs = target.match(/^#+ .*/gm).map((line) =>
          line
            .toLowerCase()
            .replace(/^#+ |[^\w -]/g, '')
            .replaceAll(' ', '-'),
        );
        expect(slugs, page).to.include(heading);
      }
    }
  });
});
