/** Opens a model from its bytes, on any platform. */
import { UsageError } from '../../operators/core/error-types.js';
import type { BlendSuggestion, RuleSuggestion } from '../../pipelines/recommenders/model-method.js';
import type { Method } from '../../pipelines/recommenders/model-methods.js';
import { readerOf } from './format.js';
import { modelOf, type Model } from './model.js';

type Bytes = ArrayBufferLike | ArrayBufferView;

/** As `loadModel`, from the bytes of the file. It keeps a copy of them. */
export function parseModel(bytes: Bytes, options: { method: 'blend' }): Model<BlendSuggestion>;
export function parseModel(bytes: Bytes, options: { method: 'rule' }): Model<RuleSuggestion>;
export function parseModel(bytes: Bytes, options?: { method?: Method }): Model;
export function parseModel(bytes: Bytes, options?: { method?: Method }): Model {
  if (typeof (bytes as Partial<Bytes> | undefined)?.byteLength !== 'number')
    throw new UsageError(
      "parseModel takes a model file's bytes, such as `await response.arrayBuffer()`. For a path, use loadModel from basketflow/model.",
    );
  const view = ArrayBuffer.isView(bytes)
    ? new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength)
    : new Uint8Array(bytes);
  // The copy also starts on the 4-byte boundary that the sections need.
  return modelOf(readerOf('given to parseModel', view.slice(), crc32), options);
}

function crc32(bytes: Uint8Array): number {
  const table = Int32Array.from({ length: 256 }, (_, crc) => {
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
    return crc;
  });
  let crc = -1;
  for (let at = 0; at < bytes.length; at++) crc = (crc >>> 8) ^ table[(crc ^ bytes[at]) & 0xff];
  return ~crc >>> 0;
}
