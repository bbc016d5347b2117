/** What the text of a path means. `system` is `path.win32` or `path.posix`, and by default this machine's. */
import path, { type PlatformPath } from 'node:path';

/** A scheme has at least two letters, so `C://data` is no URL. */
export function isUrl(text: string): boolean {
  return /^[a-z][\w+.-]+:\/\//i.test(text);
}

export function isHive(text: string): boolean {
  return text.startsWith('hive:');
}

/** What writers and Windows leave beside data, such as a spreadsheet's lock. A pattern or a shell's `*` brings them along. */
const MARKER =
  /^(_SUCCESS|_(common_)?metadata|_(started|committed)_\w+|_delta_log|_spark_metadata|_temporary|\..*\.crc|~\$.*|Thumbs\.db|desktop\.ini)$/;

export function isMarker(name: string): boolean {
  return MARKER.test(path.basename(name));
}

/** For a name in a folder. As in Hadoop, one that starts with a dot or an underscore is no data, unless it names a partition. */
export function isHidden(name: string): boolean {
  return /^(\.|_[^=]*$)/.test(name) || isMarker(name);
}

export function segmentsOf(text: string, system: PlatformPath = path): string[] {
  return text.split(system.sep === '/' ? '/' : /[\\/]/);
}

export function endsInSeparator(text: string, system: PlatformPath = path): boolean {
  return text !== '' && segmentsOf(text, system).at(-1) === '';
}

/** Unlike `path.join`, it leaves the two slashes of a URL alone. */
export function within(folder: string, name: string, system: PlatformPath = path): string {
  return isUrl(folder) ? `${folder.replace(/\/$/, '')}/${name}` : system.join(folder, name);
}

/**
 * Divides a pattern into a folder, to be taken as it is written, and a glob within it. Undefined for a plain path.
 * A name that `exists` is no pattern, whatever brackets it has.
 */
export function patternIn(
  text: string,
  exists: (path: string) => boolean,
  system: PlatformPath = path,
): { folder: string; glob: string } | undefined {
  // The question mark of a long Windows path, \\?\C:\…, belongs to its root.
  const { root } = system.parse(text);
  const segments = segmentsOf(text.slice(root.length), system);
  const upTo = (end: number): string => root + segments.slice(0, end).join(system.sep);
  const first = segments.findIndex((segment, index) => /[*?[{]/.test(segment) && !exists(upTo(index + 1)));
  return first < 0 ? undefined : { folder: upTo(first) || '.', glob: segments.slice(first).join('/') };
}
