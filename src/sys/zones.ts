// The `%zone` of an IPv6 address is a device, by name or by index.
import { networkInterfaces } from 'node:os';

export function indexOfZone(name: string): number | undefined {
  const [, addresses] = Object.entries(networkInterfaces()).find(([device]) => device === name) ?? [];
  return addresses?.find((address) => address.scopeid)?.scopeid ?? askLinux(name);
}

export function nameOfZone(index: number): string {
  const devices = Object.entries(networkInterfaces());
  return devices.find(([, all]) => all?.some((address) => address.scopeid === index))?.[0] ?? String(index);
}

/** Node lists only the devices that have a carrier. */
function askLinux(name: string): number | undefined {
  try {
    const { libc }: typeof import('./linux/libc') = require('./linux/libc');
    return libc.ifNameToIndex(name) || undefined;
  } catch {
    return undefined;
  }
}
