import fs from 'node:fs';
import path from 'node:path';
import * as flow from 'basketflow';
import { expect } from 'chai';
import { root } from '../support/files.js';

const AsyncFunction = (async () => {}).constructor;
const evaluate = (body) => new AsyncFunction(...Object.keys(flow), body)(...Object.values(flow));

const folder = path.join(root, 'operators');
const text = fs
  .readdirSync(folder)
  .filter((name) => name.endsWith('.ts'))
  .map((name) => fs.readFileSync(path.join(folder, name), 'utf8'))
  .join('');

/** An example ends in a line with an expression, and then `// =>` and its value. */
describe("each operator's @example", () => {
  const names = new Set(Array.from(text.matchAll(/^export function (\w+)/gm), ([, name]) => name));
  for (const name of [...names].filter((each) => each in flow)) {
    it(`holds for ${name}`, async () => {
      const [, example] = new RegExp(`@example\\n((?: \\* .*\\n)+) \\*/\\nexport function ${name}\\b`).exec(text) ?? [];
      expect(example, 'its example').to.include(`${name}(`);
      const lines = example.replace(/^ \* /gm, '').trimEnd().split('\n');
      const [last, expected] = lines.splice(-2);
      expect(await evaluate([...lines, `return ${last}`].join('\n'))).to.eql(
        await evaluate(expected.replace('// =>', 'return')),
      );
    });
  }
});
