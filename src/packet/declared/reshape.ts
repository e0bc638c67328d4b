// Adds and removes declared headers.
import { read16, write16 } from '../big-endian';
import { difference, shifted, sumWords } from '../checksum';
import { Dirty, Fragment, type Frame, Header } from '../frame';
import { canGrow, growHeader, measure } from '../headers/chain';
import { locateType } from '../headers/ethernet';
import { Udp } from '../headers/layouts';
import { EtherType, Protocol } from '../headers/numbers';
import { addUdp } from '../headers/udp';
import { accountInGre, accountInPseudoHeader, overwrite, overwrite8, overwrite16 } from '../overwrite';
import type { Packet } from '../packet';
import { enclose, entropyPort, expose, isWhole, makePayload, Removal, typeToCarry } from '../tunnel';
import { type DeclaredHeader, Role } from './declared-header';
import { locateDeclared } from './locate';
import { ownTypeAt, parseIpShims, parseLinkShims } from './shims';

/** False, with the packet unchanged, if it has no place for the header. */
export function addDeclared(packet: Packet, header: DeclaredHeader): boolean {
  if (packet.payloadId === Header.Ndn) return false;
  // The new header takes over a type or protocol, which must be up to date.
  packet.serialize();
  if (header.role === Role.Tunnel) return addTunnel(packet, header, header.canPrecede(EtherType.Bridged));
  if (header.role === Role.Message) return addMessage(packet, header);
  return header.after.header === 'eth' ? addLinkShim(packet, header) : addIpShim(packet, header);
}

export function removeDeclared(packet: Packet, header: DeclaredHeader): Removal {
  const at = locateDeclared(packet, header);
  if (at < 0 || (header.after.header !== 'eth' && !isWhole(packet))) return Removal.Absent;
  packet.serialize();
  const size = header.sizeAt(packet.bytes, at, packet.payloadEnd);
  if (header.role === Role.Message) return removeMessage(packet, header, size);
  const next = header.numberOfNext(packet.bytes, at, size);
  if (header.role === Role.Tunnel) return expose(packet, at + size, next);
  return header.after.header === 'eth' ? removeLinkShim(packet, at, size, next) : removeIpShim(packet, at, size, next);
}

function addLinkShim(frame: Frame, shim: DeclaredHeader): boolean {
  if (frame.linkLength === 0 || frame.declared === undefined) return false;
  const type = read16(frame.bytes, ownTypeAt(frame));
  if (!shim.canPrecede(type)) return false;
  const size = shim.blank.length;
  const at = frame.openGap(frame.labelsAt - frame.shimLength, size);
  shim.writeNew(frame.bytes, at, type);
  frame.linkLength += size;
  frame.shimLength += size;
  write16(frame.bytes, ownTypeAt(frame), shim.after.number);
  parseLinkShims(frame, frame.declared);
  return true;
}

/** Only the outermost shim can be removed. */
function removeLinkShim(frame: Frame, at: number, size: number, type: number): Removal {
  if (at !== frame.labelsAt - frame.shimLength || frame.declared === undefined) return Removal.Absent;
  frame.closeGap(at, size);
  frame.linkLength -= size;
  frame.shimLength -= size;
  write16(frame.bytes, ownTypeAt(frame), type);
  parseLinkShims(frame, frame.declared);
  return Removal.Done;
}

function addIpShim(frame: Frame, shim: DeclaredHeader): boolean {
  const size = shim.blank.length;
  if (frame.depth === 0 || frame.declared === undefined) return false;
  const ip = frame.chain[0];
  if (ip.id === Header.Gre || ip.fragment !== Fragment.None || !canGrow(frame, size, ip.id)) return false;
  if (ip.shimLength === 0) ip.ownProtocolAt = ip.protocolAt;
  const protocol = frame.bytes[frame.networkAt + ip.ownProtocolAt];
  if (!shim.canPrecede(protocol)) return false;
  const offset = ip.length - ip.shimLength;
  growHeader(frame, ip, offset, size);
  ip.shimLength += size;
  shim.writeNew(frame.bytes, frame.networkAt + offset, protocol);
  overwrite8(frame, frame.networkAt + ip.ownProtocolAt, shim.after.number);
  parseIpShims(frame, ip, frame.declared);
  measure(frame);
  return true;
}

