import type { Context } from '../../core/context';
import { messageOf, quote } from '../../core/errors';
import type { DatagramHandler, DatagramOptions, DatagramSocket } from '../../sys/datagram-socket';
import { nativeIfAny } from '../../sys/native';
import { type NetworkDevice, NetworkDevices } from '../network-devices';
import { openUdpSocket } from './open-udp-socket';

export interface SocketPlace {
  readonly options: DatagramOptions;
  /** The device that the socket belongs on, or why there is none now. Left out for a socket that needs no device. */
  readonly device?: (devices: NetworkDevices) => NetworkDevice | string;
}

export interface DeviceSocketUser extends DatagramHandler {
  /** `socket` or `fault` may have changed. */
  changed(): void;
}

/** A UDP socket that Linux ties to a device, and that is therefore opened again for each new device in its place. */
export class DeviceSocket {
  socket: DatagramSocket | undefined = undefined;
  /** Why nothing can be sent now. */
  fault: string | undefined = undefined;
  private readonly devices: NetworkDevices;
  /** Of the device that the socket is on, or is being opened on. */
  private index: number | undefined = undefined;
  private user: DeviceSocketUser | undefined = undefined;
  private stopWatching: (() => void) | undefined = undefined;

  constructor(
    private readonly context: Context,
    private readonly place: SocketPlace,
  ) {
    this.devices = context.services.get(NetworkDevices);
  }

  /** Throws if the socket is refused, but not if its device is missing. */
  async open(): Promise<void> {
    if (this.place.device !== undefined && nativeIfAny() !== undefined) {
      this.stopWatching ??= this.devices.watch(() => this.follow());
      const device = this.place.device(this.devices);
      if (typeof device === 'string') return;
      this.index = device.index;
    }
    this.socket = await openUdpSocket(this.context, this.place.options);
  }

  start(user: DeviceSocketUser): void {
    this.socket?.start(user);
    // What is found now is no change, so the user is not told.
    this.user = { ...user, changed: () => {} };
    if (this.stopWatching !== undefined) this.follow();
    this.user = user;
  }

  close(): void {
    this.stopWatching?.();
    this.user = undefined;
    this.drop();
  }

  private follow(): void {
    const device = this.place.device?.(this.devices);
    if (this.user === undefined || device === undefined) return;
    if (typeof device === 'string') {
      this.drop();
      this.report(device);
    } else if (device.index !== this.index) void this.reopen(device.index);
    else if (this.socket !== undefined) this.report(device.operUp ? undefined : `device ${quote(device.name)} is down`);
  }

  private async reopen(index: number): Promise<void> {
    this.drop();
    this.index = index;
    try {
      const socket = await openUdpSocket(this.context, this.place.options);
      if (this.user === undefined || this.index !== index || this.socket !== undefined) return socket.close();
      this.socket = socket;
      socket.start(this.user);
      this.context.guard(() => this.follow());
    } catch (error) {
      // A device that is not set up yet refuses, and its next change is the time to try again.
      this.index = undefined;
      this.context.guard(() => this.report(messageOf(error)));
    }
  }

  private drop(): void {
    this.socket?.close();
    this.socket = this.index = undefined;
  }

  private report(fault: string | undefined): void {
    this.fault = fault;
    this.user?.changed();
  }
}
