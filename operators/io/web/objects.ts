/** Reads a file of any web server by ranges, each of which is held to the version that was first seen. */
import type { IncomingMessage } from 'node:http';
import { BasketflowError } from '../../core/errors.js';
import { changed, type InputFile } from '../input-file.js';
import { GLANCE_BYTES, type RemoteFile } from '../storage.js';
import { BrokenAnswer, exchange, Refusal, type Place } from './http.js';

/** A strong ETag starts with a quote. Some listings leave the quotes out. */
export function versionOf(etag: string | undefined, modified = ''): string {
  return etag ? (/^(W\/)?"/.test(etag) ? etag : `"${etag}"`) : modified;
}

const versionIn = ({ headers }: IncomingMessage): string => versionOf(headers.etag, headers['last-modified']);

function rangeIn({ statusCode, headers }: IncomingMessage): { start: number; size: number } {
  if (statusCode !== 206) return { start: 0, size: Number(headers['content-length']) };
  const [, start, size] = /^bytes (\d+)-\d+\/(\d+)$/.exec(headers['content-range'] ?? '') ?? [];
  return { start: Number(start), size: Number(size) };
}

/** Asks for the first bytes, which also tells the size and the version. A server that ignores ranges gives a stream. */
export async function probe(place: Place, signal: AbortSignal): Promise<Omit<RemoteFile, 'path'>> {
  let headers: Record<string, string> = { range: `bytes=0-${GLANCE_BYTES - 1}` };
  async function take(response: IncomingMessage): Promise<Omit<RemoteFile, 'path'>> {
    const [{ size }, version] = [rangeIn(response), versionIn(response)];
    const isRange = response.statusCode === 206;
    if (isRange && Number.isNaN(size)) {
      // With no size, the file cannot be cut.
      headers = {};
      response.destroy();
      throw new BrokenAnswer();
    }
    // A slow reader must not look like a silent server.
    if (!isRange && !(size <= GLANCE_BYTES)) return { size, version, stream: response.setTimeout(0) };
    return { size, version, head: Buffer.concat((await response.toArray()) as Buffer[]) };
  }
  return exchange(place, () => ({ headers }), take, signal).catch((error) => {
    // An empty file has no range.
    if (error instanceof Refusal && error.status === 416) return { size: 0, version: '' };
    throw error;
  });
}

/** An answer that breaks off is taken up where it broke. */
export async function readBytes(
  place: Place,
  file: InputFile,
  start: number,
  length: number,
  signal: AbortSignal,
): Promise<Buffer> {
  const bytes = Buffer.allocUnsafeSlow(length);
  let done = 0;
  const pin: Record<string, string> = file.version.startsWith('"') ? { 'if-match': file.version } : {};
  const request = (): { headers: Record<string, string> } => ({
    headers: { range: `bytes=${start + done}-${start + length - 1}`, ...pin },
  });
  async function take(response: IncomingMessage): Promise<Buffer> {
    const [range, version] = [rangeIn(response), versionIn(response)];
    const isChanged = (version !== '' && version !== file.version) || (range.size >= 0 && range.size !== file.size);
    if (isChanged || range.start !== start + done) {
      response.destroy();
      if (isChanged) throw changed(file);
      throw new BasketflowError(`cannot ${place.doing}: the server answers only some ranges. Download the file first.`);
    }
    for await (const piece of response as AsyncIterable<Buffer>) {
      const copied = piece.copy(bytes, done);
      done += copied;
      if (copied < piece.length) break;
    }
    if (done < length) throw new BrokenAnswer();
    return bytes;
  }
  return exchange(
    place,
    request,
    async (response) => take(response).catch((error) => (done === length ? bytes : Promise.reject(error as Error))),
    signal,
    () => done,
  ).catch((error) => {
    throw error instanceof Refusal && [404, 412, 416].includes(error.status) ? changed(file) : error;
  });
}
