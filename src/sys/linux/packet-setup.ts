// What the packet sockets of a port have in common: packet(7).
import type { Offload } from '../frame-device';
import { check, libc } from './libc';
import { enlargeBuffers, SocketType, setOption, tryOption, withSocket } from './sockets';
import { readVirtioHeader, Virtio } from './virtio-header';

export const enum PacketOption {
  Level = 263,
  AddMembership = 1,
  DropMembership = 2,
  ReceiveRing = 5,
  Statistics = 6,
  CopyThreshold = 7,
  AuxiliaryData = 8,
  Version = 10,
  VirtioHeader = 15,
  Fanout = 18,
  FanoutProgram = 22,
  IgnoreOutgoing = 23,
}

/** What a socket is bound to receive, in network byte order. */
export const enum Protocol {
  /** Only for a socket that has never received. */
  None = 0,
  All = 0x0300,
  /** 1,535, which is neither a type nor a length. Linux takes a later 0 to mean "as before". */
  NoMore = 0xff05,
}

export const enum FrameStatus {
  Ready = 0x1,
  /** Too long for a slot of the ring; the whole frame waits in the socket's queue. */
  Queued = 0x2,
  Tagged = 0x10,
}

export const OUTGOING_PACKET = 4;
export const MSG_TRUNC = 0x20;
const AF_PACKET = 17;
const MAC_ADDRESS_BYTES = 12;
const TAG_BYTES = 4;

/** It gets nothing until it is bound. */
export function openPacketSocket(): number {
  return withSocket(AF_PACKET, SocketType.Raw, (fd) => {
    enlargeBuffers(fd);
    setOption(fd, PacketOption.Level, PacketOption.VirtioHeader, 1);
    tryOption(fd, PacketOption.Level, PacketOption.IgnoreOutgoing, 1);
    return fd;
  });
}

export function bindToDevice(fd: number, index: number, protocol: Protocol): void {
  const address = Int32Array.of(AF_PACKET | (protocol << 16), index, 0, 0, 0);
  check('bind', libc.bind(fd, address, address.byteLength));
}

/** Reads how many frames the kernel has dropped on the way to a socket since it was last asked. */
export function dropCounter(fd: number): () => number {
  const statistics = new Uint32Array(new ArrayBuffer(8));
  const size = new Int32Array(new ArrayBuffer(4)).fill(statistics.byteLength);
  return () =>
    libc.getsockopt(fd, PacketOption.Level, PacketOption.Statistics, statistics, size) < 0 ? 0 : statistics[1];
}

/** Reads the virtio header in front of the frame at `at`, and puts back the VLAN tag, if any. Returns the new start. */
export function restoreFrame(bytes: Uint8Array, at: number, status: number, tag: number, offload: Offload): number {
  readVirtioHeader(bytes, at - Virtio.Size, offload);
  if ((status & FrameStatus.Tagged) === 0) return at;
  // The virtio header has been read, so the addresses can move back over it.
  const start = at - TAG_BYTES;
  for (let i = 0; i < MAC_ADDRESS_BYTES; i++) bytes[start + i] = bytes[at + i];
  for (let i = 0; i < TAG_BYTES; i++) bytes[start + MAC_ADDRESS_BYTES + i] = tag >>> (24 - 8 * i);
  if (offload.checksumStart >= 0) offload.checksumStart += TAG_BYTES;
  return start;
}
