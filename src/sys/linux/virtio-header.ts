// struct virtio_net_hdr, which goes in front of each frame of a packet socket or TAP device. In the host's byte order.
import { type Offload, Segmentation } from '../frame-device';

export const enum Virtio {
  Flags = 0,
  Type = 1,
  HeaderLength = 2,
  SegmentSize = 4,
  ChecksumStart = 6,
  ChecksumOffset = 8,
  Size = 10,
}

const enum Bit {
  NeedsChecksum = 1,
  Ecn = 0x80,
}

/** By VIRTIO_NET_HDR_GSO_* number. */
const SEGMENTATIONS: readonly Segmentation[] = [
  Segmentation.None,
  Segmentation.Tcp4,
  Segmentation.Unknown,
  Segmentation.Unknown,
  Segmentation.Tcp6,
  Segmentation.Udp,
];

const TCP_FLAGS_AT = 13;
const TCP_WINDOW_REDUCED = 0x80;

export function readVirtioHeader(bytes: Uint8Array, at: number, into: Offload): void {
  const pending = (bytes[at + Virtio.Flags] & Bit.NeedsChecksum) !== 0;
  into.checksumStart = pending ? read16(bytes, at + Virtio.ChecksumStart) : -1;
  into.checksumOffset = read16(bytes, at + Virtio.ChecksumOffset);
  into.segmentation = SEGMENTATIONS[bytes[at + Virtio.Type] & ~Bit.Ecn] ?? Segmentation.Unknown;
  into.segmentSize = read16(bytes, at + Virtio.SegmentSize);
}

/** Describes the frame at `frame[start..]`: a TCP super-frame if there is an `offload`, else an ordinary one. */
export function writeVirtioHeader(
  bytes: Uint8Array,
  at: number,
  frame: Uint8Array,
  start: number,
  offload?: Offload,
): void {
  if (offload === undefined) {
    for (let i = 0; i < Virtio.Size; i++) bytes[at + i] = 0;
    return;
  }
  const ecn = frame[start + offload.checksumStart + TCP_FLAGS_AT] & TCP_WINDOW_REDUCED ? Bit.Ecn : 0;
  bytes[at + Virtio.Flags] = Bit.NeedsChecksum;
  bytes[at + Virtio.Type] = SEGMENTATIONS.indexOf(offload.segmentation) | ecn;
  write16(bytes, at + Virtio.HeaderLength, offload.headerLength);
  write16(bytes, at + Virtio.SegmentSize, offload.segmentSize);
  write16(bytes, at + Virtio.ChecksumStart, offload.checksumStart);
  write16(bytes, at + Virtio.ChecksumOffset, offload.checksumOffset);
}

function read16(bytes: Uint8Array, at: number): number {
  return bytes[at] | (bytes[at + 1] << 8);
}

function write16(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value;
  bytes[at + 1] = value >> 8;
}
