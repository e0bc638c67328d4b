// Changes bytes of a frame, and adjusts each checksum that covers them by the difference (RFC 1624).
// So a right checksum stays right, a wrong one stays wrong, and it does not matter how much of the packet is here.
import { read16, write16 } from './big-endian';
import { adjusted, difference, fold, shifted } from './checksum';
import { Dirty, type Frame, Header } from './frame';
import { Gre, GreFlag, Ip4, Udp } from './headers/layouts';
import { addressSize, pseudoDestinationAt, pseudoSourceAt } from './pseudo-header';
import { upperAt, upperChecksumOf, Zero } from './upper-checksum';

/**
 * Puts `value[0..size)` at `at`, which must lie within one header or within the payload.
 * A checksum that is itself overwritten is taken as given.
 */
export function overwrite(frame: Frame, at: number, value: Uint8Array, size: number): void {
  const { bytes } = frame;
  if (at < frame.networkAt) frame.dirty |= Dirty.Link;
  else {
    if (at < frame.transportAt) accountInNetwork(frame, at, value, size);
    else accountInUpper(frame, at, value, size);
    if (frame.depth > 1) accountInGre(frame, at, size, gainOf(bytes, at, value, size, at, frame.end));
    frame.dirty |= Dirty.Datagram;
  }
  for (let i = 0; i < size; i++) bytes[at + i] = value[i];
}

export function overwrite16(frame: Frame, at: number, word: number): void {
  if (read16(frame.bytes, at) === (word & 0xffff)) return;
  write16(frame.word, 0, word);
  overwrite(frame, at, frame.word, 2);
}

export function overwrite8(frame: Frame, at: number, byte: number): void {
  if (frame.bytes[at] === (byte & 0xff)) return;
  frame.word[0] = byte;
  overwrite(frame, at, frame.word, 1);
}

/** Accounts for a pseudo-header whose sum has gained `gain`. */
export function accountInPseudoHeader(frame: Frame, gain: number): void {
  const checksum = upperChecksumOf(frame);
  if (checksum?.hasPseudoHeader(frame, upperAt(frame))) {
    adjust(frame, upperAt(frame) + checksum.checksumAt, gain, checksum.zero);
  }
}

/** What the sum of the words from `start` to `end` gains by the write. */
function gainOf(bytes: Uint8Array, at: number, value: Uint8Array, size: number, start: number, end: number): number {
  let before = 0;
  let after = 0;
  for (let i = Math.max(at, start), last = Math.min(at + size, end); i < last; i++) {
    const shift = (i - start) & 1 ? 0 : 8;
    before += bytes[i] << shift;
    after += value[i - at] << shift;
  }
  return difference(fold(before), fold(after));
}

function hits(at: number, size: number, checksumAt: number): boolean {
  return at < checksumAt + 2 && checksumAt < at + size;
}

function accountInNetwork(frame: Frame, at: number, value: Uint8Array, size: number): void {
  const { bytes, chain, networkAt } = frame;
  let index = frame.depth - 1;
  while (networkAt + chain[index].offset > at) index--;
  const { id, offset, length } = chain[index];
  if (id === Header.Gre) return;
  const start = networkAt + offset;
  if (id === Header.Ip4 && !hits(at, size, start + Ip4.ChecksumAt)) {
    const end = start + (bytes[start] & 0xf) * 4;
    adjust(frame, start + Ip4.ChecksumAt, gainOf(bytes, at, value, size, start, end), Zero.Ordinary);
  }
  // The pseudo-header has the addresses of the innermost IP header.
  if (index < frame.depth - 1 || frame.upperProtocol < 0) return;
  const width = addressSize(bytes, start);
  const source = pseudoSourceAt(bytes, start, start + length);
  const destination = pseudoDestinationAt(bytes, start, start + length);
  const gain = fold(
    gainOf(bytes, at, value, size, source, source + width) +
      gainOf(bytes, at, value, size, destination, destination + width),
  );
  if (gain !== 0xffff) accountInPseudoHeader(frame, gain);
}

function accountInUpper(frame: Frame, at: number, value: Uint8Array, size: number): void {
  const checksum = upperChecksumOf(frame);
  if (checksum === undefined) return;
  const start = upperAt(frame);
  if (hits(at, size, start + checksum.checksumAt)) return;
  const end = Math.min(start + checksum.coverage(frame, start), frame.payloadEnd);
  adjust(frame, start + checksum.checksumAt, gainOf(frame.bytes, at, value, size, start, end), checksum.zero);
}

/** Only the innermost GRE checksum around the bytes: it makes up for them, so those further out see no change. */
export function accountInGre(frame: Frame, at: number, size: number, gain: number): void {
  const { bytes, chain, networkAt } = frame;
  for (let i = frame.depth - 1; i >= 0; i--) {
    const start = networkAt + chain[i].offset;
    if (chain[i].id !== Header.Gre || (bytes[start] & GreFlag.Checksum) === 0) continue;
    const checksumAt = start + Gre.ChecksumAt;
    if (at < start || at >= frame.end - chain[i].trailer || hits(at, size, checksumAt)) continue;
    write16(bytes, checksumAt, adjusted(read16(bytes, checksumAt), (at - start) & 1 ? shifted(gain) : gain));
    return;
  }
}

function adjust(frame: Frame, checksumAt: number, gain: number, zero: Zero): void {
  const before = read16(frame.bytes, checksumAt);
  if (zero === Zero.Reserved && before === Udp.NoChecksum) return;
  const after = adjusted(before, gain);
  storeChecksum(frame, checksumAt, zero === Zero.Reserved && after === Udp.NoChecksum ? Udp.NegativeZero : after);
}

/** Writes a checksum, which only that of a tunnel covers. */
export function storeChecksum(frame: Frame, at: number, checksum: number): void {
  if (frame.depth > 1) accountInGre(frame, at, 2, difference(read16(frame.bytes, at), checksum));
  write16(frame.bytes, at, checksum);
}
