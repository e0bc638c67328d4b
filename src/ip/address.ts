// IP addresses and subnets. An address is 4 or 16 bytes.
import { read16, read32 } from '../packet/big-endian';
import { formatIp } from '../text/addresses';

export type Address = Uint8Array;

export const enum AddressSize {
  Ip4 = 4,
  Ip6 = 16,
}

/** What an address can be used for (RFC 1812, 5.3.7; RFC 4291, 2.4). */
export const enum Scope {
  Global,
  /** fe80::/10. */
  Link,
  /** Multicast, or 255.255.255.255. */
  Group,
  Unspecified,
  /** Loopback, and IPv6 addresses in ::/96, which tables would take for IPv4. */
  Martian,
}

export function scopeOfIp4(word: number): Scope {
  if (word >>> 28 === 0xe || word === -1) return Scope.Group;
  if (word >>> 24 === 127) return Scope.Martian;
  return word === 0 ? Scope.Unspecified : Scope.Global;
}

export function scopeOfIp6(bytes: Uint8Array, at: number): Scope {
  const first = read16(bytes, at);
  if (first >= 0xff00) return Scope.Group;
  if (first >> 6 === 0x3fa) return Scope.Link;
  if (first !== 0 || (read32(bytes, at) | read32(bytes, at + 4) | read32(bytes, at + 8)) !== 0) return Scope.Global;
  return read32(bytes, at + 12) === 0 ? Scope.Unspecified : Scope.Martian;
}

export function scopeOf(address: Address): Scope {
  return address.length === AddressSize.Ip4 ? scopeOfIp4(read32(address, 0)) : scopeOfIp6(address, 0);
}

/** Whether it can be the address of one host. */
export function isUnicast(address: Address): boolean {
  return scopeOf(address) <= Scope.Link;
}

/** Puts an address in four words, as tables keep it: IPv4 in the last, after zeros. */
export function readAddressWords(bytes: Uint8Array, at: number, size: AddressSize, words: Int32Array): Int32Array {
  const wide = size === AddressSize.Ip6;
  words[0] = wide ? read32(bytes, at) : 0;
  words[1] = wide ? read32(bytes, at + 4) : 0;
  words[2] = wide ? read32(bytes, at + 8) : 0;
  words[3] = read32(bytes, at + size - 4);
  return words;
}

/** An address with a prefix length: a route's prefix, or an interface's address with the subnet that it is in. */
export class Subnet {
  constructor(
    readonly address: Address,
    readonly length: number = 8 * address.length,
  ) {}

  /** How many bits at the end tell hosts apart. */
  get hostBits(): number {
    return 8 * this.address.length - this.length;
  }

  get network(): Subnet {
    return new Subnet(
      this.address.map((byte, at) => byte & this.maskAt(at)),
      this.length,
    );
  }

  /** IPv6 has none, nor has a /31 (RFC 3021). */
  get broadcast(): Address | undefined {
    if (this.address.length === AddressSize.Ip6 || this.hostBits < 2) return undefined;
    return this.address.map((byte, at) => byte | ~this.maskAt(at));
  }

  contains(other: Address): boolean {
    const { address } = this;
    return other.length === address.length && address.every((byte, at) => ((byte ^ other[at]) & this.maskAt(at)) === 0);
  }

  toString(): string {
    return `${formatIp(this.address)}/${this.length}`;
  }

  private maskAt(at: number): number {
    return (0xff00 >> Math.max(0, Math.min(8, this.length - 8 * at))) & 0xff;
  }
}
