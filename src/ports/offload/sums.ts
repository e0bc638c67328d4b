export function readUint16(bytes: Uint8Array, at: number): number {
  return (bytes[at] << 8) | bytes[at + 1];
}

export function writeUint16(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value >> 8;
  bytes[at + 1] = value;
}

/** The ones' complement sum of up to 128 KiB, folded to 16 bits. */
export function sumBytes(bytes: Uint8Array, from: number, to: number): number {
  let high = 0;
  let low = 0;
  let at = from;
  for (; at + 1 < to; at += 2) {
    high = (high + bytes[at]) | 0;
    low = (low + bytes[at + 1]) | 0;
  }
  if (at < to) high += bytes[at];
  return fold((fold(high) << 8) + low);
}

export function fold(sum: number): number {
  const once = (sum & 0xffff) + (sum >>> 16);
  return (once & 0xffff) + (once >>> 16);
}
