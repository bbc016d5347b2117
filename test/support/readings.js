/** Runs tables of cases on the command. A case's messages are checked, and each piece of their advice is followed. */
import { expect } from 'chai';
import { bin, expectClearError, start } from './command.js';
import { folderWith } from './files.js';

/** The arguments go through a shell, as advice does when a user pastes it. */
export function shell(args, cwd) {
  return start('sh', ['-c', `"$NODE" "$BIN" ${args}`], { cwd, env: { NODE: process.execPath, BIN: bin } }).done;
}

function expectBaskets({ status, stdout, stderr }, expected) {
  expect(status, stderr).to.equal(0);
  const lines = stdout.split('\n').slice(0, -1);
  expect(lines.map((line) => JSON.parse(line).items.join('+')).join(' | '), stderr).to.equal(expected);
}

/**
 * A case has `files`, or the text of `o.csv`, and `args`. It `gives` baskets, written `a+b | c`, or `refuses`. Standard
 * error holds what it `says`, and no warning unless it `warns`. The keys of `advice` are flags that the messages must
 * give letter for letter, and its values the baskets that come of adding them.
 */
export function readings(cases) {
  for (const [title, { files, args = '', gives, refuses, says, warns, advice = {} }] of Object.entries(cases)) {
    it(title, async () => {
      const made = typeof files === 'function' ? await files() : files;
      const named = typeof made === 'string' || Buffer.isBuffer(made) ? { 'o.csv': made } : made;
      const cwd = folderWith(named);
      const call = `baskets ${args.startsWith('-') || args === '' ? Object.keys(named)[0].split('/')[0] : ''} ${args}`;
      const result = await shell(call, cwd);
      if (refuses) {
        expectClearError(result, result.status || 'a failure', refuses);
      } else {
        expectBaskets(result, gives);
        expect(result.stderr.match(/warning: .*/g)?.join('\n') ?? '').to.match(warns ?? /^$/);
      }
      if (says) expect(result.stderr).to.match(says);
      for (const [flags, expected] of Object.entries(advice)) {
        expect(result.stderr).to.include(flags);
        const followed = await shell(`${call} ${flags}`, cwd);
        expectBaskets(followed, expected);
        expect(followed.stderr).not.to.include('warning');
      }
    });
  }
}
