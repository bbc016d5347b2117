/** An option with its value, as a message names it. The command turns it into a flag. */
export function advice(option: string, value: string | number | readonly (string | number)[]): string {
  return `\`${option}: ${JSON.stringify(Array.isArray(value) && value.length === 1 ? value[0] : value)}\``;
}
