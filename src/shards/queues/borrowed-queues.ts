// The queues that a shard other than the first has of a port. Each is a port in no object table: it does the work of a
// device, counts for its stand-in, and gives that what it reads.
import type { Packet } from '../../packet/packet';
import type { Port } from '../../pipeline/port';
import { DevicePort } from '../../ports/device-port';
import { FramePort } from '../../ports/frame-port';
import type { FrameBurst } from '../../sys/frame-burst';
import type { FrameQueue } from '../../sys/linux/frame-queue';
import type { BorrowedRings } from '../../sys/linux/memif/lent-rings';
import { MemifLimit } from '../../sys/memif';
import { loadNative } from '../../sys/native';
import type { LentQueue, MemifQueues, PacketQueue, TapQueue } from '../../sys/queues';

export interface BorrowedQueue {
  /** False if the first shard is to send the packet. */
  takes(packet: Packet): boolean;
  /** Returns the drop reason. */
  send(packet: Packet): string | undefined;
  /** Runs the frames that no other shard could read after it. */
  readRest(): void;
  cleanup(): void;
}

type Broken = (cause: string) => void;

class DeviceQueue extends DevicePort implements BorrowedQueue {
  declare protected device: FrameQueue;

  constructor(
    private readonly port: Port,
    private readonly lent: PacketQueue | TapQueue,
    private readonly broken: Broken,
  ) {
    super(port.context, port.id, port.desc, 'queue');
    Object.assign(this, { counters: port.counters });
    this.openDevice();
    this.startDevice();
  }

  override get up(): boolean {
    return this.port.up;
  }

  override get mtu(): number {
    return this.port.mtu;
  }

  takes(): boolean {
    return true;
  }

  send(packet: Packet): string | undefined {
    return this.transmit(packet);
  }

  readRest(): void {
    this.device.readRest();
  }

  override receiveBurst(burst: FrameBurst): void {
    this.port.receiveBurst(burst);
  }

  override input(packet: Packet): boolean {
    return this.port.input(packet);
  }

  protected openDevice(): void {
    const { BorrowedPacketSocket, TapDevice } = loadNative();
    const { context, lent } = this;
    this.device = lent.kind === 'tap' ? TapDevice.borrow(context, lent) : new BorrowedPacketSocket(context, lent);
  }

  protected startDevice(): void {
    this.device.start(this.lent.deviceIndex, this.handler);
  }

  protected hear(): void {}

  protected override lose(): void {
    this.broken('it cannot be read');
  }
}

class MemifQueue extends FramePort implements BorrowedQueue {
  private readonly rings: BorrowedRings;

  constructor(port: Port, lent: MemifQueues, broken: Broken) {
    super(port.context, port.id, port.desc);
    Object.assign(this, { counters: port.counters, started: true });
    const reader = { receiveBurst: (burst: FrameBurst) => port.receiveBurst(burst), lost: this.countLost.bind(this) };
    this.rings = loadNative().borrowMemifQueues(port.context, lent, reader, broken);
  }

  takes(): boolean {
    return this.rings.sender !== undefined;
  }

  send(packet: Packet): string | undefined {
    return this.transmit(packet);
  }

  /** What is in a ring stays there for its next reader. */
  readRest(): void {}

  protected sendFrame(bytes: Uint8Array, start: number, end: number): string | undefined {
    if (end - start > MemifLimit.FrameBytes) return 'too-big';
    return this.rings.sender?.send(bytes, start, end) ? undefined : 'queue-full';
  }

  protected override close(): void {
    this.rings.stop();
  }
}

export function borrow(port: Port, lent: LentQueue, broken: Broken): BorrowedQueue {
  return lent.kind === 'memif' ? new MemifQueue(port, lent, broken) : new DeviceQueue(port, lent, broken);
}
