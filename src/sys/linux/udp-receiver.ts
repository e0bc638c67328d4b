import type { DatagramHandler } from '../datagram-socket';
import { SocketAddress } from '../socket-address';
import { addressOf, libc } from './libc';
import { MessageVector } from './message-vector';
import { readAskedAddress } from './packet-info';
import { readOption, SocketOption, tryOption } from './sockets';

const enum Udp {
  Level = 17,
  Gro = 104,
}

const enum ReceiveLimit {
  /** The largest datagram or GRO train, and a cache line so that the slots do not all share cache sets. */
  SlotBytes = 65_600,
  FirstSlots = 2,
  Slots = 64,
  /** Datagrams in one turn, after which other sockets get theirs. */
  Turn = 256,
  /** A turn with less than this cannot have found the socket's buffer full. */
  QuietBytes = 65_536,
  /** Roughly what the kernel charges the buffer for a datagram, beyond its bytes. */
  DatagramOverhead = 1024,
}

/** SO_MEMINFO. */
const enum MemoryInfo {
  Drops = 8,
  Words = 9,
}

/** Reads a UDP socket with recvmmsg, and splits the trains that UDP_GRO delivers. */
export class UdpReceiver {
  stopped = false;
  private readonly from = new SocketAddress();
  /** Only for a socket on all addresses. */
  private readonly asked: SocketAddress | undefined;
  private vector = new MessageVector(0);
  /** Not a Buffer: the code that reads packets is fastest when it meets one kind of array. */
  private bytes = new Uint8Array(0);
  private filled = true;
  private charged = 0;
  private drops = 0;

  constructor(
    private readonly fd: number,
    local: SocketAddress,
    private readonly handler: DatagramHandler,
  ) {
    this.asked = local.isWildcard ? local.clone() : undefined;
    tryOption(fd, Udp.Level, Udp.Gro, 1);
  }

  /** `fd` may be another socket at the same address. */
  read(fd: number = this.fd): void {
    this.charged = 0;
    for (let delivered = 0; delivered < ReceiveLimit.Turn && !this.stopped; ) {
      if (this.filled && this.vector.capacity < ReceiveLimit.Slots) this.grow();
      const { vector } = this;
      const count = libc.recvmmsg(fd, vector.words, vector.capacity, 0, null);
      this.filled = count === vector.capacity;
      for (let message = 0; message < count; message++) delivered += this.deliver(message);
      this.handler.endBurst?.();
      if (!this.filled) break;
    }
    if (this.charged >= ReceiveLimit.QuietBytes && !this.stopped) this.countOverflow();
  }

  /** Returns how many datagrams the message held. */
  private deliver(message: number): number {
    const { vector, from } = this;
    const length = vector.transferred(message);
    const sizeAt = vector.findControl(message, Udp.Level, Udp.Gro);
    const size = sizeAt < 0 ? length : vector.words[sizeAt];
    const asked = this.asked && readAskedAddress(vector, message, this.asked) ? this.asked : undefined;
    vector.readName(message, from);
    vector.expect(message);
    this.charged += length + ReceiveLimit.DatagramOverhead;
    let at = message * ReceiveLimit.SlotBytes;
    const end = at + length;
    let count = 0;
    do {
      if (!this.stopped) this.handler.receive(this.bytes, at, Math.min(at + size, end), from, asked);
      at += size;
      count++;
    } while (at < end);
    return count;
  }

  private countOverflow(): void {
    const drops = readOption(this.fd, SocketOption.Level, SocketOption.MemoryInfo, MemoryInfo.Words)[MemoryInfo.Drops];
    const fresh = (drops - this.drops) >>> 0;
    this.drops = drops;
    if (fresh > 0) this.handler.lost('kernel-overflow', fresh, undefined);
  }

  /** A quiet socket stays small; a busy one earns longer batches. */
  private grow(): void {
    const slots = Math.max(ReceiveLimit.FirstSlots, this.vector.capacity * 2);
    this.vector = new MessageVector(slots);
    this.bytes = new Uint8Array(slots * ReceiveLimit.SlotBytes);
    const address = addressOf(this.bytes);
    for (let slot = 0; slot < slots; slot++) {
      this.vector.setPart(slot, address + slot * ReceiveLimit.SlotBytes, ReceiveLimit.SlotBytes);
      this.vector.setMessage(slot, slot, 1);
      this.vector.expect(slot);
    }
  }
}
