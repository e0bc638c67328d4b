/** One byte string held in several buffers. */
export type Wire = readonly Uint8Array[];

export const NO_BYTES: Uint8Array = new Uint8Array(0);

const encoder = new TextEncoder();
const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

/** Not by instanceof, which fails across realms. */
export function isBytes(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value);
}

export function toWire(input: Uint8Array | Wire): Wire {
  return isBytes(input) ? [input] : input;
}

export function wireLength(wire: Wire): number {
  let length = 0;
  for (const part of wire) length += part.length;
  return length;
}

/** Always a copy. */
export function joinWire(wire: Wire): Uint8Array {
  const joined = new Uint8Array(wireLength(wire));
  let at = 0;
  for (const part of wire) {
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}

/** Dictionary order: negative if `a` comes first. */
export function compareBytes(a: Uint8Array, b: Uint8Array): number {
  const shared = Math.min(a.length, b.length);
  for (let at = 0; at < shared; at++) if (a[at] !== b[at]) return a[at] - b[at];
  return a.length - b.length;
}

/** Whether both have the same bytes at the offsets from `from` up to `to`. */
export function equalRange(a: Uint8Array, b: Uint8Array, from: number, to: number): boolean {
  for (let at = from; at < to; at++) if (a[at] !== b[at]) return false;
  return true;
}

export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && compareBytes(a, b) === 0;
}

export function toUtf8(text: string): Uint8Array {
  return encoder.encode(text);
}

export function fromUtf8(bytes: Uint8Array): string {
  return decoder.decode(bytes);
}

/** Text becomes UTF-8; bytes pass through. */
export function toBytes(value: string | Uint8Array): Uint8Array {
  return typeof value === 'string' ? toUtf8(value) : value;
}

export function toHex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
}

/** The caller has checked that `hex` is pairs of hex digits. */
export function fromHex(hex: string): Uint8Array {
  return Uint8Array.from(hex.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16));
}

const CHARACTERS_PER_CALL = 4096;

/** One character a byte: a Map key that sorts and slices as the bytes do. */
export function toByteString(bytes: Uint8Array): string {
  if (bytes.length <= CHARACTERS_PER_CALL) return Reflect.apply(String.fromCharCode, undefined, bytes);
  const half = bytes.length >> 1;
  return toByteString(bytes.subarray(0, half)) + toByteString(bytes.subarray(half));
}
