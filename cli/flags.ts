/** The flags that commands share. A flag's camel-case name is the library's option, and the library checks its range. */
import { InvalidArgumentError, Option, type Command } from 'commander';
import { DECIMAL_MARKS, ESCAPES, FORMAT_NAMES, LAYOUTS, TIME_UNITS } from '../baskets/options.js';
import { TIME_PARTS } from '../baskets/time-parts.js';
import { ALGORITHMS, DEFAULT_LEVEL, DEFAULT_SUPPORT } from '../pipelines/options.js';
import { METHODS } from '../pipelines/recommenders/model-methods.js';
import { OUTPUT_FORMATS } from './present.js';

export function number(text: string): number {
  if (/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a number.');
}

/** 7% must be the same float as 0.07, which dividing by 100 does not ensure. */
export function share(text: string): number {
  if (/^(\d+\.?\d*|\.\d+) ?%$/.test(text)) return Number(`${text.slice(0, -1).trim()}e-2`);
  if (Number.isNaN(Number(text)) || text.trim() === '')
    throw new InvalidArgumentError('It must be a share such as 0.01 or 1%.');
  return number(text);
}

export function repeated(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

export function flag<T>(names: string, description: string, parse?: (text: string, earlier: T) => T): Option {
  const option = new Option(names, description);
  return parse ? option.argParser(parse) : option;
}

export function addGroup(command: Command, title: string, options: readonly Option[]): void {
  for (const option of options) command.addOption(option.helpGroup(`${title}:`));
}

export function supportFlags(fallback: number): Option[] {
  return [
    flag('--min-support <share>', `least share of baskets, as 0.01 or 1% (default: ${fallback})`, share),
    flag('--min-count <n>', 'least number of baskets', number),
  ];
}

export function ruleFlags(fallback: number | string, note = ''): Option[] {
  return [
    flag('--min-confidence <share>', `least confidence${note} (default: ${fallback})`, share),
    flag('--min-lift <x>', 'least lift', number),
  ];
}

export function maxLengthFlag(): Option {
  return flag('--max-length <n>', 'most items in both sides of a rule together', number);
}

export function pruneFlag(): Option {
  return flag('--prune-redundant', 'drop a rule when a shorter one is at least as sure');
}

export function valueFlag(note = ''): Option {
  return flag('--value-column <column>', `a row's value is the product of these columns (repeatable)${note}`, repeated);
}

export function segmentFlag(description = 'mine each segment by itself'): Option {
  return flag(
    '--segment <column>',
    `${description}: a column, or a part of a time as in Date:month (${TIME_PARTS.join(', ')})`,
  );
}

export function algorithmFlag(): Option {
  return flag('--algorithm <name>', 'how to mine (default: auto)').choices(ALGORITHMS);
}

export function methodFlag(description = 'blend needs no threshold, and usually does better (default: rule)'): Option {
  return flag('--method <name>', description).choices(METHODS);
}

export function trainingFlags(support = DEFAULT_SUPPORT): Option[] {
  return [...supportFlags(support), ...ruleFlags(0), maxLengthFlag(), algorithmFlag()];
}

type Naming = (names: string) => string;

function inputFlags(own: Naming): Option[] {
  return [
    flag(own('--from <format>'), 'the format').choices(FORMAT_NAMES),
    flag(own('--separator <char>'), 'what separates fields: a character, tab or space'),
    flag(own('--encoding <name>'), 'such as utf-16, windows-1252 or gbk'),
    flag(own('--escape <mark>'), 'what comes before a quote inside quotes, or none if quotes are text').choices(
      ESCAPES,
    ),
    flag(own('--sheet <name>'), 'a sheet of a workbook (repeatable)', repeated),
    flag(own('--source-table <name>'), 'a table or a view of a database'),
    flag(own('--query <sql>'), 'one SELECT on a database'),
    flag(own('--skip-rows <n>'), 'lines before the header or the data', number),
    flag(own('--header'), 'the first row names the columns'),
    flag(own('--no-header'), 'the first row is data'),
    flag(own('--layout <layout>'), 'how rows make baskets').choices(LAYOUTS),
    flag(own('--basket-column <column>'), "a column of the basket's key, by name or position (repeatable)", repeated),
    flag(own('--item-column <column>'), 'the column of items'),
    flag(own('--drop-column <column>'), 'a column to leave out (repeatable)', repeated),
    flag(own('--list-separator <text>'), 'what separates items inside a cell, or none'),
    flag(own('--quantities'), 'items come with quantities, as in "2× tea" or tea=2'),
    flag(own('--no-quantities'), 'such numbers are part of the names'),
    flag(own('--whole-numbers'), '12.0 is the item or key 12'),
    flag(own('--no-whole-numbers'), '12.0 and 12 differ'),
    flag(own('--customer-column <column>'), 'the column of customers'),
    flag(own('--time-column <column>'), 'the column of times'),
    flag(
      own('--time-zone <zone>'),
      'where days begin, and the zone of a time with none, such as Europe/Paris (default: UTC)',
    ),
    flag(own('--window <width>'), "split each key's rows into windows such as 30m or 3d"),
    flag(own('--date-order <order>'), 'how to read 01/02/2024').choices(['dmy', 'mdy']),
    flag(own('--time-unit <unit>'), 'what a time such as 45700 counts').choices(TIME_UNITS),
    flag(own('--decimal-mark <mark>'), 'which of 1.234 and 1,234 is the fraction').choices(DECIMAL_MARKS),
  ];
}

/** In the order in which they apply. */
function cleaningFlags(own: Naming): Option[] {
  return [
    flag(own('--fill-down'), "fill a key or a status that stands only on an order's first row"),
    flag(own('--no-fill-down'), 'take empty cells as they are'),
    flag(
      own('--where <test>'),
      "keep rows that pass: Status=paid,sent or != on texts, 'Quantity>0' or <, <=, >= on numbers and times, 'Date:hour>=17' (repeatable)",
      repeated,
    ),
    flag(own('--lookup <file>'), 'rename items through a second table'),
    flag(own('--lookup-key <column>'), "its column of the items' present names"),
    flag(own('--lookup-value <column>'), 'its column of new names or categories'),
    flag(own('--fold-case'), 'turn items to lower case'),
    flag(own('--drop-item <item>'), 'an item to leave out (repeatable)', repeated),
    flag(
      own('--drop-like <pattern>'),
      "items to leave out, such as 'gift card*', in any letter case (repeatable)",
      repeated,
    ),
    flag(own('--dedupe'), 'where files overlap, take each order only from the last file that has it'),
    flag(own('--bad-rows <file>'), 'go on past rows that do not fit, and write them to this file'),
  ];
}

/** The input and cleaning flags once more, for the users alone. */
export function usersFlags(): Option[] {
  const own: Naming = (names) => names.replace(/^--(no-)?/, '$&users-');
  return [...inputFlags(own), ...cleaningFlags(own)].map((option) => option.hideHelp());
}

export function outputFlags(...formats: string[]): Option[] {
  return [
    flag(
      '-o, --output <file>',
      'write to a file, s3://… or hive:DATABASE.TABLE, or to a folder of parts if the name ends in /',
    ),
    flag('--to <format>', "default: a table on a terminal, the file's extension with -o, else jsonl").choices(
      OUTPUT_FORMATS.filter((format) => format !== 'fimi' || formats.includes(format)),
    ),
    flag('--overwrite', 'replace an earlier folder of parts'),
    flag('--count', 'print only the number of rows'),
    flag('--long', 'a row for each item, as a pivot table wants it'),
  ];
}

export function runningFlags(): Option[] {
  return [
    flag('--runner <name>', 'where tasks run (default: local)').choices(['direct', 'local', 'spark']),
    flag('--workers <n>', 'worker processes (default: one per core, when they pay)', number),
    flag('--partitions <n>', 'parts that the data is split into (default: by its size)', number),
    flag('--memory <size>', 'the most that all processes may hold, such as 512MB (default: half the machine)'),
    flag('--temp-dir <folder>', 'where scratch files go'),
    flag('--master <url>', "Spark's master, with --runner spark"),
    flag('--deploy-mode <mode>', 'with cluster, the driver runs on YARN too (default: client)').choices([
      'client',
      'cluster',
    ]),
    flag('--conf <key=value>', 'a Spark setting (repeatable)', repeated),
    flag('--explain', 'print the stages, and run nothing'),
    flag('--stats', "print each stage's time, records, bytes and skew"),
    flag('-q, --quiet', 'print no progress, notices or summary'),
  ];
}

/** A command that reads baskets from files or standard input. */
export function basketCommand(
  program: Command,
  name: string,
  description: string,
  examples: readonly string[],
): Command {
  return program
    .command(name)
    .description(description)
    .argument(
      '[files...]',
      'files, folders or globs, also at s3://… or https://…; postgres://…, mysql://…, a SQLite file or hive:DATABASE.TABLE; - or none for standard input',
    )
    .addHelpText('after', examplesText(examples));
}

export function examplesText(examples: readonly string[]): string {
  return `\nExamples:\n${examples.map((example) => `  ${example}`).join('\n')}`;
}

export function addCommonFlags(command: Command, output: readonly Option[]): Command {
  addGroup(command, 'Input', inputFlags(String));
  addGroup(command, 'Cleaning', cleaningFlags(String));
  addGroup(command, 'Output', output);
  addGroup(command, 'Running', runningFlags());
  return command;
}

export function levelFlag(noun: string): Option {
  return flag('--significant <level>', `the chance of any false ${noun} (default: ${DEFAULT_LEVEL})`, share);
}
