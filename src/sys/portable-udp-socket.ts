import { createSocket, type RemoteInfo, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { networkInterfaces } from 'node:os';
import {
  type DatagramHandler,
  type DatagramOptions,
  type DatagramSocket,
  lossReasonOf,
  type MulticastOptions,
  SOCKET_BUFFER_BYTES,
} from './datagram-socket';
import type { Destination } from './destination';
import type { IoOwner } from './io-owner';
import { SendQueue } from './send-queue';
import { SocketAddress } from './socket-address';
import { codeOf, SystemError } from './system-error';

/** Datagrams that Node may hold before the rest wait in our own, bounded, queue. */
const MOST_IN_FLIGHT = 256;

/** A DatagramSocket on node:dgram: one system call a datagram, on any platform. */
export class PortableUdpSocket extends SendQueue<Destination> implements DatagramSocket {
  readonly local: SocketAddress;
  private handler: DatagramHandler | undefined = undefined;
  private inFlight = 0;

  static async open(owner: IoOwner, options: DatagramOptions): Promise<PortableUdpSocket> {
    const { local, remote, multicast, reuseAddress } = options;
    const socket = createSocket({ type: `udp${local.family}`, reuseAddr: reuseAddress, ipv6Only: local.family === 6 });
    try {
      await once(socket.bind({ address: local.ip, port: local.port, exclusive: true }), 'listening');
      if (multicast !== undefined) join(socket, multicast);
      if (remote !== undefined) {
        socket.connect(remote.port, remote.ip);
        await once(socket, 'connect');
      }
    } catch (error) {
      socket.close();
      throw error;
    }
    enlargeBuffers(socket);
    return new PortableUdpSocket(owner, socket, remote);
  }

  private constructor(
    owner: IoOwner,
    private readonly socket: Socket,
    private readonly remote: SocketAddress | undefined,
  ) {
    super(owner);
    const { address, port } = socket.address();
    this.local = SocketAddress.of(address, port) as SocketAddress;
    socket.on('error', (error) => this.lose(error, remote));
  }

  start(handler: DatagramHandler): void {
    this.handler = handler;
    this.socket.on('message', (bytes: Buffer, { address, port }: RemoteInfo) => {
      const from = this.remote ?? SocketAddress.of(address, port);
      if (from === undefined || this.closed) return;
      this.owner.guard(() => {
        handler.receive(bytes, 0, bytes.length, from);
        handler.endBurst?.();
      });
    });
  }

  queuedFor(): number {
    return this.queuedBytes;
  }

  close(): void {
    if (this.closed) return;
    this.shut();
    if (this.inFlight === 0) this.socket.close();
  }

  protected drain(): void {
    for (let i = 0; i < this.count && !this.blocked && !this.closed; i++) {
      const at = this.offsets[i];
      this.hand(Buffer.from(this.outgoing.subarray(at, at + this.lengths[i])), this.peers[i]?.remote);
      this.lengths[i] = -1;
      this.blocked = this.inFlight >= MOST_IN_FLIGHT;
    }
  }

  private hand(datagram: Buffer, to: SocketAddress | undefined): void {
    const done = (error: Error | null): void => {
      if (error !== null) this.lose(error, to ?? this.remote);
      if (--this.inFlight > 0) return;
      if (this.closed) this.socket.close();
      else this.resume();
    };
    try {
      if (to === undefined || this.remote !== undefined) this.socket.send(datagram, done);
      else this.socket.send(datagram, to.port, to.ip, done);
      this.inFlight++;
    } catch (error) {
      this.lose(error, to);
    }
  }

  private lose(error: unknown, to: SocketAddress | undefined): void {
    if (!this.closed) this.owner.guard(() => this.handler?.lost(lossReasonOf(codeOf(error)), 1, to));
  }
}

function join(socket: Socket, { group, device, loop = false }: MulticastOptions): void {
  const found = device === undefined ? undefined : findDevice(device);
  const by = found && (group.family === 4 ? found.ip4 : `::%${found.name}`);
  socket.addMembership(group.ip, by);
  if (by !== undefined) socket.setMulticastInterface(by);
  socket.setMulticastLoopback(loop);
}

function enlargeBuffers(socket: Socket): void {
  try {
    socket.setRecvBufferSize(SOCKET_BUFFER_BYTES);
    socket.setSendBufferSize(SOCKET_BUFFER_BYTES);
  } catch {
    // Some systems refuse a size above their limit, where Linux cuts it down. The default still works.
  }
}

/** The device that has `nameOrIp` as its name or address, with its IPv4 address if it has one. */
function findDevice(nameOrIp: string): { name: string; ip4: string | undefined } {
  const [ip] = nameOrIp.split('%');
  for (const [name, addresses = []] of Object.entries(networkInterfaces())) {
    const match = addresses.find(({ address }) => address === ip);
    if (match === undefined && name !== nameOrIp) continue;
    return { name, ip4: [match, ...addresses].find((address) => address?.family === 'IPv4')?.address };
  }
  throw new SystemError('ENODEV', 'multicast', 'no device that is up has this name or address');
}
