import type { Context } from '../../../core/context';
import { FwdError, quote } from '../../../core/errors';
import { NetworkDevices } from '../../../ports/network-devices';
import { locate } from '../../../ports/sockets/open-udp-socket';
import type { DatagramHandler, DatagramSocket } from '../../../sys/datagram-socket';
import { Destination } from '../../../sys/destination';
import { SocketAddress } from '../../../sys/socket-address';
import { internetUri } from '../face-uri';
import { looksLikeFrame, Size } from '../link/lp';
import type { Acceptor, Channel } from './channel';
import { Transport, type TransportUser } from './transport';
import { type UdpEndpoint, UdpEndpoints, type UdpPeer } from './udp-endpoints';

export function senderOf({ words }: SocketAddress): number {
  let hash = 0;
  for (let i = 0; i < words.length; i++) hash = Math.imul(hash ^ (hash >>> 15) ^ words[i], 0x9e3779b1);
  return hash >>> 2;
}

/** One frame a datagram, to one address. */
export abstract class DatagramTransport extends Transport {
  override connectionless = true;
  protected socket: DatagramSocket | undefined = undefined;
  destination: Destination;

  constructor(remote: SocketAddress) {
    super();
    this.destination = new Destination(remote);
    this.remoteUri = internetUri('udp', remote);
  }

  protected get remote(): SocketAddress {
    return this.destination.remote;
  }

  override get mtu(): number {
    return Size.Packet;
  }

  override get queuedBytes(): number {
    return this.socket?.queuedFor(this.destination) ?? 0;
  }

  reserve(length: number): number {
    const { socket } = this;
    if (socket === undefined) return -1;
    const at = socket.reserve(length, this.destination);
    this.outgoing = socket.outgoing;
    return at;
  }
}

/** Where a face that has no listener to share with sends from. */
function anyPortFor(remote: SocketAddress): SocketAddress {
  const wildcard = remote.family === 4 ? '0.0.0.0' : '::';
  const loopback = remote.family === 4 ? '127.0.0.1' : '::1';
  return SocketAddress.of(remote.isLoopback ? loopback : wildcard, 0) as SocketAddress;
}

export class UdpTransport extends DatagramTransport implements UdpPeer {
  /** A listener made it, and it has that one's address. */
  accepted = false;
  private stopWatching: (() => void) | undefined = undefined;
  private readonly endpoints: UdpEndpoints;
  private endpoint: UdpEndpoint | undefined = undefined;

  /** Without `wanted` it shares the socket of a listener, as NFD does, and failing that has one of its own. */
  constructor(
    private readonly context: Context,
    remote: SocketAddress,
    private readonly wanted?: SocketAddress,
  ) {
    super(remote);
    this.endpoints = context.services.get(UdpEndpoints);
  }

  get face(): TransportUser {
    return this.user as TransportUser;
  }

  override async open(): Promise<void> {
    this.destination = new Destination(locate(this.remote));
    const { endpoints, remote, wanted } = this;
    const shared = wanted === undefined ? endpoints.borrowFor(remote) : undefined;
    this.use(shared ?? (await endpoints.acquire(wanted ?? anyPortFor(remote))));
    this.stopWatching = this.context.services.get(NetworkDevices).watchZone(remote, (index) => this.moveTo(index));
  }

  override start(user: TransportUser): void {
    super.start(user);
    // A listener of the same transaction may have opened since.
    const shared = this.wanted === undefined ? this.endpoints.borrowFor(this.remote) : undefined;
    if (shared !== undefined) this.use(shared);
    this.enter();
    this.connected = true;
  }

  override close(): void {
    this.stopWatching?.();
    this.leave();
    this.use(undefined);
    super.close();
  }

  moveOut(): (() => Promise<void>) | undefined {
    if (this.wanted !== undefined && !this.accepted) return undefined;
    this.leave();
    this.use(undefined);
    return async (): Promise<void> => {
      const { endpoints, remote, wanted } = this;
      if (!this.connected) return;
      const any = async (): Promise<UdpEndpoint> =>
        endpoints.borrowFor(remote) ?? endpoints.acquire(anyPortFor(remote));
      // The listener that has taken the place of its own may now have the address that it had.
      this.use(await (wanted === undefined ? any() : endpoints.acquire(wanted).catch(any)).catch(() => undefined));
      if (this.connected) this.enter();
      else this.use(undefined);
    };
  }

  /** Takes over a hold on `endpoint`, and lets go of the one before. */
  use(endpoint: UdpEndpoint | undefined): void {
    if (this.endpoint !== undefined) this.endpoints.release(this.endpoint);
    this.endpoint = endpoint;
    this.socket = endpoint?.socket;
    if (endpoint !== undefined) this.localUri = internetUri('udp', endpoint.socket.local);
  }

  private enter(): void {
    this.endpoint?.peers.get(this.remote)?.face.supersede();
    this.endpoint?.peers.set(this.remote, this);
  }

  private leave(): void {
    if (this.endpoint?.peers.get(this.remote) === this) this.endpoint.peers.delete(this.remote);
  }

  private moveTo(zone: number): void {
    this.leave();
    this.destination = new Destination(this.remote.onDevice(zone));
    if (this.connected) this.enter();
  }
}

export class UdpChannel implements Channel, DatagramHandler {
  readonly local = false;
  private readonly endpoints: UdpEndpoints;
  private endpoint: UdpEndpoint | undefined = undefined;

  constructor(
    private readonly context: Context,
    private readonly acceptor: Acceptor,
    private address: SocketAddress,
  ) {
    this.endpoints = context.services.get(UdpEndpoints);
  }

  get uri(): string {
    return internetUri('udp', this.address);
  }

  async open(): Promise<void> {
    const endpoint = await this.endpoints.acquire(this.address);
    if (endpoint.offered) {
      this.endpoints.release(endpoint);
      throw new FwdError('ALREADY_EXISTS', `cannot listen on ${quote(this.uri)}: another listener has the address`);
    }
    endpoint.offered = true;
    this.endpoint = endpoint;
    this.address = endpoint.socket.local;
  }

  start(): void {
    if (this.endpoint !== undefined) this.endpoint.listener = this;
  }

  close(): void {
    const { endpoint } = this;
    if (endpoint === undefined) return;
    this.endpoint = endpoint.listener = undefined;
    endpoint.offered = false;
    this.endpoints.release(endpoint);
  }

  vacate(): () => Promise<void> {
    const moves = [...(this.endpoint?.peers.values() ?? [])].map((peer) => peer.moveOut?.());
    return async (): Promise<void> => {
      for (const move of moves) await move?.();
    };
  }

  receive(bytes: Uint8Array, start: number, end: number, from: SocketAddress, asked?: SocketAddress): void {
    const { endpoint, acceptor } = this;
    if (endpoint === undefined || !looksLikeFrame(bytes, start, end)) {
      acceptor.framesLost('not-ndn', 1);
      return;
    }
    const open = (): Transport => {
      const transport = new UdpTransport(this.context, from.clone(), this.address);
      transport.destination = transport.destination.answering(asked);
      transport.accepted = true;
      transport.use(this.endpoints.hold(endpoint));
      return transport;
    };
    acceptor.acceptStranger(senderOf(from), open)?.receiveFrame(bytes, start, end, 0);
  }

  lost(reason: string, count: number): void {
    this.acceptor.framesLost(reason, count);
  }
}
