/** Tuples of one length as a single array of their fields, which is serialised several times faster. */
export interface FlatTuples {
  readonly width: number;
  readonly fields: readonly unknown[];
}

type Tuple = readonly unknown[];

export function flatten(tuples: readonly Tuple[]): FlatTuples {
  const width = tuples[0].length;
  const fields: unknown[] = [];
  for (const tuple of tuples) for (let index = 0; index < width; index++) fields.push(tuple[index]);
  return { width, fields };
}

export function unflatten({ width, fields }: FlatTuples): Tuple[] {
  const tuples: Tuple[] = [];
  for (let at = 0; at < fields.length; at += width) tuples.push(fields.slice(at, at + width));
  return tuples;
}
