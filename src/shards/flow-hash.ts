import { read16, read32 } from '../packet/big-endian';
import { Fragment, Header } from '../packet/frame';
import { scramble } from '../packet/hash';
import { Ip4, Ip6 } from '../packet/headers/layouts';
import type { Packet } from '../packet/packet';
import { Plain, Shape } from '../specialiser/paths/plain-frames';

const MAC_ADDRESS_BYTES = 12;
/** Unlike the seeds of multipath, so that each shard uses every path. */
const SEED = 0x5a4d;

/**
 * The same for both directions of a flow: of the innermost IP addresses and the TCP or UDP ports, or else of the MAC
 * addresses. Fragments have no ports, so those of one datagram stay together.
 */
export function flowHash(packet: Packet): number {
  const { bytes, depth } = packet;
  let sum = 0;
  if (depth === 0) {
    if (packet.linkLength > 0) for (let i = 0; i < MAC_ADDRESS_BYTES; i += 2) sum += read16(bytes, packet.start + i);
    return scramble(sum, SEED);
  }
  const { id, offset, fragment } = packet.chain[depth - 1];
  const at = packet.networkAt + offset;
  if (id === Header.Ip4) sum = (read32(bytes, at + Ip4.SourceAt) + read32(bytes, at + Ip4.DestinationAt)) | 0;
  else if (id === Header.Ip6) for (let i = Ip6.SourceAt; i < Ip6.Size; i += 4) sum = (sum + read32(bytes, at + i)) | 0;
  const hasPorts = packet.transportLength > 0 && fragment === Fragment.None;
  return hasPorts ? withPorts(sum, read32(bytes, packet.transportAt)) : scramble(sum, SEED);
}

/** `flowHash` of a plain frame, which need not be parsed for it. */
export function plainFlowHash(view: DataView, start: number, shape: Shape): number {
  const ip6 = (shape & Shape.Ip6) !== 0;
  const portsAt = start + (ip6 ? Plain.Transport6At : Plain.Transport4At);
  let sum = 0;
  for (let at = start + Plain.NetworkAt + (ip6 ? Ip6.SourceAt : Ip4.SourceAt); at < portsAt; at += 4) {
    sum = (sum + view.getInt32(at)) | 0;
  }
  return withPorts(sum, view.getInt32(portsAt));
}

function withPorts(addresses: number, ports: number): number {
  return scramble(addresses ^ Math.imul((ports >>> 16) + (ports & 0xffff), 0x9e3779b1), SEED);
}
