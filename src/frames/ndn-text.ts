// `/a/b can-be-prefix hop-limit=3`, or `/a/b data`.
import { invalid, quote } from '../core/errors';
import { Data } from '../ndn/packet/data';
import { Interest, type InterestOptions } from '../ndn/packet/interest';
import { refusing } from './ndn-framing';
import { numberOf, textOf, type Word } from './words';

/** The same text always gives the same packet. */
const DEFAULT_NONCE = 0x7472_6163;

const INTEREST_WORDS = new Map<string, (word: Word) => InterestOptions>([
  ['can-be-prefix', () => ({ canBePrefix: true })],
  ['must-be-fresh', () => ({ mustBeFresh: true })],
  ['hop-limit', (word) => ({ hopLimit: numberOf(word) })],
  ['lifetime', (word) => ({ lifetimeMs: numberOf(word) })],
  ['nonce', (word) => ({ nonce: numberOf(word) })],
  ['hint', (word) => ({ forwardingHint: [textOf(word)] })],
]);

function optionOf(word: Word): InterestOptions {
  const read = INTEREST_WORDS.get(word.name);
  if (read !== undefined) return read(word);
  throw invalid(
    `${quote(word.name)} cannot follow a name; use data alone, or ${[...INTEREST_WORDS.keys()].join(', ')}`,
  );
}

export function ndnPacketFromWords(name: string, words: readonly Word[]): Uint8Array {
  if (words.length === 1 && words[0].name === 'data') return refusing(() => Data.make(name, '').bytes);
  const options: InterestOptions = Object.assign({ nonce: DEFAULT_NONCE }, ...words.map(optionOf));
  return refusing(() => Interest.make(name, options).bytes);
}
