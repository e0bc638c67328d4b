import type { Context } from '../../../core/context';
import { openUdpSocket } from '../../../ports/sockets/open-udp-socket';
import { AddressMap } from '../../../sys/address-map';
import type { DatagramHandler, DatagramSocket } from '../../../sys/datagram-socket';
import type { SocketAddress } from '../../../sys/socket-address';
import type { TransportUser } from './transport';

/** A UDP socket that a listener and any number of faces share, so that one system call serves them all. */
export class UdpEndpoint implements DatagramHandler {
  readonly peers: AddressMap<TransportUser>;
  /** Takes what concerns no face. */
  listener: DatagramHandler | undefined = undefined;
  /** From its `open` on, a listener offers the socket to faces that name no local address. */
  offered = false;
  holders = 0;

  constructor(
    context: Context,
    readonly socket: DatagramSocket,
  ) {
    this.peers = new AddressMap(context.random.int32());
    socket.start(this);
  }

  receive(bytes: Uint8Array, start: number, end: number, from: SocketAddress): void {
    const face = this.peers.get(from);
    if (face !== undefined) face.receiveFrame(bytes, start, end, 0);
    else if (this.listener !== undefined) this.listener.receive(bytes, start, end, from);
    else this.anyFace()?.framesLost('unknown-peer', 1);
  }

  lost(...[reason, count, to]: Parameters<DatagramHandler['lost']>): void {
    const face = to && this.peers.get(to);
    if (face === undefined && this.listener !== undefined) this.listener.lost(reason, count, to);
    else (face ?? this.anyFace())?.framesLost(reason, count);
  }

  private anyFace(): TransportUser | undefined {
    const [face] = this.peers.values();
    return face;
  }
}

/** The unicast UDP sockets of a context. */
export class UdpEndpoints {
  private readonly endpoints = new Set<UdpEndpoint>();

  constructor(private readonly context: Context) {}

  /** The socket at `local`, opened if there is none. Pair it with `release`. */
  async acquire(local: SocketAddress): Promise<UdpEndpoint> {
    const present = [...this.endpoints].find(({ socket }) => socket.local.equals(local));
    return this.hold(present ?? new UdpEndpoint(this.context, await openUdpSocket(this.context, { local })));
  }

  /** Acquires the socket of a listener from which `remote` can be reached, if there is one. */
  borrowFor(remote: SocketAddress): UdpEndpoint | undefined {
    for (const endpoint of this.endpoints) {
      const { local } = endpoint.socket;
      const reaches = local.family === remote.family && (remote.isLoopback || !local.isLoopback);
      if (endpoint.offered && reaches) return this.hold(endpoint);
    }
    return undefined;
  }

  release(endpoint: UdpEndpoint): void {
    if (--endpoint.holders > 0) return;
    this.endpoints.delete(endpoint);
    endpoint.socket.close();
  }

  hold(endpoint: UdpEndpoint): UdpEndpoint {
    endpoint.holders++;
    this.endpoints.add(endpoint);
    return endpoint;
  }
}
