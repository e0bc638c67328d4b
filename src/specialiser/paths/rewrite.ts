// Makes in a frame the changes that its course has found.
import { adjusted, difference, fold } from '../../packet/checksum';
import { Ip4, Ip6, Tcp, Udp } from '../../packet/headers/layouts';
import { type Bits, Plain, type PlainFrames, type Word } from './plain-frames';
import { MACS_AS_THEY_CAME, Note, type Sketch } from './sketch';

const enum Change {
  SetMacs = 1,
  MoveMacs = 2,
  Hop4 = 4,
  Hop6 = 8,
  Source = 16,
  Destination = 32,
  /** No change: it tells where the checksum is. */
  OverTcp = 64,
}

const NO_BITS: Bits = { noted: false, at: 0, shift: 0, mask: 0 };

export class Rewrite {
  private readonly changes: number;
  /** The first twelve bytes, as far as they are constant. */
  private readonly first: number;
  private readonly second: number;
  private readonly third: number;
  /** For each word of the MAC addresses, the bits of the frame that it takes. */
  private readonly moves: readonly Bits[];

  constructor({ macs = MACS_AS_THEY_CAME, ip6, tcp, hopped, translatedSource, translatedDestination }: Sketch) {
    const constantOf = (word: Word): number => (typeof word === 'number' ? word : 0);
    const [toHigh, toLow, fromHigh, fromLow] = macs.map(constantOf);
    this.first = (toHigh << 16) | (toLow >>> 16);
    this.second = (toLow << 16) | fromHigh;
    this.third = fromLow | 0;
    this.moves = macs.map((word) => (typeof word === 'number' ? NO_BITS : word));
    const macChange = this.moves.every((bits) => bits === NO_BITS) ? Change.SetMacs : Change.MoveMacs;
    this.changes =
      (macs === MACS_AS_THEY_CAME ? 0 : macChange) |
      (hopped ? (ip6 ? Change.Hop6 : Change.Hop4) : 0) |
      (translatedSource ? Change.Source : 0) |
      (translatedDestination ? Change.Destination : 0) |
      (tcp ? Change.OverTcp : 0);
  }

  apply(view: DataView, start: number, frames: PlainFrames, index: number): void {
    const { changes } = this;
    if (changes & Change.SetMacs) {
      view.setInt32(start, this.first);
      view.setInt32(start + 4, this.second);
      view.setInt32(start + 8, this.third);
    } else if (changes & Change.MoveMacs) this.moveMacs(view, start);
    const ip = start + Plain.NetworkAt;
    if (changes & Change.Hop4) {
      // As `decrementTtl`. The TTL, the protocol and the checksum are one word.
      const word = view.getInt32(ip + Ip4.TtlAt);
      const sum = (~word & 0xffff) + (word >>> 24 === 0 ? 0xff00 : 0xfeff);
      view.setInt32(ip + Ip4.TtlAt, ((word - 0x100_0000) & ~0xffff) | (~((sum & 0xffff) + (sum >> 16)) & 0xffff));
    } else if (changes & Change.Hop6) view.setUint8(ip + Ip6.HopLimitAt, view.getUint8(ip + Ip6.HopLimitAt) - 1);
    if (changes & (Change.Source | Change.Destination)) this.translate(view, start, frames.notes, index);
  }

  private moveMacs(view: DataView, start: number): void {
    const { moves } = this;
    const toHigh = bitsOf(view, start, moves[0]);
    const toLow = bitsOf(view, start, moves[1]);
    const fromHigh = bitsOf(view, start, moves[2]);
    const fromLow = bitsOf(view, start, moves[3]);
    view.setInt32(start, this.first | (toHigh << 16) | (toLow >>> 16));
    view.setInt32(start + 4, this.second | (toLow << 16) | fromHigh);
    view.setInt32(start + 8, this.third | fromLow);
  }

  private translate(view: DataView, start: number, notes: Int32Array, index: number): void {
    const at = index * Plain.NotesPerFrame;
    const tcp = (this.changes & Change.OverTcp) !== 0;
    const ports = notes[at + Note.Ports];
    if (this.changes & Change.Destination) setEnd(view, start, 1, notes[at + Note.Destination], ports & 0xffff, tcp);
    if (this.changes & Change.Source) setEnd(view, start, 0, notes[at + Note.Source], ports >>> 16, tcp);
  }
}

function bitsOf(view: DataView, start: number, { at, shift, mask }: Bits): number {
  return (view.getInt32(start + at) >> shift) & mask;
}

const sumOf = (word: number): number => fold((word >>> 16) + (word & 0xffff));

/** Gives the source (0) or the destination (1) of IPv4 an address and a port, as `overwrite` would. */
function setEnd(view: DataView, start: number, end: number, address: number, port: number, tcp: boolean): void {
  const addressAt = start + Plain.NetworkAt + Ip4.SourceAt + end * Ip4.AddressSize;
  const portAt = start + Plain.Transport4At + 2 * end;
  const addressGain = difference(sumOf(view.getInt32(addressAt)), sumOf(address));
  const portGain = difference(view.getUint16(portAt), port);
  view.setInt32(addressAt, address);
  view.setUint16(portAt, port);
  const ipChecksumAt = start + Plain.NetworkAt + Ip4.ChecksumAt;
  view.setUint16(ipChecksumAt, adjusted(view.getUint16(ipChecksumAt), addressGain));
  const checksumAt = start + Plain.Transport4At + (tcp ? Tcp.ChecksumAt : Udp.ChecksumAt);
  const before = view.getUint16(checksumAt);
  if (!tcp && before === Udp.NoChecksum) return;
  const after = adjusted(adjusted(before, addressGain), portGain);
  view.setUint16(checksumAt, !tcp && after === Udp.NoChecksum ? Udp.NegativeZero : after);
}
