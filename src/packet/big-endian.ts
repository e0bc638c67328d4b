export function read16(bytes: Uint8Array, at: number): number {
  return (bytes[at] << 8) | bytes[at + 1];
}

/** As an int32. */
export function read32(bytes: Uint8Array, at: number): number {
  return (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];
}

/** Keeps the low 16 bits. */
export function write16(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value >> 8;
  bytes[at + 1] = value;
}

/** The low 32 bits of a number of `width` bytes, as an int32. */
export function readInt(bytes: Uint8Array, at: number, width: number): number {
  let value = 0;
  for (let i = 0; i < width; i++) value = (value << 8) | bytes[at + i];
  return value;
}

/** Writes the 32 bits of `value` as `width` bytes, padded or cut on the left. */
export function writeInt(bytes: Uint8Array, at: number, width: number, value: number): void {
  let rest = value;
  for (let i = at + width - 1; i >= at; i--) {
    bytes[i] = rest;
    rest >>>= 8;
  }
}

/** Writes `value[0..length)` as `width` bytes, padded or cut on the left. */
export function writeFitted(bytes: Uint8Array, at: number, width: number, value: Uint8Array, length: number): void {
  for (let i = 0, from = length - width; i < width; i++, from++) bytes[at + i] = from < 0 ? 0 : value[from];
}

/** Copies a field's few bytes, and returns how many. */
export function readBytes(bytes: Uint8Array, from: number, width: number, out: Uint8Array, at: number): number {
  for (let i = 0; i < width; i++) out[at + i] = bytes[from + i];
  return width;
}

/** One word of `bytes[0..length)`, padded to `count` words. */
export function wordOf(bytes: Uint8Array, length: number, count: number, index: number): number {
  const end = length - 4 * (count - 1 - index);
  let word = 0;
  for (let at = Math.max(0, end - 4); at < end; at++) word = (word << 8) | bytes[at];
  return word;
}
