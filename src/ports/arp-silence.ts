import { readFileSync, writeFileSync } from 'node:fs';
import type { LinkState } from '../sys/frame-device';

/** Values of a device's `arp_ignore`. */
const OWN_SUBNETS_ONLY = '2';
const NEVER = '8';

const settingOf = ({ name }: LinkState): string => `/proc/sys/net/ipv4/conf/${name}/arp_ignore`;
const read = (link: LinkState): string => readFileSync(settingOf(link), 'utf8').trim();

/**
 * By default Linux answers ARP on any device for all of the host's addresses, such as that of a TAP port, and the
 * neighbours then send past the dataplane. This stops it on a device for as long as a port is on that device.
 */
export class ArpSilence {
  /** By the index of the device. */
  private readonly devices = new Map<number, { readonly before: string; readonly holders: Set<object> }>();

  /** Throws if the setting cannot be changed. */
  hold(holder: object, link: LinkState): void {
    if (!this.devices.has(link.index)) {
      const before = read(link);
      if (before === OWN_SUBNETS_ONLY || before === NEVER) return;
      writeFileSync(settingOf(link), OWN_SUBNETS_ONLY);
      this.devices.set(link.index, { before, holders: new Set() });
    }
    this.devices.get(link.index)?.holders.add(holder);
  }

  /** The last to leave puts the setting back, unless somebody has changed it since. `link` has the name of today. */
  release(holder: object, link: LinkState | undefined): void {
    const device = link && this.devices.get(link.index);
    if (link === undefined || !device?.holders.delete(holder) || device.holders.size > 0) return;
    this.devices.delete(link.index);
    try {
      if (link.present && read(link) === OWN_SUBNETS_ONLY) writeFileSync(settingOf(link), device.before);
    } catch {
      // The device has just gone, or the server has given up the privilege.
    }
  }
}
