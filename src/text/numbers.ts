import { invalid, quote } from '../core/errors';

const INTEGER = /^\+?(0x[\da-f]{1,256}|0b[01]{1,512}|0o[0-7]{1,256}|\d{1,256})$/i;
const SCIENTIFIC = /^\+?(\d{1,30})(?:\.(\d{0,30}))?(?:e\+?(\d\d?))?$/i;

function integerOf(text: string): bigint | undefined {
  const digits = text.replace(/(?<=[\da-f])_(?=[\da-f])/gi, '');
  if (INTEGER.test(digits)) return BigInt(digits.replace('+', ''));
  const [, whole, fraction = '', exponent] = SCIENTIFIC.exec(digits) ?? [];
  // In much of the world, 1.000 is a thousand.
  if (whole === undefined || (fraction.length === 3 && exponent === undefined)) return undefined;
  const scaled = BigInt(whole + fraction) * 10n ** BigInt(exponent ?? 0);
  const unit = 10n ** BigInt(fraction.length);
  return scaled % unit === 0n ? scaled / unit : undefined;
}

/** A whole number of at most `bits` bits: `4096`, `4_096`, `0x1000`, `0b101` or `1e6`. */
export function parseNumber(text: string, bits: number): bigint {
  if (/^0\d+$/.test(text)) {
    throw invalid(`${quote(text)} could be decimal, octal or hex: leave out the leading zero, or begin with 0x`);
  }
  const value = integerOf(text);
  if (value === undefined || value >> BigInt(bits) !== 0n) {
    const most = bits > 32 ? `2^${bits}-1` : 2 ** bits - 1;
    throw invalid(`${quote(text)} is not a whole number from 0 to ${most}`);
  }
  return value;
}

/** A number where that is exact, else its digits, which no JSON reader will round. */
export function exactly(value: bigint): number | string {
  return value <= Number.MAX_SAFE_INTEGER ? Number(value) : String(value);
}

/** Big-endian. */
export function numberToBytes(value: bigint, width: number): Uint8Array {
  const bytes = new Uint8Array(width);
  for (let at = width - 1, rest = value; rest > 0n; at--, rest >>= 8n) bytes[at] = Number(rest & 0xffn);
  return bytes;
}

export function bytesToNumber(bytes: Uint8Array): bigint {
  return bytes.reduce((value, byte) => (value << 8n) | BigInt(byte), 0n);
}
