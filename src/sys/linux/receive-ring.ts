import { libc, offThread } from './libc';
import { OUTGOING_PACKET, PacketOption } from './packet-setup';
import { SharedMemory } from './shared-memory';
import { setOption } from './sockets';

export const enum Ring {
  /** TPACKET_V2. V3 hands frames over a block at a time, which delays a lone one by a millisecond or more. */
  Version = 1,
  SlotBytes = 2048,
  Slots = 2048,
  /** A multiple of every page size that arm64 has. */
  BlockBytes = 65_536,
  Bytes = 4_194_304,
}

/** struct tpacket2_hdr in 32-bit words, and then struct sockaddr_ll. */
const enum Slot {
  Status = 0,
  Length = 1,
  Captured = 2,
  Mac = 3,
  Vlan = 6,
  PacketTypeByte = 42,
}

const after = (slot: number): number => (slot + Ring.SlotBytes / 4) % (Ring.Bytes / 4);

/** Gives a socket its ring. */
export async function mapRing(fd: number): Promise<SharedMemory> {
  setOption(fd, PacketOption.Level, PacketOption.Version, Ring.Version);
  setOption(fd, PacketOption.Level, PacketOption.CopyThreshold, 1);
  const request = Uint32Array.of(Ring.BlockBytes, Ring.Bytes / Ring.BlockBytes, Ring.SlotBytes, Ring.Slots);
  const args = [fd, PacketOption.Level, PacketOption.ReceiveRing, request] as const;
  // errno stays on the other thread, so a call that failed is made again here to learn why.
  if ((await offThread(libc.setsockopt, ...args, request.byteLength)) < 0) setOption(...args);
  return new SharedMemory(fd, Ring.Bytes);
}

/** PACKET_RX_RING: slots that the kernel fills and we read in place, with no system call. */
export class ReceiveRing {
  readonly bytes: Buffer;
  private readonly words: Int32Array;
  /** The first word of the current slot. */
  private slot = 0;
  /** The first word of the oldest slot that the kernel has not got back. */
  private held = 0;

  constructor(memory: ArrayBuffer) {
    this.bytes = Buffer.from(memory);
    this.words = new Int32Array(memory);
  }

  /** Atomic, because arm64 would otherwise let the frame be read before the word that says it is there. */
  get status(): number {
    return Atomics.load(this.words, this.slot + Slot.Status);
  }

  /** Where the frame is in `bytes`. Its virtio header is just in front. */
  get start(): number {
    return this.slot * 4 + (this.words[this.slot + Slot.Mac] & 0xffff);
  }

  get length(): number {
    return this.words[this.slot + Slot.Length];
  }

  get whole(): boolean {
    return this.words[this.slot + Slot.Captured] === this.length;
  }

  get outgoing(): boolean {
    return this.bytes[this.slot * 4 + Slot.PacketTypeByte] === OUTGOING_PACKET;
  }

  /** The tag that the kernel took out: its type in the upper half. */
  get tag(): number {
    return this.words[this.slot + Slot.Vlan];
  }

  /** Goes on to the next slot. */
  advance(): void {
    this.slot = after(this.slot);
  }

  /** Gives the kernel back the slots before the current one. */
  release(): void {
    for (; this.held !== this.slot; this.held = after(this.held)) Atomics.store(this.words, this.held + Slot.Status, 0);
  }
}
