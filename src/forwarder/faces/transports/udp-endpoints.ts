import type { Context } from '../../../core/context';
import { NetworkDevices } from '../../../ports/network-devices';
import { openUdpSocket } from '../../../ports/sockets/open-udp-socket';
import { AddressMap } from '../../../sys/address-map';
import type { DatagramHandler, DatagramSocket } from '../../../sys/datagram-socket';
import type { Destination } from '../../../sys/destination';
import { nativeIfAny } from '../../../sys/native';
import type { SocketAddress } from '../../../sys/socket-address';
import type { TransportUser } from './transport';

/** What a socket knows of one of its faces. */
export interface UdpPeer {
  readonly face: TransportUser;
  destination: Destination;
  /** Lets go of a listener's socket, unless it asked for that address. What it returns finds it one again. */
  moveOut?(): (() => Promise<void>) | undefined;
}

/** A UDP socket that a listener and any number of faces share, so that one system call serves them all. */
export class UdpEndpoint implements DatagramHandler {
  readonly peers: AddressMap<UdpPeer>;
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

  receive(bytes: Uint8Array, start: number, end: number, from: SocketAddress, asked?: SocketAddress): void {
    const peer = this.peers.match(from);
    if (peer !== undefined) {
      peer.destination = peer.destination.answering(asked);
      peer.face.receiveFrame(bytes, start, end, 0);
    } else if (this.listener !== undefined) this.listener.receive(bytes, start, end, from, asked);
    else this.anyFace()?.framesLost('unknown-peer', 1);
  }

  lost(...[reason, count, to]: Parameters<DatagramHandler['lost']>): void {
    const face = to && this.peers.match(to)?.face;
    if (face === undefined && this.listener !== undefined) this.listener.lost(reason, count, to);
    else (face ?? this.anyFace())?.framesLost(reason, count);
  }

  private anyFace(): TransportUser | undefined {
    const [peer] = this.peers.values();
    return peer?.face;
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

  /** Acquires the socket of the listener whose address suits `remote` best, if any does. */
  borrowFor(remote: SocketAddress): UdpEndpoint | undefined {
    const offered = [...this.endpoints].filter((each) => each.offered && each.socket.local.family === remote.family);
    const first = (suits: (local: SocketAddress) => boolean): UdpEndpoint | undefined =>
      offered.find(({ socket }) => suits(socket.local));
    if (offered.length === 0) return undefined;
    const endpoint = first((local) => local.isWildcard) ?? this.testsFor(remote).map(first).find(Boolean);
    return endpoint && this.hold(endpoint);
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

  /**
   * A listener's address is the source of all that it sends, so it must be one that the peer can answer: the one that
   * the host's routes would pick, or else another of that device. Where routes cannot be asked, only the scope tells.
   */
  private testsFor(remote: SocketAddress): ((local: SocketAddress) => boolean)[] {
    const sameScope = (local: SocketAddress): boolean => local.isLoopback === remote.isLoopback;
    const native = nativeIfAny();
    if (native === undefined) return [sameScope];
    const source = native.sourceAddressFor(remote);
    if (source === undefined) return [];
    const isSource = (local: SocketAddress): boolean => local.matchesHost(source);
    if (remote.isLoopback) return [isSource, sameScope];
    const { addresses = [] } = this.context.services.get(NetworkDevices).having(source) ?? {};
    const besideSource = (local: SocketAddress): boolean =>
      sameScope(local) && local.needsZone === source.needsZone && addresses.some((own) => local.matchesHost(own));
    return [isSource, besideSource];
  }
}
