/** The XML parts of a workbook, read as they are inflated. */
// eslint-disable-next-line @typescript-eslint/triple-slash-reference -- Only this brings the declaration to every project.
/// <reference path="./saxen.d.ts" />
import { StringDecoder } from 'node:string_decoder';
import { Parser } from 'saxen';
import { entryBytes } from '../../../operators/io/byte-stream.js';
import type { InputFile, ZipEntry } from '../../../operators/io/input-file.js';
import { damaged } from '../rows.js';

export const WORKBOOK = 'an xlsx workbook';

export interface Archive {
  readonly file: InputFile;
  /** The whole file, for one that cannot be read at will. */
  readonly bytes?: Buffer;
}

/** Names come without the prefixes of their namespaces. The values of attributes still hold their entities. */
export interface XmlListener {
  open(name: string, attributes: () => Partial<Record<string, string>>): void;
  close?(name: string): void;
  text?(text: string): void;
}

/** No tag and no text of a sound workbook comes near this. The parser would hold all of one. */
const LONGEST_TOKEN = 4 * 2 ** 20;
/** What is parsed at a time. Short strings die young. */
const STEP_BYTES = 32 * 1024;

/** It pauses after each piece, and can be left there. */
export async function* parsePart(
  { file, bytes }: Archive,
  part: ZipEntry,
  listener: XmlListener,
  signal: AbortSignal,
  advance?: (bytes: number) => void,
): AsyncGenerator<void> {
  const local = (name: string): string => (name.includes(':') ? name.slice(name.indexOf(':') + 1) : name);
  let waiting = 0;
  const parser = new Parser()
    .on('openTag', (name, attributes) => ((waiting = 0), listener.open(local(name), attributes)))
    .on('closeTag', (name) => listener.close?.(local(name)))
    .on('text', (text) => listener.text?.(withoutEntities(text)))
    .on('cdata', (text) => listener.text?.(text));
  const decoder = new StringDecoder();
  try {
    for await (const piece of entryBytes(file, part, signal, advance, bytes)) {
      if ((waiting += piece.length) > LONGEST_TOKEN) throw new RangeError('a cell is too long');
      for (let at = 0; at < piece.length; at += STEP_BYTES) {
        parser.write(decoder.write(piece.subarray(at, at + STEP_BYTES)));
        yield;
      }
    }
    parser.end();
  } catch (cause) {
    signal.throwIfAborted();
    throw damaged(file, WORKBOOK, cause);
  }
  yield;
}

/** Gives each element of a small part. */
export async function eachElement(
  archive: Archive,
  part: ZipEntry | undefined,
  signal: AbortSignal,
  open: XmlListener['open'],
): Promise<void> {
  const pieces = part && parsePart(archive, part, { open }, signal);
  while (pieces && !(await pieces.next()).done);
}

const ENTITIES: Partial<Record<string, string>> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** The parser's own decoder cuts a character beyond U+FFFF to 16 bits. */
export function withoutEntities(text: string): string {
  if (!text.includes('&')) return text;
  return text.replace(/&(?:#(x[\da-f]+|\d+)|(\w+));/gi, (entity, code: string | undefined, name: string) =>
    code ? String.fromCodePoint(Number(`0${code}`)) : (ENTITIES[name] ?? entity),
  );
}

/** Collects the text of a string, which may come in runs, and leaves out the guides to its pronunciation. */
export class RichText {
  #text = '';
  #isInText = false;
  #isInGuide = false;

  open(name: string): void {
    this.#isInText = name === 't' && !this.#isInGuide;
    this.#isInGuide ||= name === 'rPh';
  }

  close(name: string): void {
    this.#isInText = false;
    this.#isInGuide &&= name !== 'rPh';
  }

  text(text: string): void {
    if (this.#isInText) this.#text += text;
  }

  take(): string {
    const text = this.#text;
    this.#text = '';
    return unescaped(text);
  }
}

/** A workbook spells the characters that XML lacks as _xHHHH_. */
export function unescaped(text: string): string {
  if (!text.includes('_x')) return text;
  return text.replace(/_x([\da-f]{4})_/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
}
