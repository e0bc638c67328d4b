import { isIP, SocketAddress as NodeAddress } from 'node:net';
import { networkInterfaces } from 'node:os';

/** Linux's sockaddr_in and sockaddr_in6. */
export const enum Sockaddr {
  Inet = 2,
  Inet6 = 10,
  PortAt = 2,
  Ip4At = 4,
  Ip6At = 8,
  FlowWord = 1,
  ScopeWord = 6,
  Words = 7,
  Size = 28,
}

/** An IP address and port, kept as the kernel takes it, so that it is compared and sent without allocating. */
export class SocketAddress {
  readonly words = new Int32Array(Sockaddr.Words);

  /** Undefined unless `ip` is an IP address, with a known `%zone` if any, and `port` is in range. */
  static of(ip: string, port: number): SocketAddress | undefined {
    const family = isIP(ip);
    if (family === 0 || !Number.isInteger(port) || port < 0 || port > 0xffff) return undefined;
    const [host, zone] = ip.split('%');
    const scope = zone === undefined ? 0 : scopeOf(zone);
    if (scope === undefined) return undefined;
    const address = SocketAddress.ofBytes(family === 4 ? ip4Bytes(host) : ip6Bytes(host), port);
    address.words[Sockaddr.ScopeWord] = scope;
    return address;
  }

  /** `ip` is 4 or 16 bytes. */
  static ofBytes(ip: ArrayLike<number>, port: number): SocketAddress {
    const address = new SocketAddress();
    const bytes = Buffer.from(address.words.buffer);
    bytes[0] = ip.length === 4 ? Sockaddr.Inet : Sockaddr.Inet6;
    bytes.writeUInt16BE(port, Sockaddr.PortAt);
    bytes.set(ip, ip.length === 4 ? Sockaddr.Ip4At : Sockaddr.Ip6At);
    return address;
  }

  /** Reads `IP:PORT`, with IPv6 in brackets. */
  static parse(text: string): SocketAddress | undefined {
    const parts = /^(?:([\d.]+)|\[(.*:.*)\]):(\d{1,5})$/.exec(text);
    return parts === null ? undefined : SocketAddress.of(parts[1] ?? parts[2], Number(parts[3]));
  }

  get family(): 4 | 6 {
    return (this.words[0] & 0xffff) === Sockaddr.Inet ? 4 : 6;
  }

  get port(): number {
    return ((this.words[0] >>> 8) & 0xff00) | (this.words[0] >>> 24);
  }

  get ipBytes(): Uint8Array {
    const bytes = new Uint8Array(this.words.buffer);
    return this.family === 4
      ? bytes.slice(Sockaddr.Ip4At, Sockaddr.Ip4At + 4)
      : bytes.slice(Sockaddr.Ip6At, Sockaddr.Ip6At + 16);
  }

  /** In its shortest spelling, with the zone if it has one. */
  get ip(): string {
    if (this.family === 4) return this.ipBytes.join('.');
    const full = Buffer.from(this.ipBytes)
      .toString('hex')
      .replace(/.{4}(?!$)/g, '$&:');
    const { address } = new NodeAddress({ address: full, family: 'ipv6' });
    const scope = this.words[Sockaddr.ScopeWord];
    return scope === 0 ? address : `${address}%${zoneOf(scope)}`;
  }

  get isMulticast(): boolean {
    return this.family === 4 ? this.ipBytes[0] >> 4 === 0xe : this.ipBytes[0] === 0xff;
  }

  get isLoopback(): boolean {
    return this.family === 4 ? this.ipBytes[0] === 127 : this.ip === '::1';
  }

  /** Whether it is an IPv6 address that means something on one link only: fe80::/10, or a group of that scope or less. */
  get needsZone(): boolean {
    if (this.family === 4) return false;
    const word = this.words[Sockaddr.Ip6At / 4];
    return (word & 0xc0ff) === 0x80fe || (word & 0x0fff) === 0x01ff || (word & 0x0fff) === 0x02ff;
  }

  /** The index of the device that it was written with; 0 for none. */
  get zone(): number {
    return this.words[Sockaddr.ScopeWord];
  }

  /** As Linux reports it from the device with this index: with that as its zone, but only if it needs one. */
  onDevice(index: number): SocketAddress {
    const copy = this.clone();
    copy.words[Sockaddr.ScopeWord] = this.needsZone ? index : 0;
    return copy;
  }

  /** Takes the value of the sockaddr that the kernel wrote at `words[at..]`. */
  load(words: Int32Array, at: number): void {
    const own = this.words;
    own[0] = words[at];
    const used = this.family === 4 ? 2 : Sockaddr.Words;
    for (let i = 1; i < Sockaddr.Words; i++) own[i] = i < used ? words[at + i] : 0;
    if (used === Sockaddr.Words) own[Sockaddr.FlowWord] = 0;
  }

  equals(other: SocketAddress): boolean {
    for (let i = 0; i < Sockaddr.Words; i++) if (this.words[i] !== other.words[i]) return false;
    return true;
  }

  clone(): SocketAddress {
    const copy = new SocketAddress();
    copy.words.set(this.words);
    return copy;
  }

  toString(): string {
    return this.family === 4 ? `${this.ip}:${this.port}` : `[${this.ip}]:${this.port}`;
  }
}

function ip4Bytes(ip: string): number[] {
  return ip.split('.').map(Number);
}

/** The caller has checked that `ip` is an IPv6 address with no zone. */
export function ip6Bytes(ip: string): number[] {
  const groupBytes = (group: string): number[] => {
    const value = Number.parseInt(group, 16);
    return group.includes('.') ? ip4Bytes(group) : [value >> 8, value & 0xff];
  };
  const [head, tail = []] = ip.split('::').map((half) => half.split(':').filter(Boolean).flatMap(groupBytes));
  return [...head, ...new Array<number>(16 - head.length - tail.length).fill(0), ...tail];
}

function scopeOf(zone: string): number | undefined {
  const known = Object.entries(networkInterfaces()).find(([name]) => name === zone);
  return known?.[1]?.find((address) => address.scopeid)?.scopeid ?? (/^\d{1,9}$/.test(zone) ? Number(zone) : undefined);
}

function zoneOf(scope: number): string {
  const devices = Object.entries(networkInterfaces());
  return devices.find(([, all]) => all?.some((address) => address.scopeid === scope))?.[0] ?? String(scope);
}
