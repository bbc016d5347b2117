/** The order table as Parquet on an S3 server of this machine, behind a proxy that delays each request. */
import fs from 'node:fs';
import path from 'node:path';
import { asyncBufferFromFile, parquetMetadataAsync } from 'hyparquet';
import { environmentFor, hasS3, startProxy, startS3 } from '../../test/support/s3.js';
import type { Contest, Entrant, Entry } from '../contest.js';
import { MissingData } from '../workloads.js';
import { basketsCounted, BY_ORDER, byDuckDb, group } from './tables.js';

const DELAY_MILLISECONDS = 30;
const MOST_FETCHED = 1.2;

interface Lake {
  /** Groups what lies under the key `orders`. */
  readonly grouping: (flags: readonly string[], label?: string) => Entrant;
  readonly fetched: () => number;
  readonly finish: () => Promise<void>;
}

async function lakeOf(local: string): Promise<Lake> {
  if (!hasS3) throw new MissingData('needs the servers that "npm run s3:setup" installs');
  const s3 = await startS3('SeaweedFS');
  const isFolder = fs.statSync(local).isDirectory();
  const key = isFolder ? 'orders' : 'orders.parquet';
  for (const name of isFolder ? fs.readdirSync(local, { recursive: true, encoding: 'utf8' }) : [''])
    if (path.join(local, name).endsWith('.parquet')) s3.upload(path.join(key, name), path.join(local, name));
  const proxy = await startProxy(s3.endpoint, DELAY_MILLISECONDS);
  return {
    grouping: (flags, label) => ({
      ...group(`s3://shop/${key}`, [...BY_ORDER, ...flags], label),
      env: environmentFor(proxy.endpoint),
    }),
    fetched: () => proxy.bytes,
    finish: () => (proxy.stop(), s3.stop()),
  };
}

async function againstLocal(): Promise<Entry> {
  const file = byDuckDb('to_parquet', 'grocer.parquet');
  const chunks = (await parquetMetadataAsync(await asyncBufferFromFile(file))).row_groups.flatMap(
    ({ columns }) => columns,
  );
  const used = chunks.reduce(
    (sum, { meta_data: about }) =>
      sum + (about && BY_ORDER.includes(about.path_in_schema[0]) ? Number(about.total_compressed_size) : 0),
    0,
  );
  const { grouping, fetched, finish } = await lakeOf(file);
  // The answer is worked out once, after the first run.
  function answer(): string {
    const share = fetched() / used;
    process.stderr.write(`s3-parquet: fetched ${share.toFixed(2)} times the used columns' bytes\n`);
    return share <= MOST_FETCHED ? basketsCounted() : 'too many bytes';
  }
  return {
    ours: { ...grouping([]), answer },
    rivals: [{ ...group(file, BY_ORDER, 'the local file'), answer: basketsCounted }],
    finish,
  };
}

function oneMonth(id: string, by: string, make: () => string): Contest {
  return {
    id,
    work: `One month of twelve there, by ${by}`,
    target: 1 / 4,
    async prepare() {
      const { grouping, finish } = await lakeOf(make());
      return {
        ours: grouping(['--where', 'month=6']),
        rivals: [{ ...grouping([], 'all twelve'), answer: undefined }],
        finish,
      };
    },
  };
}

export const lakes: Contest[] = [
  { id: 's3-parquet', work: 'Grouping the order table, Parquet on S3, 30 ms away', target: 1.5, prepare: againstLocal },
  oneMonth('s3-folders', 'folder', () => byDuckDb('by_month', 'grocer-months')),
  oneMonth('s3-statistics', 'statistics', () => byDuckDb('sorted_by_month', 'grocer-months.parquet')),
];
