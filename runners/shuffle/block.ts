/**
 * The unit of data between tasks: a batch of records as bytes, framed by a 12-byte header.
 * The header holds three little-endian 32-bit integers: the payload's length, its partition and its CRC-32.
 */
import v8 from 'node:v8';
import type { Batch } from '../../operators/core/context.js';
import { withListsLoaded } from '../../operators/core/spilled-list.js';
import { flatten, unflatten, type FlatTuples } from '../../operators/core/tuples.js';
import { checksumOf } from '../../operators/io/checksum.js';

export const HEADER_BYTES = 12;

export interface Block {
  readonly partition: number;
  readonly checksum: number;
  readonly payload: Uint8Array;
}

export function encodeBlock(partition: number, records: Batch, tuples = false): Block {
  const whole = withListsLoaded(records, false);
  const payload = v8.serialize(tuples ? flatten(whole as unknown[][]) : whole);
  return { partition, checksum: checksumOf(payload), payload };
}

export function decodeBlock({ payload }: Block): Batch {
  const records = v8.deserialize(payload) as Batch | FlatTuples;
  return 'fields' in records ? unflatten(records) : records;
}

export function headerOf({ partition, checksum, payload }: Block): Buffer {
  const header = Buffer.allocUnsafe(HEADER_BYTES);
  header.writeUInt32LE(payload.length, 0);
  header.writeUInt32LE(partition, 4);
  header.writeUInt32LE(checksum, 8);
  return header;
}

export function parseHeader(header: Buffer): { length: number; partition: number; checksum: number } {
  return { length: header.readUInt32LE(0), partition: header.readUInt32LE(4), checksum: header.readUInt32LE(8) };
}
