import type { Context } from '../../../core/context';
import { openUdpSocket } from '../../../ports/sockets/open-udp-socket';
import type { SocketAddress } from '../../../sys/socket-address';
import { internetUri } from '../face-uri';
import type { TransportUser } from './transport';
import { DatagramTransport, senderOf } from './udp';

/** All the members of a UDP multicast group, as one face. */
export class MulticastTransport extends DatagramTransport {
  override multiAccess = true;

  /** `device` is a name or one of its addresses; without it the kernel picks one. */
  constructor(
    private readonly context: Context,
    group: SocketAddress,
    private readonly device: string | undefined,
  ) {
    super(group);
  }

  override async open(): Promise<void> {
    const { context, remote: group, device } = this;
    // Bound to the group, the socket gets neither unicast nor the traffic of other groups on this port.
    this.socket = await openUdpSocket(context, { local: group, reuseAddress: true, multicast: { group, device } });
    this.localUri ||= internetUri('udp', this.socket.local);
  }

  override start(user: TransportUser): void {
    super.start(user);
    this.connected = true;
    this.socket?.start({
      receive: (bytes, start, end, from) => user.receiveFrame(bytes, start, end, senderOf(from)),
      lost: (reason, count) => user.framesLost(reason, count),
    });
  }

  override close(): void {
    super.close();
    this.socket?.close();
    this.socket = undefined;
  }
}
