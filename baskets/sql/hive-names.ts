/** Users' text in Spark's SQL. */
import { UsageError } from '../../operators/core/errors.js';

/** `database` is empty for the current one, and else ends in a dot. */
export function hiveTableOf(address: string): { quoted: string; database: string; name: string } {
  const steps = address.slice('hive:'.length).split('.');
  if (steps.length > 3 || !steps.every((step) => /^[\p{L}\p{N}_-]+$/u.test(step)))
    throw new UsageError('a Hive table is written hive:DATABASE.TABLE, in letters, digits and underscores.');
  const name = steps.pop() as string;
  const database = steps.map((step) => `\`${step}\`.`).join('');
  return { quoted: `${database}\`${name}\``, database, name };
}

/** In hexadecimal, since how Spark reads a backslash or `${…}` between quotes depends on its settings. */
export function literal(text: string): string {
  return `CAST(X'${Buffer.from(text).toString('hex')}' AS STRING)`;
}
