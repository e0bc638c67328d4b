import type { Context } from '../../../core/context';
import { type NetworkDevice, type NetworkDevices, noSuchDevice } from '../../../ports/network-devices';
import { DeviceSocket } from '../../../ports/sockets/device-socket';
import { nativeIfAny } from '../../../sys/native';
import { SocketAddress } from '../../../sys/socket-address';
import { internetUri } from '../face-uri';
import type { TransportUser } from './transport';
import { DatagramTransport, senderOf } from './udp';

/** All the members of a UDP multicast group on one device, as one face. It is down while that device is. */
export class MulticastTransport extends DatagramTransport {
  override multiAccess = true;
  private readonly member: DeviceSocket;

  /** `device` is a name or one of its addresses. Without it the group's zone tells, or else the host's routes. */
  constructor(context: Context, group: SocketAddress, device: string | undefined = group.zoneName) {
    super(group.onDevice(0));
    this.remoteUri = internetUri('udp', group);
    const local = device === undefined ? group : this.remote;
    this.member = new DeviceSocket(context, {
      // Bound to the group, the socket gets neither unicast nor the traffic of other groups on this port.
      options: { local, reuseAddress: true, multicast: { group: local, device } },
      device: (devices) => deviceFor(group, device, devices),
    });
  }

  override get up(): boolean {
    return this.socket !== undefined && this.member.fault === undefined;
  }

  override get fault(): string | undefined {
    return this.member.fault;
  }

  override async open(): Promise<void> {
    await this.member.open();
    this.localUri ||= this.member.socket === undefined ? this.remoteUri : internetUri('udp', this.member.socket.local);
  }

  override start(user: TransportUser): void {
    super.start(user);
    this.member.start({
      receive: (bytes, start, end, from) => user.receiveFrame(bytes, start, end, senderOf(from)),
      lost: (reason, count) => user.framesLost(reason, count),
      changed: () => {
        this.socket = this.member.socket;
        user.linkChanged();
      },
    });
    this.socket = this.member.socket;
  }

  override close(): void {
    super.close();
    this.member.close();
    this.socket = undefined;
  }
}

function deviceFor(group: SocketAddress, device: string | undefined, devices: NetworkDevices): NetworkDevice | string {
  if (device !== undefined) {
    const address = SocketAddress.of(device, 0);
    if (address !== undefined) return devices.having(address) ?? `no device has the address ${device}`;
    return devices.named(device) ?? noSuchDevice(device);
  }
  const index = group.zone || nativeIfAny()?.deviceIndexFor(group);
  return devices.all().find((each) => each.index === index) ?? 'no device has a route to the group';
}
