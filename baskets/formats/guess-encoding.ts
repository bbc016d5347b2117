/**
 * Tells the legacy encodings apart. Product names are too short for a detector alone, which takes Chinese ones for Korean.
 * So an encoding first has to give words that could be words, and the detector then chooses among those that do.
 */
import { isUtf8 } from 'node:buffer';
import { BasketflowError, UsageError } from '../../operators/core/errors.js';
import { printable } from '../../operators/io/line-format.js';
import { advice } from '../account/advice.js';

export const UTF8 = 'UTF-8';
const WESTERN = 'Windows-1252';

/** Our name and the detector's. For an encoding of pairs, also the bytes of its everyday characters. */
const CANDIDATES: readonly (readonly [name: string, detected: string, everyday?: RegExp])[] = [
  [WESTERN, WESTERN],
  ['GBK', 'GB18030', /[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]/],
  ['CP949', 'CP949', /[\xa1-\xa3\xa7\xb0-\xc8][\xa1-\xfe]/],
  ['Shift_JIS', 'CP932', /[\x81-\x83\x88-\x98][\x40-\xfc]|^[\xa1-\xdf]$/],
  ['Big5', 'Big5', /[\xa1-\xc6][\x40-\xfe]/],
  ['EUC-JP', 'EUC-JP', /[\xa1\xa3-\xa5\xb0-\xcf][\xa1-\xfe]/],
  ...[1250, 1251, 1253, 1254, 1255, 1256, 1257].map((page) => [`Windows-${page}`, `Windows-${page}`] as const),
  ['Windows-874', 'CP874'],
  ['KOI8-R', 'KOI8-R'],
  ['CP866', 'IBM866'],
  ['MacRoman', 'MacRoman'],
  ['CP850', 'cp850'],
];

/** How far ahead of a rival an encoding must be. The usual two, Windows-1252 and GBK, also win when they are nearly level. */
const CLEAR_LEAD = 1.8;
const KOREAN_LEAD = 4;
const NEARLY_LEVEL = 1 / 1.5;
const MOST_FIELDS = 400;
/** With fewer bytes beyond ASCII, the detector's lead is chance. */
const TELLING_BYTES = 6;
/** What Windows-1252 makes of Turkish and Polish letters. */
const UNUSUAL_IN_THE_WEST = /[ðþÐÞÝ]|\p{L}[¿¡]/u;
/** Few shops use these, so they need twice the score. */
const RARE = new Set(['Windows-1257', 'MacRoman', 'CP850']);

interface Reading {
  readonly name: string;
  readonly text: string;
  readonly score: number;
}

