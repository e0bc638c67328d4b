import { PacketFieldNum } from '../../gen/forwarding/common_pb';
import { Absent, type Access, bits, type FieldMakers, headerField, octets, stackIndex } from '../access';
import { read16, read32, write16, writeFitted } from '../big-endian';
import { Dirty, type Frame, Header } from '../frame';
import { EtherType, headerOfType, writeTypeOf } from './numbers';

const enum Ethernet {
  DestinationAt = 0,
  SourceAt = 6,
  TagsAt = 12,
  MacSize = 6,
  TagSize = 4,
  TypeSize = 2,
  Size = 14,
}

export function parseEthernet(frame: Frame): Header {
  const { bytes, start, length } = frame;
  if (length < Ethernet.Size) return Header.Bad;
  const type = read16(bytes, start + Ethernet.TagsAt);
  const tags = type === EtherType.OneTag ? 1 : type === EtherType.TwoTags ? 2 : 0;
  const size = Ethernet.Size + tags * Ethernet.TagSize;
  if (length < size) return Header.Bad;
  frame.linkLength = size;
  return headerOfType(tags === 0 ? type : read16(bytes, start + size - Ethernet.TypeSize));
}

/** Where the type after any tags is. */
export function locateType(frame: Frame): number {
  return frame.linkLength === 0 ? Absent.Field : frame.labelsAt - Ethernet.TypeSize;
}

export function rebuildEthernet(frame: Frame): void {
  if (frame.linkLength > 0) writeTypeOf(frame.afterLink, frame.bytes, locateType(frame));
}

/** Adds a header with that many tags, or adds the tags to an untagged header. */
export function addEthernet(frame: Frame, tags: 0 | 1 | 2): boolean {
  if (frame.linkLength === 0) {
    frame.openGap(frame.start, Ethernet.Size);
    frame.linkLength = Ethernet.Size;
  } else if (tags === 0 || frame.linkLength > Ethernet.Size) return false;
  if (tags === 0) return true;
  const at = frame.openGap(frame.start + Ethernet.TagsAt, tags * Ethernet.TagSize);
  if (tags === 2) write16(frame.bytes, at, EtherType.TwoTags);
  write16(frame.bytes, at + (tags - 1) * Ethernet.TagSize, EtherType.OneTag);
  frame.linkLength += tags * Ethernet.TagSize;
  return true;
}

export function removeEthernet(frame: Frame): boolean {
  if (frame.linkLength === 0) return false;
  frame.closeGap(frame.start, frame.linkLength);
  frame.linkLength = 0;
  return true;
}

/** Only if the header has exactly that many. */
export function removeTags(frame: Frame, tags: 1 | 2): boolean {
  if (tagCount(frame) !== tags) return false;
  frame.closeGap(frame.start + Ethernet.TagsAt, tags * Ethernet.TagSize);
  frame.linkLength = Ethernet.Size;
  return true;
}

function tagCount({ linkLength }: Frame): number {
  return linkLength === 0 ? 0 : (linkLength - Ethernet.Size) >> 2;
}

function tagLocator(instance: number): (frame: Frame) => number {
  return (frame): number => {
    const index = stackIndex(instance, tagCount(frame));
    return index < 0 ? Absent.Field : frame.start + Ethernet.TagsAt + index * Ethernet.TagSize;
  };
}

function copyMac(from: Uint8Array, start: number, to: Uint8Array, at: number): void {
  to[at] = from[start];
  to[at + 1] = from[start + 1];
  to[at + 2] = from[start + 2];
  to[at + 3] = from[start + 3];
  to[at + 4] = from[start + 4];
  to[at + 5] = from[start + 5];
}

/** Spelt out, since every switch reads these and every router writes them. Nothing is derived from them. */
function macField(offset: number): Access {
  return {
    read(packet, out, at): number {
      if (packet.linkLength === 0) return Absent.Field;
      copyMac(packet.bytes, packet.start + offset, out, at);
      return Ethernet.MacSize;
    },
    readWords({ bytes, start, linkLength }, out, at): void {
      out[at] = linkLength === 0 ? 0 : read16(bytes, start + offset);
      out[at + 1] = linkLength === 0 ? 0 : read32(bytes, start + offset + 2);
    },
    write(packet, value, length): boolean {
      if (packet.linkLength === 0) return false;
      if (length === Ethernet.MacSize) copyMac(value, 0, packet.bytes, packet.start + offset);
      else writeFitted(packet.bytes, packet.start + offset, Ethernet.MacSize, value, length);
      return true;
    },
  };
}

/** In an Ethernet header without the tag, it reads 0 and ignores writes. */
function priorityField(instance: number): Access {
  const { read, write } = headerField(tagLocator(instance), bits(16, 4, 2), Dirty.Link);
  return {
    read(packet, out, at): number {
      if (packet.linkLength === 0) return Absent.Field;
      if (read(packet, out, at) < 0) write16(out, at, 0);
      return 2;
    },
    write: (packet, value, length): boolean => write(packet, value, length) || packet.linkLength > 0,
  };
}

export const ETHERNET_FIELDS: FieldMakers = {
  [PacketFieldNum.ETHER_MAC_DST]: () => macField(Ethernet.DestinationAt),
  [PacketFieldNum.ETHER_MAC_SRC]: () => macField(Ethernet.SourceAt),
  [PacketFieldNum.ETHER_TYPE]: () => headerField(locateType, octets(0, Ethernet.TypeSize), Dirty.Link),
  [PacketFieldNum.VLAN_TAG]: (instance) => headerField(tagLocator(instance), bits(20, 12, 2), Dirty.Link),
  [PacketFieldNum.VLAN_PRIORITY]: priorityField,
};
