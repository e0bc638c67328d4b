import type { Context } from '../core/context';
import { quote } from '../core/errors';
import type { LinkState } from '../sys/frame-device';
import type { DeviceAddress } from '../sys/linux/links';
import type { NetlinkWatcher } from '../sys/linux/netlink-watcher';
import { loadNative, nativeIfAny } from '../sys/native';
import type { SocketAddress } from '../sys/socket-address';

export interface NetworkDevice extends LinkState {
  /** Those that can be used now, each with port 0. */
  readonly addresses: readonly SocketAddress[];
}

export function noSuchDevice(name: string): string {
  return `there is no network device ${quote(name)}`;
}

export function hasName(device: LinkState, name: string): boolean {
  return device.name === name || device.otherNames.includes(name);
}

type DeviceListener = (device: NetworkDevice) => void;

/** The host's network devices, as they come and go. It keeps one netlink subscription while anybody watches. */
export class NetworkDevices {
  private readonly listeners = new Set<DeviceListener>();
  private devices = new Map<number, NetworkDevice>();
  private watcher: NetlinkWatcher | undefined = undefined;

  constructor(private readonly context: Context) {}

  /**
   * Calls `listener`, in a batch, for each device that comes, changes, gains or loses an address, or goes: then it is
   * not `present`. Returns a function that stops it. Throws, saying why, where there is no netlink.
   */
  watch(listener: DeviceListener): () => void {
    if (this.watcher === undefined) this.subscribe();
    this.listeners.add(listener);
    return (): void => {
      if (!this.listeners.delete(listener) || this.listeners.size > 0) return;
      this.watcher?.close();
      this.watcher = undefined;
    };
  }

  /** Calls `moved` with the index of each later device of the name that `address` has as its zone, if it has one. */
  watchZone(address: SocketAddress, moved: (index: number) => void): (() => void) | undefined {
    const { zoneName } = address;
    if (zoneName === undefined || !address.needsZone || nativeIfAny() === undefined) return undefined;
    let index = address.zone;
    return this.watch((device) => {
      if (!device.present || device.index === index || !hasName(device, zoneName)) return;
      index = device.index;
      moved(index);
    });
  }

  all(): NetworkDevice[] {
    return [...(this.watcher === undefined ? readDevices() : this.devices).values()];
  }

  named(name: string): NetworkDevice | undefined {
    return this.all().find((device) => hasName(device, name));
  }

  having(address: SocketAddress): NetworkDevice | undefined {
    return this.all().find(({ addresses }) => addresses.some((own) => address.matchesHost(own)));
  }

  /** Delivers the events that are waiting, so that a change that was just made shows at once. */
  catchUp(): void {
    this.watcher?.drain();
  }

  private subscribe(): void {
    const watcher = loadNative().watchLinks(this.context, {
      linkChanged: (link) => this.update({ ...link, addresses: this.devices.get(link.index)?.addresses ?? [] }),
      addressChanged: (change) => this.updateAddress(change),
      missed: () => this.readAgain(),
    });
    try {
      this.devices = readDevices();
    } catch (error) {
      watcher.close();
      throw error;
    }
    this.watcher = watcher;
  }

  private updateAddress({ index, address, usable }: DeviceAddress): void {
    const device = this.devices.get(index);
    if (device === undefined || device.addresses.some((own) => own.equals(address)) === usable) return;
    const addresses = usable ? [...device.addresses, address] : device.addresses.filter((own) => !own.equals(address));
    this.update({ ...device, addresses });
  }

  private readAgain(): void {
    const fresh = readDevices();
    for (const device of [...this.devices.values()]) {
      if (!fresh.has(device.index)) this.update({ ...device, present: false, adminUp: false, operUp: false });
    }
    for (const device of fresh.values()) this.update(device);
  }

  private update(device: NetworkDevice): void {
    if (device.present) this.devices.set(device.index, device);
    else this.devices.delete(device.index);
    // Each on its own, so that one that fails does not leave the others behind the times.
    for (const listener of this.listeners) this.context.guard(() => listener(device));
  }
}

function readDevices(): Map<number, NetworkDevice> {
  const { listLinks, listAddresses } = loadNative();
  const devices = new Map(listLinks().map((link) => [link.index, { ...link, addresses: [] as SocketAddress[] }]));
  for (const { index, address, usable } of listAddresses()) if (usable) devices.get(index)?.addresses.push(address);
  return devices;
}
