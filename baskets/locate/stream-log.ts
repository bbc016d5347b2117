/** Reads `_spark_metadata`, in which Spark's streaming writer lists the files of each batch that it has committed. */
import { within } from '../../operators/io/path-syntax.js';
import { inOrder } from '../../operators/io/ranges.js';
import { under, type TableFiles } from './table-files.js';

/** The real paths of the committed files. A compact file repeats all the batches up to its own. */
export async function committedPaths(
  table: string,
  storage: TableFiles,
  refuse: (reason: string) => Error,
): Promise<string[]> {
  const log = within(table, '_spark_metadata');
  const names = ((await storage.entries(log)) ?? [])
    .filter((name) => /^\d+(\.compact)?$/.test(name))
    .sort((a, b) => parseInt(a) - parseInt(b));
  const compact = names.findLast((name) => name.endsWith('.compact'));
  const first = compact ? parseInt(compact) + 1 : 0;
  const later = names.filter((name) => parseInt(name) >= first);
  if (later.some((name, index) => parseInt(name) !== first + index)) throw refuse('whose log has a gap');

  const live = new Set<string>();
  const batches = [compact ?? [], later].flat();
  for (const [index, text] of (await inOrder(batches, (name) => storage.text(within(log, name)))).entries()) {
    const [name, [version, ...lines]] = [batches[index], text.trim().split(/\r?\n/)];
    try {
      if (version !== 'v1') throw new RangeError(version);
      for (const { path: uri, action } of lines.map((line) => JSON.parse(line) as { path: string; action: string }))
        live[action === 'delete' ? 'delete' : 'add'](decodeURIComponent(uri));
    } catch {
      throw refuse(`whose log file ${name} is damaged, or of a version that is not read`);
    }
  }
  return inOrder([...live], async (uri) => {
    // The log has absolute paths, and the folder may have moved. Only partitions lie between it and a file.
    const steps = uri.split('/');
    const top = steps.findLastIndex((step, index) => index < steps.length - 1 && !step.includes('='));
    const places = steps.slice(top + 1).map((_, skipped) => under(table, steps.slice(top + 1 + skipped)));
    for (const place of places) if (await storage.exists(place)) return storage.realPath(place, "Spark's log");
    return storage.realPath(places[0], "Spark's log");
  });
}
