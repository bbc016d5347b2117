/** Flags in messages, written so that they can be pasted into a command. */
import { nameOf, type Layout } from '../layout.js';

/** Double quotes suit every shell. Where a Unix shell would still act on the text, it gets single ones. */
export function advice(flag: string, value: string | number): string {
  const text = String(value);
  if (/^[\p{L}\p{N}_][\p{L}\p{N}_.,:/=+-]*$/u.test(text)) return `${flag} ${text}`;
  return `${flag} ${/[$`"\\!]/.test(text) ? `'${text.replaceAll("'", "'\\''")}'` : `"${text}"`}`;
}

/** A column is named by its position where its name would not find it. */
export function columnAdvice(flag: string, layout: Pick<Layout, 'names' | 'added'>, column: number): string {
  const name = nameOf(layout, column);
  const isOwn = name !== '' && layout.names.indexOf(name) === layout.names.lastIndexOf(name);
  return advice(flag, isOwn ? name : column + 1);
}
