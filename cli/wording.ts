/** The library's messages name options, such as `minSupport` or `layout: 'basket'`. The command names flags in their place. */
import type { Command } from 'commander';

const TEXT = String.raw`"(?:[^"\\]|\\.)*"`;
const OPTION = new RegExp(
  String.raw`\x60(usersInput\.)?(\w+)(?:: (${TEXT}|'[^']*'|\d+|true|false|\[(?:${TEXT}|[\d,])*\]))?\x60`,
  'g',
);

let flags = new Set<string>();

/** Options that are no flags of this command keep their names, since only a user's own module can set them. */
export function useFlagsOf(command: Command): void {
  flags = new Set(command.options.map((option) => option.attributeName()));
}

export function inFlags(message: string): string {
  return message.replace(OPTION, (whole, users: string | undefined, name: string, literal: string | undefined) => {
    if (!flags.has(name)) return whole;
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
