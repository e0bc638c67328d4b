// The frames that paths are for: untagged Ethernet between two hosts, with TCP or UDP in a whole IP packet that has no
// options or extension headers. In these every field has a fixed place.
import type { Probes } from '../../core/collections/probes';
import { Ip4, Ip6, Tcp, Udp } from '../../packet/headers/layouts';
import { EtherType, Protocol } from '../../packet/headers/numbers';
import type { FrameBurst } from '../../sys/frame-burst';

/** Frames at a time. */
export const STAGED = 256;

/** A mask of these is a shape. */
export const enum Shape {
  Tcp = 1,
  Ip6 = 2,
  Count = 4,
  /** Of a frame that is not plain. */
  Other = Count,
}

export const enum Plain {
  SourceMacAt = 6,
  TypeAt = 12,
  NetworkAt = 14,
  Transport4At = NetworkAt + Ip4.Size,
  Transport6At = NetworkAt + Ip6.Size,
  NotesPerFrame = 4,
}

/** Bits of the 32 that begin `at` bytes into the frame as it came; or, if `noted`, of its note number `at`. */
export interface Bits {
  readonly noted: boolean;
  readonly at: number;
  readonly shift: number;
  readonly mask: number;
}

/** A word of a key or of a field: the same for all the frames on a path, or to be read from each. */
export type Word = number | Bits;

export function frameBits(at: number, bits: number): Bits {
  return { noted: false, at, shift: 32 - bits, mask: (-1 >>> (32 - bits)) | 0 };
}

/** A part of a burst. */
export class PlainFrames {
  view: DataView = new DataView(new ArrayBuffer(0));
  readonly starts = new Int32Array(STAGED);
  readonly lengths = new Int32Array(STAGED);
  /** Which of them are being asked about. */
  readonly asked = new Int32Array(STAGED);
  /** What a question has found out about each frame, such as its address after NAT. */
  readonly notes = new Int32Array(STAGED * Plain.NotesPerFrame);
  private bytes: Uint8Array | undefined = undefined;

  /** Takes `count` frames from an index on, and puts the shape of each in `shapes`. */
  load({ bytes, starts, ends }: FrameBurst, from: number, count: number, shapes: Int32Array): void {
    if (bytes !== this.bytes) this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.bytes = bytes;
    const { view, starts: ownStarts, lengths } = this;
    for (let i = 0; i < count; i++) {
      const start = starts[from + i];
      const length = (ends[from + i] - start) | 0;
      ownStarts[i] = start;
      lengths[i] = length;
      shapes[i] = shapeOf(view, start, length);
    }
  }

  /** Fills a column of `probes` for each word, for the frames that are asked about. */
  read(words: readonly Word[], probes: Probes): void {
    for (let column = 0; column < words.length; column++) {
      const word = words[column];
      if (typeof word === 'number') probes.repeat(column, word);
      else if (word.noted) this.readNotes(word, probes.varying(column), probes.count);
      else this.readFrames(word, probes.varying(column), probes.count);
    }
  }

  private readFrames({ at, shift, mask }: Bits, column: Int32Array, count: number): void {
    const { view, starts, asked } = this;
    for (let i = 0; i < count; i++) column[i] = (view.getInt32(starts[asked[i]] + at) >> shift) & mask;
  }

  private readNotes({ at, shift, mask }: Bits, column: Int32Array, count: number): void {
    const { notes, asked } = this;
    for (let i = 0; i < count; i++) column[i] = (notes[asked[i] * Plain.NotesPerFrame + at] >> shift) & mask;
  }
}

/** It lets through nothing that the parser would refuse. */
export function shapeOf(view: DataView, start: number, length: number): Shape {
  if (length < Plain.Transport4At + Udp.Size) return Shape.Other;
  if ((view.getUint8(start) | view.getUint8(start + Plain.SourceMacAt)) & 1) return Shape.Other;
  const typeAndVersion = view.getInt32(start + Plain.TypeAt) >>> 8;
  const ip = start + Plain.NetworkAt;
  let shape = 0;
  let protocol = 0;
  let upperAt = 0;
  let upperLength = 0;
  if (typeAndVersion === ((EtherType.Ip4 << 8) | 0x45)) {
    const fromFragment = view.getInt32(ip + Ip4.FragmentAt);
    // The bits that make it a fragment are left in, and so it has no known protocol.
    protocol = fromFragment & (((Ip4.MoreFragments | Ip4.FragmentOffset) << 16) | 0xff);
    upperAt = Plain.Transport4At;
    upperLength = view.getUint16(ip + Ip4.LengthAt) - Ip4.Size;
  } else if (typeAndVersion >> 4 === ((EtherType.Ip6 << 4) | 6)) {
    shape = Shape.Ip6;
    protocol = view.getUint8(ip + Ip6.ProtocolAt);
    upperAt = Plain.Transport6At;
    upperLength = view.getUint16(ip + Ip6.LengthAt);
  }
  if (upperLength < Udp.Size || upperAt + upperLength > length) return Shape.Other;
  if (protocol === Protocol.Udp) return shape;
  if (protocol !== Protocol.Tcp || upperLength < Tcp.Size) return Shape.Other;
  const headerLength = (view.getUint8(start + upperAt + Tcp.DataOffsetAt) >> 4) * 4;
  return headerLength >= Tcp.Size && headerLength <= upperLength ? shape | Shape.Tcp : Shape.Other;
}
