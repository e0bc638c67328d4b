// The value of a name component in a URI: percent-encoding, and three extra periods on values that have only periods.
import { toUtf8 } from './bytes';
import { malformed } from './errors';

const PERIOD = 0x2e;
const PERCENT = 0x25;
const ESCAPED = Array.from({ length: 256 }, (_, byte) => {
  const character = String.fromCharCode(byte);
  return /[\w.~-]/.test(character) ? character : `%${byte.toString(16).toUpperCase().padStart(2, '0')}`;
});

const onlyPeriods = (bytes: ArrayLike<number>): boolean => Array.prototype.every.call(bytes, (byte) => byte === PERIOD);

export function escapeValue(value: Uint8Array): string {
  let text = onlyPeriods(value) ? '...' : '';
  for (const byte of value) text += ESCAPED[byte];
  return text;
}

/** As in ndn-cxx, a `%` that two hex digits do not follow stands for itself. */
export function unescapeValue(text: string): Uint8Array {
  const input = toUtf8(text);
  const bytes: number[] = [];
  for (let at = 0; at < input.length; at++) {
    const digits = input[at] === PERCENT ? String.fromCharCode(input[at + 1], input[at + 2]) : '';
    if (/^[\da-f]{2}$/i.test(digits)) {
      bytes.push(Number.parseInt(digits, 16));
      at += 2;
    } else {
      bytes.push(input[at]);
    }
  }
  if (!onlyPeriods(bytes)) return Uint8Array.from(bytes);
  if (bytes.length < 3) throw malformed('an empty component is written "...", and one of periods takes three more');
  return Uint8Array.from(bytes.slice(3));
}
