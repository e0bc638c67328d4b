// What readers and writers of capture files share.

export type CaptureFormat = 'pcap' | 'pcapng';

/** Since the Unix epoch. Two numbers, because one double cannot hold today's time in nanoseconds. */
export interface CaptureTime {
  seconds: number;
  nanoseconds: number;
}

export interface CapturedFrame extends CaptureTime {
  bytes: Uint8Array;
  start: number;
  end: number;
}

export const enum Pcap {
  MicrosecondMagic = 0xa1b2c3d4,
  NanosecondMagic = 0xa1b23c4d,
  FileHeaderBytes = 24,
  RecordHeaderBytes = 16,
}

export const enum Block {
  Section = 0x0a0d0d0a,
  Interface = 1,
  ObsoletePacket = 2,
  SimplePacket = 3,
  EnhancedPacket = 6,
}

export const enum Pcapng {
  ByteOrderMagic = 0x1a2b3c4d,
  /** The type and length in front of a block's body, and the length behind it. */
  BlockOverhead = 12,
  PacketHeaderBytes = 28,
  FlagsOption = 2,
  ResolutionOption = 9,
  TimeOffsetOption = 14,
}

export const ETHERNET_LINK = 1;

const LINK_NAMES: Readonly<Record<number, string>> = {
  0: 'NULL, BSD loopback',
  9: 'PPP',
  12: 'RAW, bare IP',
  101: 'RAW, bare IP',
  104: 'C_HDLC',
  105: 'IEEE802_11',
  108: 'LOOP, OpenBSD loopback',
  113: 'LINUX_SLL, Linux cooked capture',
  127: 'IEEE802_11_RADIOTAP',
  228: 'IPV4',
  229: 'IPV6',
  239: 'NFLOG',
  253: 'NETLINK',
  276: 'LINUX_SLL2, Linux cooked capture v2',
};

export function describeLink(type: number): string {
  return `link type ${type}${type in LINK_NAMES ? ` (${LINK_NAMES[type]})` : ''}`;
}

export function formatOf(path: string): CaptureFormat {
  return path.toLowerCase().endsWith('.pcap') ? 'pcap' : 'pcapng';
}

/** To the microsecond, which is all that such a double holds. */
export function captureTime(wallTimeMs: number): CaptureTime {
  const microseconds = Math.max(0, Math.round(wallTimeMs * 1000));
  return { seconds: Math.floor(microseconds / 1e6), nanoseconds: (microseconds % 1e6) * 1000 };
}

export function padded(length: number): number {
  return (length + 3) & ~3;
}
