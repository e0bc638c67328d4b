// A port takes Ethernet. A record of another link type gets the Ethernet header that it would have had.
import { read16 } from '../../packet/big-endian';
import { copyBytes } from '../../sys/copy-bytes';
import type { CapturedFrame } from './format';

export const ETHERNET_LINK = 1;

const ETHERNET_BYTES = 14;
const MAC_BYTES = 6;
/** What stands in for the addresses that a capture lacks: destination, then source. */
const UNKNOWN_ADDRESSES = Uint8Array.of(2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1);

const enum Type {
  None = -1,
  /** Linux's numbers for frames that have a length in place of a type. */
  Novell = 1,
  Llc = 4,
  Lowest = 0x600,
  Ip4 = 0x800,
  Ip6 = 0x86dd,
}

const COOKED_BROADCAST = 1;
/** Devices whose cooked records have no Ethernet type: Frame Relay, radiotap, netlink. */
const UNTYPED_DEVICES = [770, 803, 824];
/** AF_INET6 in Linux, Windows, NetBSD and OpenBSD, FreeBSD, and macOS. */
const IP6_FAMILIES = [10, 23, 24, 28, 30];
const IP4_FAMILY = 2;

interface LinkHeader {
  readonly length: number;
  /** The Ethernet type of what follows the header at `at`. */
  typeAt(bytes: Uint8Array, at: number): number;
  /** Where a cooked header has the kind of destination, and the length and bytes of the source address. */
  readonly cooked?: { readonly kind: number; readonly sourceLength: number; readonly source: number };
}

const BARE_IP: LinkHeader = {
  length: 0,
  typeAt: (bytes, at) => (bytes[at] >> 4 === 4 ? Type.Ip4 : bytes[at] >> 4 === 6 ? Type.Ip6 : Type.None),
};

const LOOPBACK: LinkHeader = {
  length: 4,
  typeAt(bytes, at) {
    // In the byte order of whichever host made the capture.
    const family = bytes[at] | bytes[at + 3];
    return family === IP4_FAMILY ? Type.Ip4 : IP6_FAMILIES.includes(family) ? Type.Ip6 : Type.None;
  },
};

function cookedType(device: number, protocol: number): number {
  const isEthernet = protocol >= Type.Lowest || protocol === Type.Novell || protocol === Type.Llc;
  return isEthernet && !UNTYPED_DEVICES.includes(device) ? protocol : Type.None;
}

const COOKED: LinkHeader = {
  length: 16,
  typeAt: (bytes, at) => cookedType(read16(bytes, at + 2), read16(bytes, at + 14)),
  cooked: { kind: 1, sourceLength: 5, source: 6 },
};

const COOKED_2: LinkHeader = {
  length: 20,
  typeAt: (bytes, at) => cookedType(read16(bytes, at + 8), read16(bytes, at)),
  cooked: { kind: 10, sourceLength: 11, source: 12 },
};

/** Those with no header cannot be read, and are here so that a message can name them. */
const LINK_TYPES: Readonly<Record<number, { readonly name: string; readonly header?: LinkHeader }>> = {
  0: { name: 'NULL, BSD loopback', header: LOOPBACK },
  9: { name: 'PPP' },
  12: { name: 'RAW, bare IP', header: BARE_IP },
  14: { name: 'RAW, bare IP', header: BARE_IP },
  101: { name: 'RAW, bare IP', header: BARE_IP },
  104: { name: 'C_HDLC' },
  105: { name: 'IEEE802_11' },
  108: { name: 'LOOP, OpenBSD loopback', header: LOOPBACK },
  113: { name: 'LINUX_SLL, Linux cooked capture', header: COOKED },
  127: { name: 'IEEE802_11_RADIOTAP' },
  228: { name: 'IPV4', header: BARE_IP },
  229: { name: 'IPV6', header: BARE_IP },
  239: { name: 'NFLOG' },
  253: { name: 'NETLINK' },
  276: { name: 'LINUX_SLL2, Linux cooked capture v2', header: COOKED_2 },
};

export function describeLink(type: number): string {
  return `link type ${type}${type in LINK_TYPES ? ` (${LINK_TYPES[type].name})` : ''}`;
}

export function isReadable(type: number): boolean {
  return type === ETHERNET_LINK || LINK_TYPES[type]?.header !== undefined;
}

/** Turns records of other link types into Ethernet frames, in a buffer of its own. */
export class Reframer {
  private bytes = new Uint8Array(0);

  /** Points `frame` at its Ethernet form. False if it has none. */
  reframe(frame: CapturedFrame, linkType: number): boolean {
    const header = LINK_TYPES[linkType]?.header;
    const { bytes: record, start, end } = frame;
    if (header === undefined || end - start < Math.max(header.length, 1)) return false;
    const type = header.typeAt(record, start);
    const payloadBytes = end - start - header.length;
    const typeOrLength = type < Type.Lowest ? payloadBytes + frame.missing : type;
    if (type === Type.None || (type < Type.Lowest && typeOrLength >= Type.Lowest)) return false;

    frame.start = 0;
    frame.end = ETHERNET_BYTES + payloadBytes;
    if (frame.end > this.bytes.length) this.bytes = new Uint8Array(2 * frame.end);
    const { bytes } = this;
    frame.bytes = bytes;
    bytes.set(UNKNOWN_ADDRESSES);
    bytes[12] = typeOrLength >> 8;
    bytes[13] = typeOrLength;
    copyBytes(record, start + header.length, end, bytes, ETHERNET_BYTES);
    addressGroup(bytes, type, payloadBytes);
    const { cooked } = header;
    if (cooked === undefined) return true;
    if (record[start + cooked.kind] === COOKED_BROADCAST) bytes.fill(0xff, 0, MAC_BYTES);
    if (record[start + cooked.sourceLength] === MAC_BYTES) {
      copyBytes(record, start + cooked.source, start + cooked.source + MAC_BYTES, bytes, MAC_BYTES);
    }
    return true;
  }
}

/** The MAC address of an IP multicast group follows from the group (RFC 1112, RFC 2464). */
function addressGroup(frame: Uint8Array, type: number, payloadBytes: number): void {
  const ip4Destination = ETHERNET_BYTES + 16;
  const ip6Destination = ETHERNET_BYTES + 24;
  if (type === Type.Ip4 && payloadBytes >= 20 && frame[ip4Destination] >> 4 === 0xe) {
    frame.copyWithin(3, ip4Destination + 1, ip4Destination + 4);
    frame[0] = 0x01;
    frame[2] = 0x5e;
    frame[3] &= 0x7f;
  } else if (type === Type.Ip6 && payloadBytes >= 40 && frame[ip6Destination] === 0xff) {
    frame.copyWithin(2, ip6Destination + 12, ip6Destination + 16).fill(0x33, 0, 2);
  }
}
