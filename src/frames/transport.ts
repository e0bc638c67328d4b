// UDP, TCP and ICMP, with their checksums.
import { invalid } from '../core/errors';
import { sumWords } from '../packet/checksum';
import { Protocol } from '../packet/headers/numbers';
import { type Bits, pack } from './bytes';
import type { FrameSpec, IcmpSpec, TcpSpec, UdpSpec } from './spec';

const EXPERIMENTAL = 253;
const ECHO_REQUEST = { v4: 8, v6: 128 };
const SYN = 0x02;

/** What an IP packet carries. */
export interface Segment {
  readonly proto: number;
  readonly bytes: Uint8Array;
}

interface Header {
  readonly proto: Protocol;
  readonly fields: Bits[];
  readonly checksumAt: number;
}

function ports(name: string, { src = 49_152, dst = 9 }: UdpSpec): Bits[] {
  return [
    [src, 16, `${name}.src`],
    [dst, 16, `${name}.dst`],
  ];
}

function udpHeader(udp: UdpSpec, payloadLength: number): Header {
  const fields: Bits[] = [...ports('udp', udp), [8 + payloadLength, 16, 'the UDP length'], [0, 16]];
  return { proto: Protocol.Udp, fields, checksumAt: 6 };
}

function tcpHeader(tcp: TcpSpec): Header {
  const { seq = 0, ack = 0, flags = SYN, window = 65_535 } = tcp;
  const numbers: Bits[] = [
    [seq, 32, 'tcp.seq'],
    [ack, 32, 'tcp.ack'],
  ];
  const control: Bits[] = [
    [5, 4],
    [flags, 12, 'tcp.flags'],
    [window, 16, 'tcp.window'],
  ];
  return { proto: Protocol.Tcp, fields: [...ports('tcp', tcp), ...numbers, ...control, [0, 32]], checksumAt: 16 };
}

function icmpHeader(icmp: IcmpSpec, v6: boolean): Header {
  const { type = v6 ? ECHO_REQUEST.v6 : ECHO_REQUEST.v4, code = 0, id = 0, seq = 0 } = icmp;
  const echo: Bits[] = [
    [id, 16, 'icmp.id'],
    [seq, 16, 'icmp.seq'],
  ];
  const fields: Bits[] = [[type, 8, 'icmp.type'], [code, 8, 'icmp.code'], [0, 16], ...echo];
  return { proto: v6 ? Protocol.Icmp6 : Protocol.Icmp4, fields, checksumAt: 2 };
}

/** `addresses` are the IP source and destination, one after the other. */
export function buildSegment({ udp, tcp, icmp }: FrameSpec, addresses: Uint8Array, payload: Uint8Array): Segment {
  const v6 = addresses.length === 32;
  const headers = [udp && udpHeader(udp, payload.length), tcp && tcpHeader(tcp), icmp && icmpHeader(icmp, v6)];
  const [header, second] = headers.filter((given) => given !== undefined);
  if (header === undefined) return { proto: EXPERIMENTAL, bytes: payload };
  if (second !== undefined) throw invalid('a frame has only one of udp, tcp and icmp');
  const { proto, fields, checksumAt } = header;
  const bytes = Buffer.concat([pack(...fields), payload]);
  const pseudoHeader = proto === Protocol.Icmp4 ? [] : [addresses, pack([proto, 16], [bytes.length, 32])];
  const covered = Buffer.concat([...pseudoHeader, bytes]);
  const checksum = sumWords(covered, 0, covered.length) ^ 0xffff;
  // In UDP, 0 would mean that there is no checksum.
  bytes.writeUInt16BE(checksum === 0 && proto === Protocol.Udp ? 0xffff : checksum, checksumAt);
  return { proto, bytes };
}
