import type { Context } from '../core/context';
import { invalid, quote } from '../core/errors';
import type { Transaction } from '../core/transaction';
import { type PortDesc, PortType, UdpTunnelPortDescSchema } from '../gen/forwarding/ports_pb';
import { definePort } from '../kinds';
import { member } from '../pipeline/action';
import { message, optional, text } from '../syntax';
import type { DatagramSocket } from '../sys/datagram-socket';
import { SocketAddress } from '../sys/socket-address';
import { FramePort } from './frame-port';
import { openUdpSocket } from './sockets/open-udp-socket';

const LONGEST_DATAGRAM = 65_507;

/** Carries each Ethernet frame, with nothing added, as one UDP datagram. */
class TunnelPort extends FramePort {
  readonly kind = 'tunnel';
  remote: SocketAddress;
  private readonly local: SocketAddress;
  private socket: DatagramSocket | undefined = undefined;

  constructor(context: Context, id: string, desc: PortDesc) {
    super(context, id, desc);
    this.local = addressOf(desc, 'local');
    this.remote = this.remoteOf(desc);
  }

  override async open(): Promise<void> {
    // Not connected, so that what others send is counted, and the remote end can change.
    this.socket = await openUdpSocket(this.context, { local: this.local });
  }

  override canConfigure(desc: PortDesc): boolean {
    return addressOf(desc, 'local').equals(this.local);
  }

  override configure(desc: PortDesc, tx: Transaction): void {
    super.configure(desc, tx);
    tx.assign<TunnelPort, 'remote'>(this, 'remote', this.remoteOf(desc));
  }

  override start(): void {
    this.socket?.start({
      receive: (bytes, start, end, from) => {
        if (from.equals(this.remote)) this.receive(bytes, start, end);
        else this.countLost('wrong-peer', 1);
      },
      lost: (reason, count) => this.countLost(reason, count),
    });
  }

  override details(): Record<string, string> {
    return { ...super.details(), local: String(this.socket?.local ?? this.local), remote: String(this.remote) };
  }

  protected sendFrame(bytes: Uint8Array, start: number, end: number): string | undefined {
    if (end - start > LONGEST_DATAGRAM) return 'too-big';
    return this.socket?.send(bytes, start, end, this.remote) ? undefined : 'queue-full';
  }

  protected override close(): void {
    this.socket?.close();
  }

  private remoteOf(desc: PortDesc): SocketAddress {
    const remote = addressOf(desc, 'remote');
    if (remote.family !== this.local.family) throw invalid('local and remote must both be IPv4, or both IPv6');
    if (remote.port === 0 || remote.isMulticast || remote.ipBytes.every((byte) => byte === 0)) {
      throw invalid(`remote ${remote} must name one host and port`);
    }
    return remote;
  }
}

function addressOf(desc: PortDesc, side: 'local' | 'remote'): SocketAddress {
  const text = member(desc.port, 'udpTunnel')[side];
  const address = SocketAddress.parse(text);
  if (address === undefined) throw invalid(`${side} ${quote(text)} is not IP:PORT, or [IPv6]:PORT`);
  return address;
}

export const tunnel = definePort({
  word: 'tunnel',
  about: 'Carries Ethernet frames in UDP datagrams.',
  proto: [PortType.UDP_TUNNEL, 'udpTunnel'],
  settings: message(UdpTunnelPortDescSchema, {
    local: optional(text, 'this end, as `IP:PORT`'),
    remote: optional(text, 'the other end, as `IP:PORT`'),
  }),
  drops: {
    'wrong-peer': 'the datagram is not from `remote`',
  },
  create: (context, id, desc) => new TunnelPort(context, id, desc),
});
