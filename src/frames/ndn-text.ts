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

/** `ndn.name=/a ndn.type=interest ndn.hop-limit=3`, as a trace prints it. Its `length` follows from the rest. */
export function ndnPacketFromFields(fields: readonly Word[]): Uint8Array {
  const words = fields.map(({ name, value }) => ({ name: name.replace(/^ndn\./, ''), value }));
  const given = (key: string): string | undefined => words.find(({ name }) => name === key)?.value;
  const [name, type = 'interest'] = [given('name'), given('type')];
  if (name === undefined) throw invalid('an NDN packet needs a name, as in ndn.name=/a');
  if (type !== 'interest' && type !== 'data') throw invalid(`ndn.type is ${quote(type)}, and must be interest or data`);
  const options = words.filter((word) => !['name', 'type', 'length'].includes(word.name));
  return ndnPacketFromWords(name, type === 'data' ? [{ name: 'data', value: undefined }, ...options] : options);
}
