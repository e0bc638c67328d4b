// The ICMP messages that a host reads and writes, in both families.
import { pack } from '../../frames/bytes';
import { type Address, AddressSize } from '../../ip/address';
import { read16, read32 } from '../../packet/big-endian';
import { Extension } from '../../packet/headers/ip6-extensions';
import { Ip4, Ip6 } from '../../packet/headers/layouts';
import { Protocol } from '../../packet/headers/numbers';
import { ipHeaderSize, type Message } from './ip-packets';

export const ICMP = { idAt: 4, seqAt: 6, size: 8, solicitation: 135, advertisement: 136 };

const NUMBERS = {
  [AddressSize.Ip4]: {
    protocol: Protocol.Icmp4,
    request: 8,
    reply: 0,
    unreachable: 3,
    timeExceeded: 11,
    closedPort: 3,
  },
  [AddressSize.Ip6]: {
    protocol: Protocol.Icmp6,
    request: 128,
    reply: 129,
    unreachable: 1,
    timeExceeded: 3,
    closedPort: 4,
  },
};
const TOO_BIG = { ip4Code: 4, ip6Type: 2 };
const LONGEST_QUOTE = 512;

export const icmpFor = (address: Address): (typeof NUMBERS)[AddressSize] => NUMBERS[address.length as AddressSize];

/** An error about a packet of this host's. */
export interface Complaint {
  readonly from: Address;
  readonly kind: 'too-big' | 'time-exceeded' | 'port-unreachable' | 'unreachable';
  /** Of `too-big`. */
  readonly mtu: number;
  /** With at least 8 bytes of `upper`. */
  readonly about: Message;
}

function quoted(bytes: Uint8Array, size: AddressSize): Message | undefined {
  const ip6 = size === AddressSize.Ip6;
  const cut = ip6 && bytes[Ip6.ProtocolAt] === Protocol.Fragment;
  const sourceAt = ip6 ? Ip6.SourceAt : Ip4.SourceAt;
  const upper = bytes.subarray(ip6 ? Ip6.Size + (cut ? Extension.Size : 0) : (bytes[0] & 0xf) * 4);
  if (bytes.length < sourceAt + 2 * size || upper.length < ICMP.size) return undefined;
  const [source, destination] = [0, size].map((at) => bytes.subarray(sourceAt + at, sourceAt + at + size));
  return { source, destination, protocol: bytes[cut ? Ip6.Size : ip6 ? Ip6.ProtocolAt : Ip4.ProtocolAt], upper };
}

export function complaintIn({ source: from, upper }: Message): Complaint | undefined {
  const [type, code] = upper;
  const { unreachable, timeExceeded, closedPort } = icmpFor(from);
  const ip6 = from.length === AddressSize.Ip6;
  const tooBig = ip6 ? type === TOO_BIG.ip6Type : type === unreachable && code === TOO_BIG.ip4Code;
  const about =
    tooBig || type === unreachable || type === timeExceeded
      ? quoted(upper.subarray(ICMP.size), from.length)
      : undefined;
  if (about === undefined) return undefined;
  const kind = tooBig
    ? 'too-big'
    : type === timeExceeded
      ? 'time-exceeded'
      : code === closedPort
        ? 'port-unreachable'
        : 'unreachable';
  return { from, kind, mtu: ip6 ? read32(upper, ICMP.idAt) : read16(upper, ICMP.seqAt), about };
}

export function echoRequest(source: Address, destination: Address, seq: number, size: number): Message {
  const { protocol, request } = icmpFor(source);
  return {
    source,
    destination,
    protocol,
    upper: Buffer.concat([pack([request, 8], [0, 24], [0, 16], [seq, 16]), Buffer.alloc(size)]),
  };
}

export function echoReply({ source, destination, protocol, upper }: Message): Message {
  const head = pack([icmpFor(source).reply, 8], [0, 24]);
  return {
    source: destination,
    destination: source,
    protocol,
    upper: Buffer.concat([head, upper.subarray(ICMP.idAt)]),
  };
}

/** `packet` is the IP packet that came to a closed port. */
export function portUnreachable({ source, destination }: Message, packet: Uint8Array): Message {
  const { protocol, unreachable, closedPort } = icmpFor(source);
  const quote = packet.subarray(0, LONGEST_QUOTE + ipHeaderSize(source) - ICMP.size);
  return {
    source: destination,
    destination: source,
    protocol,
    upper: Buffer.concat([pack([unreachable, 8], [closedPort, 8], [0, 16], [0, 32]), quote]),
  };
}
