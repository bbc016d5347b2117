/** Makes instances of the kernels, each with a memory of its own. */

export interface Memory {
  readonly buffer: ArrayBuffer;
  grow(pages: number): number;
}

/** Node's typings leave WebAssembly out. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (limits: { initial: number }) => Memory;
  Instance: new (module: object, imports: object) => { exports: unknown };
};

/** The build puts the compiled kernels here, so that they go wherever the code goes. */
declare const KERNELS_BASE64: string;

export const PAGE_BYTES = 2 ** 16;
/** Addresses stay positive as 32-bit integers. */
export const MOST_PAGES = 2 ** 15 - 1;

let compiled: object | undefined;

export class ArenaFull extends RangeError {
  constructor() {
    super('the working memory is used up. Raise `memory`, or lower `workers`');
  }
}

export function instantiate<Exports>(pages: number): { memory: Memory; kernels: Exports } {
  compiled ??= new WebAssembly.Module(Buffer.from(KERNELS_BASE64, 'base64'));
  const memory = new WebAssembly.Memory({ initial: pages });
  return { memory, kernels: new WebAssembly.Instance(compiled, { env: { memory } }).exports as Exports };
}
