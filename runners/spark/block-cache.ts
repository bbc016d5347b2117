import { LRUCache } from 'lru-cache';
import type { RemoteStorage } from '../../operators/io/storage.js';

const BLOCK_BYTES = 512 * 1024;
/** Enough for a place in each column of a Parquet file that is being read. */
const MOST_BLOCKS = 8;

/**
 * Reads remote files in whole blocks, and keeps the latest. Readers step back to the start of a line all the time, and
 * for each such step HDFS or S3 would open a new connection.
 */
export function withBlockCache(storage: RemoteStorage): RemoteStorage {
  const blocks = new LRUCache<string, Buffer>({ max: MOST_BLOCKS });
  function blockOf(url: string, index: number): Buffer {
    const key = `${index} ${url}`;
    const block = blocks.get(key) ?? storage.read(url, index * BLOCK_BYTES, BLOCK_BYTES);
    blocks.set(key, block);
    return block;
  }
  return {
    ...storage,
    read(url, position, length) {
      const pieces: Buffer[] = [];
      for (let at = position, piece; at < position + length; at += piece.length) {
        const start = at % BLOCK_BYTES;
        piece = blockOf(url, Math.floor(at / BLOCK_BYTES)).subarray(start, start + position + length - at);
        if (piece.length === 0) break;
        pieces.push(piece);
      }
      return Buffer.concat(pieces);
    },
  };
}
