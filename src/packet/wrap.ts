// The two ends of an IP tunnel, each in one step, with DSCP and ECN carried as RFC 6040 says.
import { read16, write16 } from './big-endian';
import { fold, sumWords } from './checksum';
import type { DeclaredHeader } from './declared/declared-header';
import { locateDeclared } from './declared/locate';
import { addTunnel, removeDeclared } from './declared/reshape';
import { Fragment, type Frame, Header } from './frame';
import { pushHeader } from './headers/chain';
import { addIp4 } from './headers/ip4';
import { addIp6 } from './headers/ip6';
import { Gre, GreFlag, Ip4, Ip6, Udp } from './headers/layouts';
import { EtherType, Protocol } from './headers/numbers';
import { overwrite, overwrite8, overwrite16 } from './overwrite';
import type { Packet } from './packet';
import { sumOfAddresses } from './pseudo-header';
import { enclose, expose, Removal, typeToCarry } from './tunnel';

export type TunnelHeader = DeclaredHeader | 'gre';

interface TunnelStart {
  /** Whether it carries the whole frame, or only what follows L2. */
  readonly bridged: boolean;
  /** Both of one family. */
  readonly source: Uint8Array;
  readonly destination: Uint8Array;
  readonly ttl: number;
  /** -1 takes that of the inner packet. */
  readonly dscp: number;
}

const enum Ecn {
  NotCapable = 0,
  Capable0 = 2,
  Congestion = 3,
  Mask = 3,
}

/** Where the first word of the outermost IP header has the traffic class; -1 if there is no such header. */
function qosShift({ chain, depth }: Frame): number {
  if (depth === 0 || chain[0].id === Header.Gre) return -1;
  return chain[0].id === Header.Ip4 ? 0 : 4;
}

/** 0 for a packet that is not IP. */
function readQos(frame: Frame): number {
  const shift = qosShift(frame);
  return shift < 0 ? 0 : (read16(frame.bytes, frame.networkAt) >> shift) & 0xff;
}

function writeQos(frame: Frame, qos: number): void {
  const shift = qosShift(frame);
  overwrite16(frame, frame.networkAt, (read16(frame.bytes, frame.networkAt) & ~(0xff << shift)) | (qos << shift));
}

function addGreAround(packet: Packet, bridged: boolean): boolean {
  const type = typeToCarry(packet, bridged);
  if (type === EtherType.None || !enclose(packet, bridged, Gre.Size)) return false;
  pushHeader(packet, Header.Gre, Gre.Size);
  write16(packet.bytes, packet.networkAt + Gre.TypeAt, type);
  return true;
}

/** `id` identifies an outer IPv4 packet, should it be fragmented. False if the packet is too long, or of the wrong kind. */
export function wrapPacket(packet: Packet, header: TunnelHeader, tunnel: TunnelStart, id: number): boolean {
  const { bridged, source, destination, ttl, dscp } = tunnel;
  const inner = readQos(packet);
  if (!(header === 'gre' ? addGreAround(packet, bridged) : addTunnel(packet, header, bridged))) return false;
  const isIp4 = source.length === Ip4.AddressSize;
  if (!(isIp4 ? addIp4(packet) : addIp6(packet))) return false;
  const at = packet.networkAt;
  overwrite(packet, at + (isIp4 ? Ip4.SourceAt : Ip6.SourceAt), source, source.length);
  overwrite(packet, at + (isIp4 ? Ip4.DestinationAt : Ip6.DestinationAt), destination, destination.length);
  overwrite8(packet, at + (isIp4 ? Ip4.TtlAt : Ip6.HopLimitAt), ttl);
  if (isIp4) overwrite16(packet, at + Ip4.IdAt, id);
  // Normal mode (section 4.1): the outer header has the ECN of the inner.
  writeQos(packet, dscp < 0 ? inner : (dscp << 2) | (inner & Ecn.Mask));
  // Later rules may ask for the type and the protocol.
  packet.serialize();
  return true;
}

type UnwrapFailure = 'not-tunnelled' | 'tunnel-checksum' | 'inner-unparsable' | 'tunnel-congestion';

/** Returns the drop reason, if the packet must be dropped. */
export function unwrapPacket(packet: Packet, header: TunnelHeader): UnwrapFailure | undefined {
  const { chain, depth } = packet;
  const isThere =
    header === 'gre' ? depth > 1 && chain[1].id === Header.Gre : depth === 1 && locateDeclared(packet, header) >= 0;
  // The fragments of an inner packet are the inner network's affair.
  if (!isThere || chain[0].fragment !== Fragment.None) return 'not-tunnelled';
  packet.serialize();
  if (!checksumsHold(packet)) return 'tunnel-checksum';
  const outer = readQos(packet) & Ecn.Mask;
  if ((header === 'gre' ? removeGre(packet) : removeDeclared(packet, header)) !== Removal.Done)
    return 'inner-unparsable';
  if (outer === Ecn.NotCapable || outer === Ecn.Capable0 || qosShift(packet) < 0) return undefined;
  // Section 4.2: the more severe mark goes on, and a transport that cannot be marked is told by a loss.
  const qos = readQos(packet);
  const inner = qos & Ecn.Mask;
  if (inner === Ecn.NotCapable) return outer === Ecn.Congestion ? 'tunnel-congestion' : undefined;
  if (inner !== Ecn.Congestion) writeQos(packet, (qos & ~Ecn.Mask) | outer);
  return undefined;
}

function removeGre(frame: Frame): Removal {
  const { offset, length, trailer } = frame.chain[1];
  const at = frame.networkAt + offset;
  frame.trailer = trailer;
  return expose(frame, at + length, read16(frame.bytes, at + Gre.TypeAt));
}

const RIGHT = 0xffff;

/** The outer checksums go with their headers, so this is the last chance to see damage. */
function checksumsHold(frame: Frame): boolean {
  const { bytes, chain, networkAt: ip } = frame;
  const { id, length, trailer } = chain[0];
  if (id === Header.Ip4 && sumWords(bytes, ip, ip + (bytes[ip] & 0xf) * 4) !== RIGHT) return false;
  if (frame.offload.segmentSize > 0 || trailer < 0) return true;
  const at = ip + length;
  const end = frame.end - trailer;
  if (frame.depth > 1) return (bytes[at] & GreFlag.Checksum) === 0 || sumWords(bytes, at, end) === RIGHT;
  if (frame.transportId !== Header.Udp || read16(bytes, at + Udp.ChecksumAt) === Udp.NoChecksum) return true;
  return fold(sumOfAddresses(bytes, ip, at) + Protocol.Udp + end - at + sumWords(bytes, at, end)) === RIGHT;
}
