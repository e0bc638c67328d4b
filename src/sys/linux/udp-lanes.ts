import { AddressMap } from '../address-map';
import type { IoOwner } from '../io-owner';
import type { SocketAddress } from '../socket-address';
import { KernelQueue } from './kernel-queue';
import { libc } from './libc';
import { openSecondSender } from './udp-setup';

const enum LaneLimit {
  Lanes = 1024,
  /** More than this, left in the kernel from earlier batches, means that some peer is slow or dead. */
  CrowdedBytes = 32_768,
  SweepMs = 1000,
}

export interface Lane {
  readonly fd: number;
  readonly remote: SocketAddress;
  readonly queue: KernelQueue;
}

/**
 * Linux charges a socket for each datagram until it has left the host, whether it waits for a slow link or for a dead
 * neighbour to answer ARP. So while a shared socket is crowded, each peer that is sent to gets a lane: a socket of its
 * own at the same address, for sending only. One peer then fills nothing that another needs, and its queue can be
 * measured. A lane goes when it is empty and the crowd has gone.
 */
export class UdpLanes {
  private readonly lanes = new AddressMap<Lane>(0);
  private crowded = false;
  /** Set when a lane could not be opened, until the next sweep. */
  private exhausted = false;
  private sweptAt = Number.NEGATIVE_INFINITY;

  /** `read` takes the datagrams that came to a lane in the instant before it was made deaf. */
  constructor(
    private readonly batch: IoOwner['batch'],
    private readonly shared: { readonly fd: number; readonly local: SocketAddress; readonly queue: KernelQueue },
    private readonly read: (fd: number) => void,
  ) {}

  /** Call it before each round of sending. */
  review(): void {
    this.crowded = this.shared.queue.bytes > LaneLimit.CrowdedBytes;
    const { now } = this.batch;
    if (now - this.sweptAt < LaneLimit.SweepMs) return;
    this.sweptAt = now;
    if (!this.crowded || this.exhausted) this.closeWhere(({ queue }) => queue.bytes === 0);
    this.exhausted = false;
  }

  /** The shared socket has no room. False if that was known, and so a lane has been tried for. */
  overflow(): boolean {
    const known = this.crowded;
    this.crowded = true;
    return !known;
  }

  find(remote: SocketAddress): Lane | undefined {
    return this.lanes.size === 0 ? undefined : this.lanes.get(remote);
  }

  /** Undefined if the shared socket is to be used. */
  laneFor(remote: SocketAddress): Lane | undefined {
    return this.find(remote) ?? (this.crowded && !this.exhausted ? this.open(remote) : undefined);
  }

  close(): void {
    this.closeWhere(() => true);
  }

  private open(remote: SocketAddress): Lane | undefined {
    const { shared } = this;
    const fd = this.lanes.size < LaneLimit.Lanes ? openSecondSender(shared.fd, shared.local, remote) : 'refused';
    if (fd === 'refused') this.exhausted = true;
    if (typeof fd !== 'number') return undefined;
    const lane = { fd, remote, queue: new KernelQueue(this.batch, fd) };
    this.lanes.set(remote, lane);
    this.batch.flushLater({ flush: () => this.find(remote) === lane && this.read(fd) });
    return lane;
  }

  private closeWhere(done: (lane: Lane) => boolean): void {
    for (const lane of [...this.lanes.values()].filter(done)) {
      this.lanes.delete(lane.remote);
      libc.close(lane.fd);
    }
  }
}
