/** Writes the bytes that `format.ts` reads. */
import { isCleaning, type Cleaning } from '../../baskets/clean/cleaning.js';
import { checksumOf } from '../../operators/io/checksum.js';
import { FRAME_BYTES, MAGIC, PLAIN_VERSION, START_BYTES, VERSION, type Head } from './format.js';

export function encodeHead(plain: Omit<Head, 'cleaning'>, cleaning: Cleaning): Buffer {
  const { lookup } = cleaning;
  const head: Head = isCleaning(cleaning)
    ? { ...plain, cleaning: { ...cleaning, lookup: lookup && [...lookup] } }
    : plain;
  const start = Buffer.alloc(START_BYTES);
  start.writeUInt32LE(head.cleaning ? VERSION : PLAIN_VERSION, start.write(MAGIC));
  const json = Buffer.from(JSON.stringify(head));
  return Buffer.concat([start, section([json, Buffer.alloc(-json.length & 3, ' ')])]);
}

export function encodePart(arrays: readonly Int32Array[]): Buffer {
  return section(arrays.map((ints) => new Uint8Array(ints.buffer, ints.byteOffset, ints.byteLength)));
}

function section(parts: readonly Uint8Array[]): Buffer {
  const bytes = Buffer.concat([Buffer.alloc(FRAME_BYTES), ...parts]);
  bytes.writeUInt32LE(bytes.length - FRAME_BYTES, 0);
  bytes.writeUInt32LE(checksumOf(bytes.subarray(FRAME_BYTES)), 4);
  return bytes;
}
