import { isIP, SocketAddress as NodeAddress } from 'node:net';
import { indexOfZone, nameOfZone } from './zones';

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
  /** The device that its `%zone` was written as, if by name. A device that is made again has another index. */
  zoneName: string | undefined = undefined;

  /** Undefined unless `ip` is an IP address and `port` is in range. The device of a `%zone` may be yet to come. */
  static of(ip: string, port: number): SocketAddress | undefined {
    const family = isIP(ip);
    if (family === 0 || !Number.isInteger(port) || port < 0 || port > 0xffff) return undefined;
    const [host, zone] = ip.split('%');
    const address = SocketAddress.ofBytes(family === 4 ? ip4Bytes(host) : ip6Bytes(host), port);
    if (zone === undefined) return address;
    const index = indexOfZone(zone);
    const numeric = index === undefined && /^\d{1,9}$/.test(zone);
    address.words[Sockaddr.ScopeWord] = numeric ? Number(zone) : (index ?? 0);
    if (!numeric) address.zoneName = zone;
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
    const zone = this.zoneName ?? (this.zone === 0 ? undefined : nameOfZone(this.zone));
    return zone === undefined ? address : `${address}%${zone}`;
  }

  get isMulticast(): boolean {
    const { words } = this;
    if (this.family === 4) return (words[Sockaddr.Ip4At / 4] & 0xf0) === 0xe0;
    return (words[Sockaddr.Ip6At / 4] & 0xff) === 0xff;
  }

  /** 0.0.0.0 or ::. */
  get isWildcard(): boolean {
    return this.ipBytes.every((byte) => byte === 0);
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
    if (!this.needsZone || index === 0) copy.zoneName = undefined;
    return copy;
  }

  withPort(port: number): SocketAddress {
    const copy = this.clone();
    Buffer.from(copy.words.buffer).writeUInt16BE(port, Sockaddr.PortAt);
    return copy;
  }

  /** Whether `reported`, as Linux gives it, has this IP address. The zones count only if both have one. */
  matchesHost(reported: SocketAddress): boolean {
    if (this.family !== reported.family) return false;
    for (let i = 1; i < Sockaddr.ScopeWord; i++) if (this.words[i] !== reported.words[i]) return false;
    return this.zone === reported.zone || this.zone === 0 || reported.zone === 0;
  }

  /** As `matchesHost`, and the port too. */
  matches(reported: SocketAddress): boolean {
    return this.words[0] === reported.words[0] && this.matchesHost(reported);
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
    copy.zoneName = this.zoneName;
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
