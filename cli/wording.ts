/** The library's messages name options, such as `minSupport` or `layout: 'basket'`. The command names flags in their place. */
import type { Command } from 'commander';
import { allowOptions, isOption } from '../operators/core/option-names.js';

const TEXT = String.raw`"(?:[^"\\]|\\.)*"`;
const OPTION = new RegExp(
  String.raw`\x60(usersInput\.)?(\w+)(?:: (${TEXT}|'[^']*'|\d+|true|false|\[(?:${TEXT}|[\d,])*\]))?\x60`,
  'g',
);

let isFlag = isOption;

/** In `run`, an option that is no flag of the command keeps its name, since only the user's own module can set it. */
export function useFlagsOf(command: Command): void {
  const own = command.options.map((option) => option.attributeName());
  if (command.name() === 'run') isFlag = (name) => own.includes(name);
  else allowOptions(own);
}

export function inFlags(message: string): string {
  return message.replace(OPTION, (whole, users: string | undefined, name: string, literal: string | undefined) => {
    if (!isFlag(name)) return whole;
    const flag = (users ? 'users-' : '') + name.replace(/[A-Z]/g, '-$&').toLowerCase();
    const text = literal ?? 'true';
    const value: unknown = text.startsWith("'") ? text.slice(1, -1) : JSON.parse(text);
    if (typeof value === 'boolean') return `--${value ? '' : 'no-'}${flag}`;
    return [value]
      .flat()
      .map((each) => `--${flag} ${forShell(String(each))}`)
      .join(' ');
  });
}

/** Double quotes suit every shell. Text that a Unix shell would still expand gets single ones. */
function forShell(text: string): string {
  if (/^[\p{L}\p{N}_][\p{L}\p{N}_.,:/=+-]*$/u.test(text)) return text;
  return /[$`"\\!]/.test(text) ? `'${text.replaceAll("'", "'\\''")}'` : `"${text}"`;
}
