/** The bytes of a model file. `docs/model-format.md` describes them, and every version ever written must stay readable. */
import { NO_CLEANING, type Cleaning } from '../../baskets/clean/cleaning.js';
import type { Vocabulary } from '../../mining/vocabulary.js';
import { BasketflowError } from '../../operators/core/error-types.js';
import { METHODS, MODEL_METHODS, type Method } from '../../pipelines/recommenders/model-methods.js';

export const MAGIC = 'BFMODEL\n';
/** A model with no cleaning is written as the version before, which earlier releases can read. */
export const [PLAIN_VERSION, VERSION] = [2, 3];
export const START_BYTES = 12;
export const FRAME_BYTES = 8;

/** CRC-32, by the fastest means that the platform has. */
export type Checksum = (bytes: Uint8Array) => number;

/** The thresholds that a model was trained with. */
export interface ModelSettings {
  minSupport?: number;
  /** The least count of a rule, whether it was given or follows from `minSupport`. */
  minCount: number;
  minConfidence: number;
  minLift?: number;
  maxLength?: number;
}

export interface Head {
  readonly method: Method;
  readonly settings: ModelSettings;
  readonly baskets: number;
  readonly items: readonly string[];
  readonly counts: readonly number[];
  /** How many rules, or how many coefficients. */
  readonly rules: number;
  readonly shards: number;
  readonly cleaning?: {
    readonly foldCase: boolean;
    readonly dropped: readonly string[];
    readonly droppedLike?: readonly string[];
    readonly lookup?: readonly (readonly [string, string])[];
  };
}

export function vocabularyIn({ items, counts, baskets, settings }: Head): Vocabulary {
  return { names: items, counts: Int32Array.from(counts), baskets, minCount: settings.minCount };
}

export function cleaningIn({ cleaning }: Head): Cleaning {
  return cleaning ? { ...cleaning, lookup: cleaning.lookup && new Map(cleaning.lookup) } : NO_CLEANING;
}

/** Reads a model a section at a time. `read` gives bytes that start on a 4-byte boundary. */
export class ModelReader {
  readonly head: Head;
  #position = START_BYTES;

  constructor(
    private readonly name: string,
    private readonly size: number,
    private readonly read: (position: number, length: number) => Uint8Array,
    private readonly checksumOf: Checksum,
  ) {
    const start = read(0, START_BYTES);
    if (String.fromCharCode(...start.subarray(0, MAGIC.length)) !== MAGIC) {
      throw new BasketflowError(
        `${name} is not a basketflow model, or its start is damaged. Make one with the train command.`,
      );
    }
    const version = start.length === START_BYTES ? uint32At(start, MAGIC.length) : 0;
    if (version > VERSION) {
      throw new BasketflowError(
        `${name} is a model of version ${version}, newer than the ${VERSION} that this basketflow reads. Upgrade basketflow.`,
      );
    }
    if (version === 0) throw this.#damaged();
    const head = JSON.parse(new TextDecoder().decode(this.#section())) as Head;
    this.head = version === 1 ? { ...head, method: 'rule' } : head;
    if (!METHODS.includes(this.head.method)) throw this.#damaged();
  }

  /** Refuses a model of another method than the caller expects. */
  require(method: string | undefined): void {
    if (method !== undefined && method !== this.head.method)
      throw new BasketflowError(
        `${this.name} was trained with \`method: '${this.head.method}'\`, not ${method}. Train it again.`,
      );
  }

  /** The sections after the head, as the model's method decodes them. */
  *parts(): Generator<unknown> {
    for (let shard = 0; shard < this.head.shards; shard++) {
      const bytes = this.#section();
      yield MODEL_METHODS[this.head.method].decode(new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4));
    }
    if (this.#position !== this.size) throw this.#damaged();
  }

  #section(): Uint8Array {
    const frame = this.#take(FRAME_BYTES);
    const payload = this.#take(uint32At(frame, 0));
    if (payload.length === 0 || this.checksumOf(payload) !== uint32At(frame, 4)) throw this.#damaged();
    return payload;
  }

  #take(length: number): Uint8Array {
    const bytes = this.#position + length <= this.size ? this.read(this.#position, length) : undefined;
    if (bytes?.length !== length) throw this.#damaged();
    this.#position += length;
    return bytes;
  }

  #damaged(): Error {
    return new BasketflowError(`the model ${this.name} is damaged or cut short. Copy it again, or train it again.`);
  }
}

/** A reader of a whole file in memory. */
export function readerOf(name: string, bytes: Uint8Array, checksumOf: Checksum): ModelReader {
  return new ModelReader(
    name,
    bytes.length,
    (position, length) => bytes.subarray(position, position + length),
    checksumOf,
  );
}

function uint32At(bytes: Uint8Array, at: number): number {
  return new DataView(bytes.buffer, bytes.byteOffset).getUint32(at, true);
}
