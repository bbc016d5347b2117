import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { root } from '../support/files.js';

/** The files that each source file imports, for types too. */
function importsUnder(folders) {
  const files = folders.flatMap((folder) =>
    fs.readdirSync(path.join(root, folder), { recursive: true }).map((name) => path.join(folder, name)),
  );
  const importsOf = (file) =>
    Array.from(fs.readFileSync(path.join(root, file), 'utf8').matchAll(/from '(\..*)\.js'/g), ([, name]) =>
      path.join(path.dirname(file), `${name}.ts`),
    );
  return new Map(files.filter((file) => file.endsWith('.ts')).map((file) => [file, importsOf(file)]));
}

describe('the layout', () => {
  it('has no circle of imports', () => {
    const left = importsUnder(['operators', 'mining', 'runners', 'baskets', 'pipelines', 'serving', 'cli']);
    expect(left.get('pipelines/frequent-sets.ts')).to.include('pipelines/apriori.ts');
    for (let size; size !== left.size;) {
      size = left.size;
      const imported = new Set([...left.values()].flat());
      for (const [file, imports] of left)
        if (!imported.has(file) || !imports.some((other) => left.has(other))) left.delete(file);
    }
    expect([...left.keys()]).to.eql([]);
  });
});
