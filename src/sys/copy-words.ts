/** Above this the runtime's copy wins, although it needs two views to be made. */
const LONGEST_LOOP = 512;

/** As `copyBytes`, but four bytes at a time, for those who keep views of their memory. */
export function copyWords(from: DataView, start: number, length: number, to: DataView, at: number): void {
  if (length < 16 || length > LONGEST_LOOP) {
    copyOddSize(from, start, length, to, at);
    return;
  }
  const last = length - 16;
  // The last turn overlaps the one before, so that no single bytes are left.
  for (let i = 0; ; i = Math.min(i + 16, last)) {
    to.setInt32(at + i, from.getInt32(start + i, true), true);
    to.setInt32(at + i + 4, from.getInt32(start + i + 4, true), true);
    to.setInt32(at + i + 8, from.getInt32(start + i + 8, true), true);
    to.setInt32(at + i + 12, from.getInt32(start + i + 12, true), true);
    if (i === last) return;
  }
}

function copyOddSize(from: DataView, start: number, length: number, to: DataView, at: number): void {
  if (length < 16) for (let i = 0; i < length; i++) to.setUint8(at + i, from.getUint8(start + i));
  else new Uint8Array(to.buffer, to.byteOffset + at).set(new Uint8Array(from.buffer, from.byteOffset + start, length));
}