function removeIpShim(frame: Frame, at: number, size: number, protocol: number): Removal {
  const ip = frame.chain[0];
  if (at !== frame.networkAt + ip.length - ip.shimLength || frame.declared === undefined) return Removal.Absent;
  frame.closeGap(at, size);
  ip.length -= size;
  ip.shimLength -= size;
  ip.protocolAt = ip.ownProtocolAt;
  measure(frame);
  overwrite8(frame, frame.networkAt + ip.ownProtocolAt, protocol);
  parseIpShims(frame, ip, frame.declared);
  measure(frame);
  frame.dirty |= Dirty.Datagram;
  return Removal.Done;
}

/**
 * Puts the frame, or with `bridged` false what it carries, behind the header, and the header behind UDP if that is
 * its place. An Ethernet header stays in front, and the IP header is for the caller to add.
 */
export function addTunnel(packet: Packet, header: DeclaredHeader, bridged: boolean): boolean {
  const { after, blank } = header;
  const type = typeToCarry(packet, bridged);
  if (after.header === 'tcp' || type === EtherType.None || !header.canPrecede(type)) return false;
  if (after.header === 'eth' && packet.linkLength === 0) return false;
  const sourcePort = entropyPort(packet);
  if (!enclose(packet, bridged, blank.length + Udp.Size)) return false;
  const at = packet.openGap(packet.payloadAt, blank.length);
  header.writeNew(packet.bytes, at, type);
  if (after.header === 'udp') {
    addUdp(packet);
    write16(packet.bytes, packet.transportAt + Udp.SourceAt, sourcePort);
  }
  announce(packet, header);
  return true;
}

/** Makes the header in front of the payload say that the payload begins with `header`. */
function announce(frame: Frame, { after }: DeclaredHeader): void {
  if (after.header === 'eth') overwrite16(frame, locateType(frame), after.number);
  else if (after.header === 'udp') overwrite16(frame, frame.transportAt + Udp.DestinationAt, after.number);
  else {
    frame.upperProtocol = after.number;
    if (frame.depth === 0) frame.upperIsNew = true;
    else overwrite8(frame, frame.networkAt + frame.chain[0].protocolAt, after.number);
  }
}

/** All that follows Ethernet, a lone IP header, or UDP, comes to lie behind the header. */
function addMessage(packet: Packet, header: DeclaredHeader): boolean {
  const { after, blank } = header;
  const { depth, chain } = packet;
  if (after.header === 'tcp' || packet.offload.segmentSize > 0) return false;
  if (after.header === 'eth') {
    if (packet.linkLength === 0) return false;
    makePayload(packet, 0);
  } else {
    const hasPlace =
      after.header === 'udp' ? packet.transportId === Header.Udp : depth === 1 && chain[0].id !== Header.Gre;
    if (!hasPlace || !isWhole(packet) || (depth > 0 && !canGrow(packet, blank.length, chain[0].id))) return false;
    if (after.header === 'ip') makePayload(packet, 1);
  }
  packet.openGap(packet.payloadAt, blank.length);
  if (after.header === 'udp') resizeUdp(packet, blank.length, packet.payloadAt + blank.length);
  overwrite(packet, packet.payloadAt, blank, blank.length);
  announce(packet, header);
  return true;
}

function removeMessage(frame: Frame, { after }: DeclaredHeader, size: number): Removal {
  if (after.header === 'tcp') return Removal.Absent;
  for (let i = 0; i < size; i++) overwrite8(frame, frame.payloadAt + i, 0);
  frame.closeGap(frame.payloadAt, size);
  if (after.header === 'udp') resizeUdp(frame, -size, frame.payloadAt);
  else frame.upperProtocol = Protocol.None;
  frame.dirty |= Dirty.Datagram;
  return Removal.Done;
}

/** Accounts for `change` zeros that came, or went, in front of the data that is now at `dataAt`. */
function resizeUdp(frame: Frame, change: number, dataAt: number): void {
  const lengthAt = frame.transportAt + Udp.LengthAt;
  const length = read16(frame.bytes, lengthAt);
  overwrite16(frame, lengthAt, length + change);
  accountInPseudoHeader(frame, difference(length, (length + change) & 0xffff));
  if ((change & 1) === 0) return;
  // Each byte of the data has moved to the other half of its word.
  const even = sumWords(frame.bytes, dataAt, frame.payloadEnd);
  const gain = change > 0 ? difference(even, shifted(even)) : difference(shifted(even), even);
  accountInPseudoHeader(frame, gain);
  accountInGre(frame, frame.payloadAt, 1, gain);
}
