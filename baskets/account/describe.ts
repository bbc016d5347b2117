/** Says how files are going to be read. */
import { counted } from '../../operators/io/line-format.js';
import { isDirect, NO_SEPARATOR, type FilePlan, type SniffedFiles } from '../file-plan.js';
import { UTF8 } from '../formats/encodings.js';
import { FORMATS } from '../formats/formats.js';
import { titleOf, type Layout } from '../layout.js';

const SEPARATORS = new Map(Object.entries({ ',': 'comma', ';': 'semicolon', '\t': 'tab', ' ': 'space' }));

/** What was read, in a line for each way. */
export function describeAll({ plans, files, ruledOut = 0 }: SniffedFiles): string[] {
  const descriptions = plans.map(describe);
  const ways = new Map<string, string[]>();
  for (const { file, plan } of files) {
    const text = descriptions[plan];
    if (text) (ways.get(text) ?? ways.set(text, []).get(text))?.push(file.name);
  }
  const groups = files.flatMap((file) => file.groups ?? []);
  const skippedGroups = groups.filter(({ isRuledOut }) => isRuledOut).length;
  const skipped = [
    ruledOut > 0 && `${ruledOut} of ${counted(ruledOut + files.length, 'file')} by their folders`,
    skippedGroups > 0 && `${skippedGroups} of ${counted(groups.length, 'row group')} by their statistics`,
  ].filter(Boolean);
  return [
    ...Array.from(ways, ([text, names]) => `read ${nameAll(names)} as ${text}.`),
    ...(skipped.length > 0 ? [`skipped ${skipped.join(', and ')}, which \`where\` rules out.`] : []),
    ...plans.flatMap(({ remarks = [] }) => remarks),
  ];
}

/** Several files are named by the folder that holds them all, if there is one. */
export function nameAll(all: readonly string[]): string {
  const names = [...new Set(all)];
  if (names.length === 1) return names[0];
  let folder = names[0].replace(/[^\\/]*$/, '');
  for (const name of names) while (!name.startsWith(folder)) folder = folder.replace(/[^\\/]*[\\/]$/, '');
  return /[^\\/.]/.test(folder)
    ? `${names.length} files in ${folder.slice(0, -1)}`
    : `${names[0]} and ${names.length - 1} more`;
}

/** Undefined for plain lines of words. */
function describe(plan: FilePlan): string | undefined {
  const { format, encoding = UTF8, separator, skip, layout } = plan;
  if (isDirect(plan) && separator === ' ' && encoding === UTF8 && skip === 0) return undefined;
  const { title } = FORMATS[format];
  const titles = !title || /^(xlsx|xml|html)$/.test(format) ? skip - (plan.headerRows ?? Number(layout.header)) : 0;
  const parts = [
    title ?? (separator === NO_SEPARATOR ? 'lines' : `${SEPARATORS.get(separator) ?? `"${separator}"`}-separated text`),
    encoding !== UTF8 && encoding,
    plan.quoting === 'none' && format === 'csv' && 'with quotes as text',
    plan.quoting === 'backslash' && 'with a backslash before quotes',
    plan.tab && `sheet "${plan.tab}"`,
    plan.table !== undefined && `table "${plan.table}"`,
    titles > 0 && `from line ${titles + 1}`,
    plan.headerRows === 2 && `without the units in line ${skip}`,
    describeLayout(layout),
  ];
  return parts.filter(Boolean).join(', ');
}

const ROLES = { customer: 'customers', time: 'times', quantity: 'quantities', price: 'prices' } as const;

/** The roles that were found, and that no option has given to a column. */
function otherRoles(layout: Layout): string {
  const taken = { customer: layout.customer, time: layout.time, quantity: layout.values, price: layout.values };
  const roles = (Object.keys(ROLES) as (keyof typeof ROLES)[]).flatMap((role) => {
    const column = layout.found?.[role];
    return column === undefined || taken[role] !== undefined ? [] : `${ROLES[role]} in ${titleOf(layout, column)}`;
  });
  return roles.length > 0 ? `. It also has ${roles.join(', ')}` : '';
}

export function describeLayout(layout: Layout): string {
  const { kind, keys, item, list, header, customer, time, segment, quantities, blanks = [], pointZero } = layout;
  const column = (index: number): string => titleOf(layout, index);
  const dropped = layout.ignored.filter((index) => index >= 0 && !keys.includes(index) && item === undefined);
  const parts = [
    header && 'with a header',
    {
      cells: layout.hasSteps ? 'a sequence a row' : list && item !== undefined ? 'a list a row' : 'a basket a row',
      events: list ? 'a list a row' : 'a row per item',
      marks: layout.labelled?.length ? 'a column per attribute' : 'a one-hot matrix',
    }[kind],
    keys.length > 0 && `${kind === 'events' ? 'baskets by' : 'ids in'} ${keys.map(column).join(' and ')}`,
    time &&
      `${time.width === undefined ? 'times in' : 'windows by'} ${column(time.column)}${time.serial ? ' as serial dates' : ''}`,
    customer !== undefined && `customers in ${column(customer)}`,
    segment && `segments by ${'part' in segment ? `the ${segment.part} of ` : ''}${column(segment.column)}`,
    item !== undefined && `items in ${column(item)}`,
    layout.category !== undefined && `categories in ${column(layout.category)}`,
    list && `split at ${JSON.stringify(list)}`,
    quantities && `less quantities as in "${quantities}"`,
    blanks.length > 0 && `${blanks.map((word) => `"${word}"`).join(' and ')} as empty`,
    Object.values(pointZero ?? {}).includes('trim') && '12.0 as 12',
    layout.fillDown && 'filled down',
    dropped.length > 0 && `without ${dropped.map(column).join(', ')}`,
  ];
  return parts.filter(Boolean).join(', ') + otherRoles(layout);
}
