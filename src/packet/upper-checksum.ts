// The checksum of the protocol that IP carries: where it is, and what it covers.
import { read16 } from './big-endian';
import { sumWords } from './checksum';
import { type Frame, Header } from './frame';
import { extensionSize } from './headers/ip6-extensions';
import { Tcp, Udp } from './headers/layouts';
import { Protocol } from './headers/numbers';

export const enum Zero {
  /** A checksum like any other. */
  Ordinary,
  /** Says that there is no checksum, or is not allowed. It stays, and a result of 0 is sent as 0xffff. */
  Reserved,
}

/** Each function is given the frame, and where the protocol's header is. */
interface UpperChecksum {
  readonly checksumAt: number;
  readonly zero: Zero;
  readonly hasPseudoHeader: (frame: Frame, at: number) => boolean;
  /** How many bytes it covers. */
  readonly coverage: (frame: Frame, at: number) => number;
}

const ALL = 0x3fff_ffff;
const always = (): boolean => true;
const overIp6 = ({ chain, depth }: Frame): boolean => depth > 0 && chain[depth - 1].id === Header.Ip6;

function checksum(checksumAt: number, traits: Partial<UpperChecksum> = {}): UpperChecksum {
  const { zero = Zero.Ordinary, hasPseudoHeader = always, coverage = (): number => ALL } = traits;
  return { checksumAt, zero, hasPseudoHeader, coverage };
}

/** A length of 0 stands for all: in a jumbogram, and in UDP-Lite. */
const udp = checksum(Udp.ChecksumAt, {
  zero: Zero.Reserved,
  coverage: ({ bytes }, at) => read16(bytes, at + Udp.LengthAt) || ALL,
});

/** Version 3 over IPv4 has a pseudo-header by RFC 5798 and none by RFC 9568, so the message must tell. */
function vrrpHasPseudoHeader(frame: Frame, at: number): boolean {
  return frame.bytes[at] >> 4 === 3 && (overIp6(frame) || sumWords(frame.bytes, at, frame.payloadEnd) !== 0xffff);
}

/** The header, and as many words after it as CsCov says (RFC 4340, section 9.2). */
function dccpCoverage({ bytes }: Frame, at: number): number {
  const words = bytes[at + 5] & 0xf;
  return words === 0 ? ALL : (bytes[at + 4] + words - 1) * 4;
}

const CHECKSUMS: ReadonlyMap<number, UpperChecksum> = new Map([
  [Protocol.Icmp4, checksum(2, { hasPseudoHeader: () => false })],
  [Protocol.Tcp, checksum(Tcp.ChecksumAt)],
  [Protocol.Udp, udp],
  [Protocol.UdpLite, udp],
  [Protocol.Dccp, checksum(6, { coverage: dccpCoverage })],
  [Protocol.Icmp6, checksum(2)],
  // With an authentication trailer there is no checksum, and the packet's length leaves the trailer out.
  [
    Protocol.Ospf,
    checksum(12, {
      zero: Zero.Reserved,
      hasPseudoHeader: ({ bytes }, at) => bytes[at] === 3,
      coverage: ({ bytes }, at) => read16(bytes, at + 2),
    }),
  ],
  // That of a Register leaves out the packet that it carries (RFC 7761, section 4.9).
  [
    Protocol.Pim,
    checksum(2, { hasPseudoHeader: overIp6, coverage: ({ bytes }, at) => ((bytes[at] & 0xf) === 1 ? 8 : ALL) }),
  ],
  [Protocol.Vrrp, checksum(6, { hasPseudoHeader: vrrpHasPseudoHeader })],
  [Protocol.Mobility, checksum(4)],
  [Protocol.Hip, checksum(4)],
]);

const BY_PROTOCOL = Array.from({ length: 256 }, (_, protocol) => CHECKSUMS.get(protocol));

/** Where the header with the checksum begins. Only in IPv4 does the parser stop at an authentication header. */
export function upperAt({ upperProtocol, bytes, transportAt: at }: Frame): number {
  return upperProtocol === Protocol.Authentication ? at + extensionSize(upperProtocol, bytes, at) : at;
}

/** Undefined if the frame holds no such checksum, or leaves it to the port that cuts it up. */
export function upperChecksumOf(frame: Frame): UpperChecksum | undefined {
  const { upperProtocol, transportAt, payloadEnd } = frame;
  if (upperProtocol < 0 || transportAt + 2 > payloadEnd || frame.offload.segmentSize > 0) return undefined;
  const found = BY_PROTOCOL[upperProtocol === Protocol.Authentication ? frame.bytes[transportAt] : upperProtocol];
  return found !== undefined && upperAt(frame) + found.checksumAt + 2 <= payloadEnd ? found : undefined;
}
