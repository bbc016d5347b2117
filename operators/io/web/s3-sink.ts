/**
 * Writes to `s3://` as the rows come. Each file is a multipart upload, which S3 shows only once it is completed. So a job that
 * fails leaves the old object, and its uploads are aborted, even when a signal ends the process.
 */
import { spawnSync } from 'node:child_process';
import { onExit } from 'signal-exit';
import { BasketflowError } from '../../core/errors.js';
import { partName, requireReplaceable, type Sink } from '../sinks.js';
import { exchange, textOf, type Place, type Request } from './http.js';
import { fieldIn, parseS3, type Bucket } from './s3-bucket.js';

/** S3 takes up to 10,000 parts, of at least 5 MB but for the last. They double in size after each thousand. */
const PART_BYTES = 8 * 2 ** 20;
const PARTS_OF_A_SIZE = 1000;
const PARTS_AT_ONCE = 2;
const ABORT_MILLISECONDS = 10_000;

const ABORT_SCRIPT = `for (const { origin, path, credentials: headers } of JSON.parse(fs.readFileSync(0, 'utf8')))
  require(origin.split(':')[0]).request(origin, { method: 'DELETE', path, headers, agent: false }, (answer) => answer.resume()).on('error', () => {}).end();`;

class Upload {
  isOpen = true;
  readonly #etags: Promise<string>[] = [];
  #waiting: Uint8Array[] = [];
  #bytes = 0;

  static async start(bucket: Bucket, key: string, signal: AbortSignal): Promise<Upload> {
    const place = bucket.place('write', key);
    const xml = await bucket.call(
      place,
      { method: 'POST', query: { uploads: '' }, body: '' },
      'InitiateMultipartUploadResult',
    );
    return new Upload(bucket, key, place, fieldIn(xml, 'UploadId'), signal);
  }

  private constructor(
    private readonly bucket: Bucket,
    readonly key: string,
    readonly place: Place,
    private readonly uploadId: string,
    private readonly signal: AbortSignal,
  ) {}

  get abortion(): Request {
    return { method: 'DELETE', query: { uploadId: this.uploadId } };
  }

  async write(bytes: Uint8Array): Promise<void> {
    this.#waiting.push(bytes);
    if ((this.#bytes += bytes.length) < this.#partBytes) return;
    let all = Buffer.concat(this.#waiting);
    // Some servers want all parts but the last to be of one size.
    for (let size; all.length >= (size = this.#partBytes); all = all.subarray(size))
      await this.#send(all.subarray(0, size));
    [this.#waiting, this.#bytes] = [[Buffer.from(all)], all.length];
  }

  get #partBytes(): number {
    return PART_BYTES * 2 ** Math.floor(this.#etags.length / PARTS_OF_A_SIZE);
  }

  async #send(body: Buffer): Promise<void> {
    await this.#etags.at(-PARTS_AT_ONCE);
    const query = { partNumber: String(this.#etags.length + 1), uploadId: this.uploadId };
    const request = (): Request => ({ method: 'PUT', query, body });
    const etag = exchange(
      this.place,
      request,
      async (answer) => (await textOf(answer), answer.headers.etag ?? ''),
      this.signal,
    );
    etag.catch(() => undefined);
    this.#etags.push(etag);
  }

  async finish(): Promise<void> {
    if (this.#bytes > 0 || this.#etags.length === 0) await this.#send(Buffer.concat(this.#waiting.splice(0)));
    this.#bytes = 0;
    await Promise.all(this.#etags);
  }

  async complete(): Promise<void> {
    const parts = (await Promise.all(this.#etags)).map(
      (etag, index) =>
        `<Part><PartNumber>${index + 1}</PartNumber><ETag>${etag.replace(/[&<]/g, (mark) => `&#${mark.charCodeAt(0)};`)}</ETag></Part>`,
    );
    const body = `<CompleteMultipartUpload xmlns="http://s3.amazonaws.com/doc/2006-03-01/">${parts.join('')}</CompleteMultipartUpload>`;
    await this.bucket.call(
      this.place,
      { method: 'POST', query: { uploadId: this.uploadId }, body },
      'CompleteMultipartUploadResult',
    );
    this.isOpen = false;
  }

  /** A part that is on its way could outlive the abort. */
  async abort(): Promise<void> {
    await Promise.allSettled(this.#etags);
    await exchange(this.place, () => this.abortion, textOf, AbortSignal.timeout(ABORT_MILLISECONDS)).catch(
      () => undefined,
    );
    this.isOpen = false;
  }
}

export async function s3Sink(url: string, parts: boolean, overwrite: boolean): Promise<Sink> {
  const { bucket, key } = parseS3(url);
  const folder = `${key.replace(/\/+$/, '')}/`;
  if (folder === '/')
    throw new BasketflowError(`cannot write ${url}: it is the root of a bucket. Name a path under it.`);
  const send = (name: string, request: Request): Promise<string> =>
    exchange(bucket.place('write', name), () => request, textOf);
  async function earlierParts(): Promise<string[]> {
    const keys = (await bucket.list(folder, undefined, true))
      .map((object) => object.key)
      .filter((own) => own !== folder);
    requireReplaceable(
      url,
      overwrite,
      keys.map((own) => own.slice(folder.length)),
    );
    return keys;
  }
  if (parts) await earlierParts();

  const [uploads, ended] = [[] as Upload[], new AbortController()];
  const open = (): Upload[] => uploads.filter(({ isOpen }) => isOpen);
  const nextFile = async (): Promise<unknown> =>
    uploads.push(await Upload.start(bucket, parts ? folder + partName(uploads.length) : key, ended.signal));
  // The first is started at once, so that a missing bucket or right is found before the job runs.
  await nextFile();
  const forget = onExit(() => {
    const input = JSON.stringify(open().map(({ place, abortion }) => place.target(abortion)));
    spawnSync(process.execPath, ['-e', ABORT_SCRIPT], {
      input,
      stdio: ['pipe', 'ignore', 'ignore'],
      timeout: ABORT_MILLISECONDS,
    });
  });
  const last = (): Upload => uploads[uploads.length - 1];
  let current: number | undefined;
  return {
    async write(bytes, partition, header) {
      if (parts && current !== undefined && partition !== current) await last().finish().then(nextFile);
      if (current === undefined || (parts && partition !== current)) await last().write(header);
      current = partition;
      await last().write(bytes);
      return true;
    },
    finish: () => last().finish(),
    async commit() {
      const [earlier, marker] = [parts ? await earlierParts() : [], `${folder}_SUCCESS`];
      // Several objects cannot be replaced at once, so the marker is away meanwhile.
      if (earlier.includes(marker)) await send(marker, { method: 'DELETE' });
      for (const upload of uploads) await upload.complete();
      const kept = new Set([marker, ...uploads.map((upload) => upload.key)]);
      for (const stale of earlier.filter((own) => !kept.has(own))) await send(stale, { method: 'DELETE' });
      if (parts) await send(marker, { method: 'PUT', body: '' });
    },
    async release() {
      ended.abort();
      await Promise.all(open().map((upload) => upload.abort()));
      forget();
    },
  };
}
