import type { FrameHandler } from '../frame-device';
import type { IoOwner } from '../io-owner';
import type { QueueChooser, QueueSource } from '../queues';
import { libc, offThread } from './libc';
import { PacketFanout } from './packet-fanout';
import { bindToDevice, openPacketSocket, PacketOption, Protocol } from './packet-setup';
import { PacketWriter } from './packet-writer';
import { QueueReader } from './queue-reader';
import { RingReader } from './ring-reader';
import { setOption, tryOption } from './sockets';

/** What a socket joins on a device. */
const enum Membership {
  Group = 0,
  Promiscuous = 1,
}

/** All that a socket wants of a device that is the host's: frames of one type, to the device or to one group. */
export interface FrameFilter {
  readonly etherType: number;
  readonly group: Uint8Array | undefined;
}

/**
 * AF_PACKET, with Linux's offloads kept in both directions. One socket writes with sendmmsg, and another reads from a
 * ring; if that ring stalls, the first takes over the reading. They move from device to device.
 */
export class PacketSocket extends PacketWriter {
  private reader: RingReader | QueueReader;
  /** Of the device; 0 for none. */
  private index = 0;
  private fanout: PacketFanout | undefined = undefined;
  /** While `reader` is closed, and its successor is being opened. */
  private renewing = false;

  /** The sockets get nothing, and leave every device alone, until `start`. */
  static async open(owner: IoOwner): Promise<PacketSocket> {
    const ring = await RingReader.open(owner);
    try {
      return new PacketSocket(owner, openPacketSocket(), ring);
    } catch (error) {
      ring.close();
      throw error;
    }
  }

  /** It has no ring, since a host may have many devices, and most of them no such frames. */
  static openFiltered(owner: IoOwner, filter: FrameFilter): PacketSocket {
    return new PacketSocket(owner, openPacketSocket(), undefined, filter);
  }

  private constructor(
    owner: IoOwner,
    fd: number,
    ring: RingReader | undefined,
    private readonly filter?: FrameFilter,
  ) {
    super(owner, fd);
    this.reader = ring ?? new QueueReader(fd);
  }

  start(index: number, handler: FrameHandler): void {
    this.endFanout();
    const { reader } = this;
    this.handler = handler;
    this.index = index;
    const type = this.filter?.etherType;
    const protocol = type === undefined ? Protocol.All : (type >> 8) | ((type & 0xff) << 8);
    bindToDevice(this.fd, index, reader instanceof RingReader ? Protocol.None : protocol);
    const membership = this.membership();
    if (membership !== undefined) setOption(this.fd, PacketOption.Level, PacketOption.AddMembership, membership);
    if (this.filter !== undefined) this.poller.startReading();
    if (reader instanceof RingReader && !this.renewing) this.startRing(reader);
  }

  /** Undefined while it is on no device. */
  queuesBy(chooser: QueueChooser): QueueSource | undefined {
    const { reader, index } = this;
    if (index === 0 || this.renewing || this.closed) return undefined;
    this.fanout ??= new PacketFanout(index, reader instanceof RingReader ? reader.fd : undefined, chooser, {
      warn: (message) => this.handler?.warn(message),
      stalled: () => this.leaveRing(),
    });
    return this.fanout;
  }

  /** Lets go of a device that is still there. One that is deleted has let go by itself. */
  stop(): void {
    const membership = this.membership();
    if (membership !== undefined) tryOption(this.fd, PacketOption.Level, PacketOption.DropMembership, membership);
    this.endFanout();
    if (!this.renewing) bindToDevice(this.reader instanceof RingReader ? this.reader.fd : this.fd, 0, Protocol.NoMore);
    this.index = 0;
  }

  protected readRing(): void {
    if (this.reader instanceof RingReader) this.reader.read();
  }

  protected read(): void {
    if (this.reader instanceof QueueReader) this.reader.read(this.handler as FrameHandler);
  }

  protected release(): void {
    this.fanout?.close();
    if (this.reader instanceof RingReader) this.reader.close();
    else this.reader.stopped = true;
    void offThread(libc.close, this.fd);
  }

  /** struct packet_mreq. */
  private membership(): Int32Array | undefined {
    if (this.filter === undefined) return Int32Array.of(this.index, Membership.Promiscuous, 0, 0);
    const { group } = this.filter;
    if (group === undefined) return undefined;
    const request = Int32Array.of(this.index, Membership.Group | (group.length << 16), 0, 0);
    new Uint8Array(request.buffer).set(group, 8);
    return request;
  }

  private startRing(reader: RingReader): void {
    bindToDevice(reader.fd, this.index, Protocol.All);
    reader.start(this.handler as FrameHandler, () => this.leaveRing());
  }

  /** A ring socket that has been in a group cannot move, so another takes its place. */
  private endFanout(): void {
    const { fanout, reader } = this;
    this.fanout = undefined;
    fanout?.close();
    if (!fanout?.joined || !(reader instanceof RingReader)) return;
    reader.close();
    this.renewing = true;
    void this.renewRing();
  }

  private async renewRing(): Promise<void> {
    const reader = await RingReader.open(this.owner).catch((error: Error) => error);
    this.renewing = false;
    if (reader instanceof RingReader) this.reader = reader;
    if (this.closed) {
      if (reader instanceof RingReader) reader.close();
      return;
    }
    try {
      if (!(reader instanceof RingReader)) this.leaveRing(`There is no new receive ring (${reader.message})`);
      else if (this.index !== 0) this.startRing(reader);
    } catch {
      // The device has gone again. The next `start` binds the socket.
    }
  }

  /** For good: a new ring would take tens of milliseconds, and the device that gave one such frame will give more. */
  private leaveRing(cause = 'Linux stalled the receive ring on a super-frame'): void {
    this.fanout?.close();
    this.fanout = undefined;
    if (this.reader instanceof RingReader) this.reader.close();
    this.reader = new QueueReader(this.fd);
    this.poller.startReading();
    if (this.index !== 0) bindToDevice(this.fd, this.index, Protocol.All);
    this.handler?.warn(`${cause}; frames are now read more slowly, without it`);
  }
}
