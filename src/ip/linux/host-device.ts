// The TAP device behind an interface. To Linux and its daemons it must look like the interface itself.

import { messageOf, quote } from '../../core/errors';
import type { FwdObject } from '../../core/object';
import type { Port } from '../../pipeline/port';
import { type NetworkDevice, NetworkDevices } from '../../ports/network-devices';
import { loadNative } from '../../sys/native';
import { equalBytes } from '../../tlv/bytes';
import { Subnet } from '../address';
import type { Mac } from '../mac';

/** An interface, as its device sees it. */
interface Twin extends FwdObject {
  readonly mac: Mac;
  readonly mtu: number;
  readonly addresses: readonly Subnet[];
  readonly linkLocal: Uint8Array;
  readonly router: { changed(): void };
}

export class HostDevice {
  /** By which Linux's routes name it; 0 while there is no device. */
  index = 0;
  private readonly devices: NetworkDevices;
  private stopWatching: (() => void) | undefined = undefined;
  /** The addresses that we gave it. Any others are the operator's. */
  private readonly given = new Map<string, Subnet>();
  private carrier = false;
  /** Only a new device is brought up: an operator who sets it down later is left alone. */
  private toBringUp = false;

  constructor(
    private readonly twin: Twin,
    readonly tap: Port,
    readonly wire: Port,
  ) {
    this.devices = twin.context.services.get(NetworkDevices);
  }

  /** Gives the device whatever it lacks. A failure is a fault of the interface, and is tried again. */
  update(): void {
    try {
      this.align();
      this.twin.heal();
    } catch (error) {
      this.twin.fail(`cannot set up the device of ${quote(this.tap.id)}: ${messageOf(error)}`, () => this.align());
    }
  }

  close(): void {
    this.stopWatching?.();
    this.twin.heal();
    try {
      this.takeBack([]);
    } catch {
      // The device has gone first.
    }
  }

  private align(): void {
    const { twin, tap, wire, devices } = this;
    this.stopWatching ??= devices.watch(({ name }) => {
      if (name === tap.details().device || name === wire.details().device) this.update();
    });
    const device = tap.started ? devices.named(tap.details().device) : undefined;
    const isNew = (device?.index ?? 0) !== this.index;
    if (device !== undefined) this.alignLink(device, isNew);
    if (isNew) {
      this.index = device?.index ?? 0;
      this.given.clear();
      this.toBringUp = device?.adminUp === false && tap.askedUp !== false;
      twin.router.changed();
    }
    if (device === undefined) return;
    // Addresses first. On a device that is up, Linux makes the link-local one itself, and withholds it for a check.
    try {
      this.alignAddresses(device);
    } finally {
      if (this.toBringUp) loadNative().changeLink(device.index, true);
      this.toBringUp = false;
    }
  }

  /** Daemons learn from the carrier that a link has died. */
  private alignLink({ index, mac, mtu }: NetworkDevice, isNew: boolean): void {
    const { setUpLink } = loadNative();
    const { twin, wire } = this;
    if (mac === undefined || !equalBytes(mac, twin.mac)) setUpLink(index, { mac: twin.mac });
    if (mtu !== twin.mtu) setUpLink(index, { mtu: twin.mtu });
    if (isNew || this.carrier !== wire.up) setUpLink(index, { carrier: wire.up });
    this.carrier = wire.up;
  }

  private alignAddresses(device: NetworkDevice): void {
    const { addresses, linkLocal } = this.twin;
    const ip6 = addresses.some(({ address }) => address.length === linkLocal.length);
    const named = addresses.some(({ address }) => equalBytes(address, linkLocal));
    const wanted = ip6 && !named ? [...addresses, new Subnet(linkLocal, 64)] : addresses;
    this.takeBack(wanted);
    for (const subnet of wanted) {
      const given = this.given.has(String(subnet));
      if (given && device.addresses.some(({ ipBytes }) => equalBytes(ipBytes, subnet.address))) continue;
      loadNative().addAddress(device.index, subnet.address, subnet.length);
      this.given.set(String(subnet), subnet);
    }
  }

  private takeBack(wanted: readonly Subnet[]): void {
    const staying = new Set(wanted.map(String));
    for (const [text, subnet] of this.given) {
      if (staying.has(text)) continue;
      loadNative().removeAddress(this.index, subnet.address, subnet.length);
      this.given.delete(text);
    }
  }
}
