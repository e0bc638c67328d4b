import type { Context } from '../core/context';
import { invalid, quote } from '../core/errors';
import type { Transaction } from '../core/transaction';
import { type PortDesc, PortType, UdpTunnelPortDescSchema } from '../gen/forwarding/ports_pb';
import { definePort } from '../kinds';
import { member } from '../pipeline/action';
import { message, optional, text } from '../syntax';
import { Destination } from '../sys/destination';
import { BurstGatherer } from '../sys/frame-burst';
import { SocketAddress } from '../sys/socket-address';
import { indexOfZone } from '../sys/zones';
import { FramePort } from './frame-port';
import { type NetworkDevice, NetworkDevices } from './network-devices';
import { DeviceSocket } from './sockets/device-socket';

const LONGEST_DATAGRAM = 65_507;

/** Carries each Ethernet frame, with nothing added, as one UDP datagram. */
class TunnelPort extends FramePort {
  peer: Destination;
  private readonly local: SocketAddress;
  private readonly end: DeviceSocket;
  private stopWatching: (() => void) | undefined = undefined;

  constructor(context: Context, id: string, desc: PortDesc) {
    super(context, id, desc);
    this.local = addressOf(desc, 'local');
    this.peer = this.peerOf(desc);
    const { local } = this;
    const device = (devices: NetworkDevices): NetworkDevice | string =>
      devices.having(local.onDevice(indexOfZone(local.zoneName ?? '') ?? -1)) ??
      `no device has the address ${local.ip}`;
    // Not connected, so that what others send is counted, and the remote end can change.
    this.end = new DeviceSocket(context, { options: { local }, ...(local.needsZone && local.zoneName && { device }) });
  }

  override open(): Promise<void> {
    return this.end.open();
  }

  override canConfigure(desc: PortDesc): boolean {
    return addressOf(desc, 'local').equals(this.local);
  }

  override configure(desc: PortDesc, tx: Transaction): void {
    super.configure(desc, tx);
    tx.assign<TunnelPort, 'peer'>(this, 'peer', this.peerOf(desc));
    tx.onCommit(() => this.followPeer());
  }

  override start(): void {
    const burst = new BurstGatherer(this);
    this.end.start({
      receive: (bytes, start, end, from, asked) => {
        if (this.peer.remote.matches(from)) {
          const peer = this.peer.answering(asked);
          if (peer !== this.peer) burst.flush();
          this.peer = peer;
          burst.add(bytes, start, end);
        } else this.countLost('wrong-peer', 1);
      },
      endBurst: () => burst.flush(),
      lost: (reason, count) => this.countLost(reason, count),
      changed: () => this.showFault(),
    });
    this.showFault();
  }

  override details(): Record<string, string> {
    return {
      ...super.details(),
      local: String(this.end.socket?.local ?? this.local),
      remote: String(this.peer.remote),
    };
  }

  protected sendFrame(bytes: Uint8Array, start: number, end: number): string | undefined {
    if (end - start > LONGEST_DATAGRAM) return 'too-big';
    if (this.end.socket === undefined) return 'port-down';
    return this.end.socket.send(bytes, start, end, this.peer) ? undefined : 'queue-full';
  }

  protected override close(): void {
    this.stopWatching?.();
    this.end.close();
  }

  private showFault(): void {
    if (this.end.fault === undefined) this.heal();
    else this.fail(this.end.fault);
  }

  private followPeer(): void {
    this.stopWatching?.();
    this.stopWatching = this.context.services.get(NetworkDevices).watchZone(this.peer.remote, (index) => {
      this.peer = new Destination(this.peer.remote.onDevice(index));
    });
  }

  private peerOf(desc: PortDesc): Destination {
    const remote = addressOf(desc, 'remote');
    if (remote.family !== this.local.family) throw invalid('local and remote must both be IPv4, or both IPv6');
    if (remote.port === 0 || remote.isMulticast || remote.isWildcard) {
      throw invalid(`remote ${remote} must name one host and port`);
    }
    return new Destination(remote);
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
