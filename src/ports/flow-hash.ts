// The number that chooses the shard of a frame, and its queue. It is the same for both directions of a flow, and is
// worked out in three ways that must agree: from a parsed packet, from a plain frame, and by Linux.
import { read16, read32 } from '../packet/big-endian';
import { Fragment, Header } from '../packet/frame';
import { Ip4, Ip6 } from '../packet/headers/layouts';
import { EtherType, Protocol } from '../packet/headers/numbers';
import type { Packet } from '../packet/packet';
import { Plain, Shape } from '../specialiser/paths/plain-frames';
import { type Instruction, Op } from '../sys/bpf';
import type { FrameOffsets } from '../sys/queues';

const MAC_ADDRESS_BYTES = 12;

/** Unlike the hashes of multipath, so that each shard uses every path. */
const enum Mix {
  Ports = 0x9e3779b1,
  First = 0x7feb352d,
  Second = 0x846ca68b,
  /** A TAP device takes no more than 16 bits. */
  Shift = 16,
}

/** `addresses` is the sum of their words, and `ports` the sum of both. */
function hashOf(addresses: number, ports: number): number {
  const once = Math.imul(addresses ^ Math.imul(ports, Mix.Ports), Mix.First);
  return Math.imul(once ^ (once >>> Mix.Shift), Mix.Second) >>> Mix.Shift;
}

/**
 * Of the innermost IP addresses and the TCP or UDP ports, or else of the MAC addresses. Fragments have no ports, so
 * those of one datagram stay together.
 */
export function flowHash(packet: Packet): number {
  const { bytes, depth, transportAt } = packet;
  let sum = 0;
  if (depth === 0) {
    if (packet.linkLength > 0) for (let i = 0; i < MAC_ADDRESS_BYTES; i += 2) sum += read16(bytes, packet.start + i);
    return hashOf(sum, 0);
  }
  const { id, offset, fragment } = packet.chain[depth - 1];
  const at = packet.networkAt + offset;
  if (id === Header.Ip4) sum = (read32(bytes, at + Ip4.SourceAt) + read32(bytes, at + Ip4.DestinationAt)) | 0;
  else if (id === Header.Ip6) for (let i = Ip6.SourceAt; i < Ip6.Size; i += 4) sum = (sum + read32(bytes, at + i)) | 0;
  const hasPorts = packet.transportLength > 0 && fragment === Fragment.None;
  return hashOf(sum, hasPorts ? read16(bytes, transportAt) + read16(bytes, transportAt + 2) : 0);
}

/** `flowHash` of a plain frame, which need not be parsed for it. */
export function plainFlowHash(view: DataView, start: number, shape: Shape): number {
  const ip6 = (shape & Shape.Ip6) !== 0;
  const portsAt = start + (ip6 ? Plain.Transport6At : Plain.Transport4At);
  let sum = 0;
  for (let at = start + Plain.NetworkAt + (ip6 ? Ip6.SourceAt : Ip4.SourceAt); at < portsAt; at += 4) {
    sum = (sum + view.getInt32(at)) | 0;
  }
  const ports = view.getInt32(portsAt);
  return hashOf(sum, (ports >>> 16) + (ports & 0xffff));
}

/** `plainFlowHash` as a program for Linux. It gives 0 for any other frame, which the first shard then hands on. */
export function flowHashProgram({ etherType, network }: FrameOffsets): Instruction[] {
  const sumOf = (load: Op, size: number, start: number, end: number): Instruction[] => {
    const lines: Instruction[] = [[load, network + start]];
    for (let at = start + size; at < end; at += size) lines.push([Op.Keep], [load, network + at], [Op.AddKept]);
    return lines;
  };
  const sumsIn = (name: string, protocolAt: number, addressesAt: number, portsAt: number): Instruction[] => [
    [Op.LoadByte, network + protocolAt],
    [Op.IfEqual, Protocol.Tcp, name],
    [Op.IfEqual, Protocol.Udp, name],
    [Op.Return, 0],
    name,
    ...sumOf(Op.LoadWord, 4, addressesAt, portsAt),
    [Op.Save],
    ...sumOf(Op.LoadHalf, 2, portsAt, portsAt + 4),
  ];
  return [
    [Op.LoadHalf, etherType],
    [Op.IfEqual, EtherType.Ip4, 'IPv4'],
    [Op.IfEqual, EtherType.Ip6, 'IPv6'],
    [Op.Return, 0],
    'IPv4',
    [Op.LoadHalf, network + Ip4.FragmentAt],
    [Op.IfAnyBit, Ip4.MoreFragments | Ip4.FragmentOffset, 'not plain'],
    [Op.LoadByte, network],
    [Op.IfEqual, 0x45, 'without options'],
    'not plain',
    [Op.Return, 0],
    'without options',
    ...sumsIn('IPv4 with ports', Ip4.ProtocolAt, Ip4.SourceAt, Ip4.Size),
    [Op.Jump, 0, 'hashOf'],
    'IPv6',
    ...sumsIn('IPv6 with ports', Ip6.ProtocolAt, Ip6.SourceAt, Ip6.Size),
    'hashOf',
    [Op.Multiply, Mix.Ports],
    [Op.Recall],
    [Op.XorKept],
    [Op.Multiply, Mix.First],
    [Op.Keep],
    [Op.ShiftRight, Mix.Shift],
    [Op.XorKept],
    [Op.Multiply, Mix.Second],
    [Op.ShiftRight, Mix.Shift],
    [Op.ReturnA],
  ];
}