/** The encoding of whole lines that are not all ASCII. It asks where it cannot tell, and names `place`. */
export async function guessEncoding(bytes: Buffer, place: () => string): Promise<string> {
  if (isUtf8(bytes)) return UTF8;
  const units = bytes.toString('latin1');
  const fields = [...new Set(units.split(/[\n\r\t,;"]+/).filter((field) => /[\x80-\xff]/.test(field)))];
  const sample = Buffer.from(
    `${fields
      .slice(0, MOST_FIELDS)
      .map((field) => field.slice(0, 2000))
      .join(' \n')} `,
    'latin1',
  );
  const readings = isDamagedUtf8(units) ? [] : await readingsOf(sample);
  const [best, rival] = readings;
  if (!best) {
    throw new BasketflowError(
      `${place()}: the text is not UTF-8, and its encoding cannot be told. Name it with \`encoding\`, such as windows-1251 ` +
        'or shift_jis. If it should be UTF-8, the file is damaged.',
    );
  }
  const has = (name: string): Reading | undefined => readings.find((reading) => reading.name === name);
  const mayBeKorean = /^\P{sc=Han}+$/u.test(has('CP949')?.text ?? '');
  const western = UNUSUAL_IN_THE_WEST.test(has(WESTERN)?.text ?? '') ? undefined : has(WESTERN);
  const usual = western ?? (mayBeKorean ? undefined : has('GBK'));
  if (usual && usual.score >= NEARLY_LEVEL * best.score) return usual.name;
  const lead = best.name === 'CP949' && has('GBK') ? KOREAN_LEAD : CLEAR_LEAD;
  const isTelling = best.name === WESTERN || sample.filter((byte) => byte > 127).length >= TELLING_BYTES;
  if (!rival || (isTelling && best.score >= lead * rival.score)) return best.name;
  const shown = [...new Set([best, rival, usual ?? has('GBK') ?? best])];
  const lines = shown.map(({ text }) => text.split('\n'));
  const telling = lines[0].findIndex((line, index) => line !== lines[1][index]);
  const choices = shown.map(
    ({ name }, index) =>
      `${advice('encoding', name.toLowerCase())} for "${printable(lines[index][telling].trim().slice(0, 40))}"`,
  );
  throw new UsageError(`${place()}: the text is not UTF-8, and fits several encodings. Add ${choices.join(', or ')}.`);
}

/** The distinct plausible readings, likeliest first. */
async function readingsOf(sample: Buffer): Promise<Reading[]> {
  const { default: iconv } = await import('iconv-lite');
  const plausible = CANDIDATES.flatMap(([name, detected, everyday]) => {
    const text = iconv.decode(sample, name);
    const isEveryday = (character: string): boolean =>
      !everyday || everyday.test(iconv.encode(character, name).toString('latin1'));
    return isPlausible(text, isEveryday) ? { name, detected, text } : [];
  });
  const distinct = plausible.filter(({ text }, index) => plausible.findIndex((other) => other.text === text) === index);
  if (distinct.length < 2) return distinct.map((reading) => ({ ...reading, score: 1 }));
  const { detectAll } = await import('jschardet');
  // The detector falls back on Windows-1252, and prints a complaint if that is ruled out.
  const detectEncodings = [WESTERN, ...plausible.map(({ detected }) => detected)];
  const found = detectAll(sample, { minimumThreshold: 0, detectEncodings });
  const scoreOf = (text: string): number =>
    Math.max(
      1e-6,
      ...plausible
        .filter((each) => each.text === text)
        .map(({ detected }) => found.find(({ encoding }) => encoding === detected)?.confidence ?? 0),
    );
  return distinct
    .map(({ name, text }) => ({ name, text, score: scoreOf(text) / (RARE.has(name) ? 2 : 1) }))
    .sort((a, b) => b.score - a.score);
}

const ALPHABET = String.raw`\p{sc=Cyrillic}\p{sc=Greek}\p{sc=Hebrew}\p{sc=Arabic}\p{sc=Thai}`;
const IDEOGRAPH = String.raw`\p{sc=Han}\p{sc=Hangul}\p{sc=Katakana}`;
/** What a wrong encoding does to a word. */
const ODDITIES = [
  String.raw`[a-z][${ALPHABET}]|[${ALPHABET}][a-z]`,
  String.raw`[a-z][${IDEOGRAPH}][a-z]|^[A-Za-z]+[\uff61-\uff9f]|[\uff61-\uff9f](?:[a-z]|\p{sc=Han})`,
  String.raw`(?:(?![A-Za-z])\p{sc=Latin}){4}|^(?:(?![A-Za-z])[\p{sc=Latin}\xa1-\xbf×÷]){2,}$`,
  String.raw`\p{Ll}(?![A-Z])\p{Lu}|\p{Lu}{2}(?![a-zß])\p{Ll}`,
  String.raw`\p{L}[^\p{L}\p{M}\p{ASCII}’‘´–—·®™°×…\xad・、，（）／－]+\p{L}`,
  String.raw`[\u2500-\u259f¤¦¨¬¯¶¸ˆ˜ˇ˘˙˛˝‰‡ƒ]|[‚„]$`,
  String.raw`[ฃฅฦ]|(?:ค.){3}`,
];

function isPlausible(text: string, isEveryday: (character: string) => boolean): boolean {
  if (/[\ufffd\x80-\x9f\p{Co}]/u.test(text)) return false;
  const odd = new RegExp(ODDITIES.join('|'), 'u');
  const words = [...new Set(text.split(/[^\P{ASCII}A-Za-z]|\s/u).filter((word) => /\P{ASCII}/u.test(word)))];
  const characters = [...new Set(text.match(/\P{ASCII}/gu))];
  const rare = characters.filter((character) => !isEveryday(character)).length;
  return words.filter((word) => odd.test(word)).length <= 0.15 * words.length && rare <= 0.15 * characters.length;
}

/** Legacy text forms whole characters of UTF-8 now and then, but hardly ever most of the time. */
function isDamagedUtf8(units: string): boolean {
  const count = (pattern: RegExp): number => (units.match(pattern) ?? []).join('').length;
  const [high, ofThree] = [count(/[\x80-\xff]/g), count(/[\xe0-\xef][\x80-\xbf]{2}/g)];
  const amongLetters = count(/(?<![\x80-\xff])[\xc2-\xc5][\x80-\xbf](?![\x80-\xff])/g);
  return (
    ofThree + count(/[\xc2-\xdf][\x80-\xbf]/g) >= 0.9 * high ||
    (amongLetters > high / 4 && /[a-z][\xc2-\xc5][\x80-\xbf]/.test(units))
  );
}
