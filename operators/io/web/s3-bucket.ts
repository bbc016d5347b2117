/** Signed requests to a bucket of S3, or of any server that speaks its protocol. */
import aws4 from 'aws4';
import { UsageError } from '../../core/errors.js';
import { awsSettings, isRegion } from './aws-settings.js';
import { BrokenAnswer, exchange, Refusal, textOf, type Place, type Request, type Target } from './http.js';

export interface S3Object {
  readonly key: string;
  readonly size: number;
  readonly etag: string;
}

/** By endpoint and name, the region of each bucket that turned out to be in another. */
const regions = new Map<string, string>();

/** A key is taken letter for letter, as AWS's own command does. */
export function parseS3(url: string): { bucket: Bucket; key: string } {
  const [, name, key = ''] = /^s3:\/\/([\w.-]+)(?:\/(.*))?$/is.exec(url) ?? [];
  if (name) return { bucket: new Bucket(name), key };
  throw new UsageError(
    'an address on S3 must be s3://BUCKET/KEY. Credentials go in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.',
  );
}

export class Bucket {
  readonly #settings = awsSettings();
  readonly #id: string;

  constructor(readonly name: string) {
    this.#id = `${this.#settings.endpoint?.origin} ${name}`;
  }

  urlOf(key: string): string {
    return `s3://${this.name}/${key}`;
  }

  /** `shown` is the key that messages name. */
  place(verb: 'read' | 'write', key: string, shown = key): Place {
    let signedFor: string;
    return {
      doing: `${verb} ${this.urlOf(shown)}`,
      target: (request) => this.#target(key, request, (signedFor = regions.get(this.#id) ?? this.#settings.region)),
      learns: ({ headers: { 'x-amz-bucket-region': region } }) =>
        isRegion(region) && region !== signedFor && regions.set(this.#id, region).size > 0,
      remedy: (status) => {
        if (status >= 500) return 'Try again later';
        if (status === 404) return "Check the bucket's name and the key";
        if (!this.#settings.credentials)
          return 'No credentials were found: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE';
        return "Check the credentials, their rights, AWS_REGION and this machine's clock";
      },
    };
  }

  #target(key: string, { method = 'GET', query = {}, body }: Request, region: string): Target {
    const { endpoint, credentials } = this.#settings;
    // AWS's certificate covers a bucket in the host only if its name is one label.
    const isInHost = !endpoint && /^[a-z\d-]+$/.test(this.name);
    const domain = `s3.${region}.amazonaws.com${region.startsWith('cn-') ? '.cn' : ''}`;
    const { origin, host, pathname } = endpoint ?? new URL(`https://${isInHost ? `${this.name}.` : ''}${domain}`);
    const steps = [...(isInHost ? [] : [this.name]), ...(key === '' ? [] : key.split('/'))];
    const search = Object.entries(query).map(([name, value]) => `${name}=${encoded(value)}`);
    const path = `${pathname.replace(/\/$/, '')}/${steps.map(encoded).join('/')}${search.length > 0 ? `?${search.join('&')}` : ''}`;
    const headers: Record<string, string> = body === undefined ? {} : { 'content-type': 'application/octet-stream' };
    if (!credentials) return { origin, path, credentials: headers };
    const signed = aws4.sign({ service: 's3', region, method, host, path, body, headers }, credentials).headers ?? {};
    const { Host: _, ...rest } = signed;
    return {
      origin,
      path,
      credentials: Object.fromEntries(Object.entries(rest).map(([name, value]) => [name, String(value)])),
    };
  }

  /** For a request whose answer is XML. S3 may report a failure in an answer that has begun with 200. */
  async call(place: Place, request: Request, root: string, signal?: AbortSignal): Promise<string> {
    return exchange(
      place,
      () => request,
      async (response) => {
        const xml = await textOf(response);
        const code = /<Error[ >]/.test(xml) && /<Code>(\w{1,40})</.exec(xml)?.[1];
        if (code)
          throw new Refusal(place, /^(InternalError|SlowDown|ServiceUnavailable)$/.test(code) ? 500 : 400, code);
        if (xml.includes(`</${root}>`)) return xml;
        if (xml.trim() === '' || xml.includes(`<${root}`)) throw new BrokenAnswer();
        throw new UsageError(`cannot ${place.doing}: the server does not answer as S3 does. Check AWS_ENDPOINT_URL.`);
      },
      signal,
    );
  }

  /** The objects whose keys start with `prefix`. With `isShallow`, a folder stands for all that is in it. */
  async list(prefix: string, signal?: AbortSignal, isShallow = false): Promise<S3Object[]> {
    const objects: S3Object[] = [];
    const base = { 'list-type': '2', prefix, 'encoding-type': 'url', ...(isShallow && { delimiter: '/' }) };
    for (let query: Record<string, string> | undefined = base; query;) {
      const xml = await this.call(this.place('read', '', prefix), { query }, 'ListBucketResult', signal);
      // S3 writes a space as +. A server that ignores `encoding-type` does not name it in its answer.
      const isEncoded = fieldIn(xml, 'EncodingType') === 'url';
      const keyOf = (text: string): string => (isEncoded ? decodeURIComponent(text.replaceAll('+', ' ')) : text);
      for (const [entry, kind] of xml.matchAll(/<(Contents|CommonPrefixes)>[^]*?<\/\1>/g)) {
        const key = keyOf(fieldIn(entry, kind === 'Contents' ? 'Key' : 'Prefix'));
        objects.push({ key, size: Number(fieldIn(entry, 'Size')), etag: fieldIn(entry, 'ETag') });
      }
      const token = fieldIn(xml, 'NextContinuationToken');
      if (fieldIn(xml, 'IsTruncated') !== 'true') query = undefined;
      else if (token !== '' && token !== query['continuation-token']) query = { ...base, 'continuation-token': token };
      else
        throw new UsageError(
          `cannot list ${this.urlOf(prefix)}: the server gives only its first page. It must support ListObjectsV2.`,
        );
    }
    return objects;
  }
}

function encoded(text: string): string {
  return encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
}

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** The text of the first element of a name. S3's answers have no attributes there, and no CDATA. */
export function fieldIn(xml: string, name: string): string {
  const text = new RegExp(`<${name}>([^<]*)<`).exec(xml)?.[1] ?? '';
  return text.replace(/&(?:#(x?[\da-f]+)|(\w+));/gi, (whole, code: string | undefined, word: string) =>
    code ? String.fromCodePoint(Number(`0${code}`)) : (ENTITIES[word] ?? whole),
  );
}
