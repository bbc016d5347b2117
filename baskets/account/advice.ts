/** Flags in messages, written so that they can be pasted into a command. */

/** Double quotes suit every shell. Where a Unix shell would still act on the text, it gets single ones. */
export function advice(flag: string, value: string | number): string {
  const text = String(value);
  if (/^[\p{L}\p{N}_][\p{L}\p{N}_.,:/=+-]*$/u.test(text)) return `${flag} ${text}`;
  return `${flag} ${/[$`"\\!]/.test(text) ? `'${text.replaceAll("'", "'\\''")}'` : `"${text}"`}`;
}
