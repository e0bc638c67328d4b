import { invalid, quote } from '../core/errors';

/** `ip.dst=10.0.0.1` or `udp`. */
export interface Word {
  readonly name: string;
  readonly value: string | undefined;
}

export function wordOf(text: string): Word {
  const at = text.indexOf('=');
  return at < 0 ? { name: text, value: undefined } : { name: text.slice(0, at), value: text.slice(at + 1) };
}

export function textOf({ name, value }: Word): string {
  if (!value) throw invalid(`${name} needs a value, as in ${name}=VALUE`);
  return value;
}

export function numberOf(word: Word): number {
  const text = textOf(word);
  if (!/^(\d{1,15}|0x[\da-f]{1,13})$/i.test(text)) throw invalid(`${word.name}: ${quote(text)} is not a whole number`);
  return Number(text);
}

/** Bytes in hex, as tools print them: with or without `0x`, spaces or colons. Undefined for any other text. */
export function hexBytes(text: string): Uint8Array | undefined {
  const digits = text.replace(/\b0x|[\s:]/gi, '');
  if (!/^[\da-f]+$/i.test(digits)) return undefined;
  if (digits.length % 2 !== 0) throw invalid(`the hex has ${digits.length} digits, which is half a byte too many`);
  return Buffer.from(digits, 'hex');
}
