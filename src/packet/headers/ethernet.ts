import { PacketFieldNum as Num } from '../../gen/forwarding/common_pb';
import { Absent, type Access, stackIndex } from '../access';
import { read16, read32, write16, writeFitted } from '../big-endian';
import { parseLinkShims, typeNamesShim } from '../declared/shims';
import { type BuiltInField, builtIn } from '../field-definition';
import { type Frame, Header } from '../frame';
import { bitsIn, bytesIn, type Site, single } from '../place';
import { EtherType, headerOfType, isTag, typeOf } from './numbers';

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
  if (length < Ethernet.Size) return frame.whenShort;
  let size: number = Ethernet.Size;
  let type = read16(bytes, start + Ethernet.TagsAt);
  while (isTag(type) && size + Ethernet.TagSize <= length) {
    size += Ethernet.TagSize;
    type = read16(bytes, start + size - Ethernet.TypeSize);
  }
  frame.linkLength = size;
  const next = headerOfType(type);
  if (next !== Header.Opaque) return next;
  if (isTag(type)) return frame.whenShort;
  if (frame.declared === undefined) return next;
  type = parseLinkShims(frame, frame.declared);
  return type < 0 ? frame.whenShort : headerOfType(type);
}

/** Where the type after any tags and shims is. */
export function locateType(frame: Frame): number {
  return frame.linkLength === 0 ? Absent.Field : frame.labelsAt - frame.typeFromEnd;
}

export function rebuildEthernet(frame: Frame): void {
  const type = typeOf(frame.afterLink);
  if (frame.linkLength === 0 || type === EtherType.None || typeNamesShim(frame)) return;
  write16(frame.bytes, locateType(frame), type);
}

/** Adds a header with that many tags, or adds the tags to a header that has none but of 802.1ad. */
export function addEthernet(frame: Frame, tags: 0 | 1 | 2): boolean {
  if (frame.linkLength === 0) {
    frame.openGap(frame.start, Ethernet.Size);
    frame.linkLength = Ethernet.Size;
  } else if (tags === 0 || (tagCount(frame) > 0 && outerType(frame) !== EtherType.ServiceTag)) return false;
  if (tags === 0) return true;
  const at = frame.openGap(frame.start + Ethernet.TagsAt, tags * Ethernet.TagSize);
  if (tags === 2) write16(frame.bytes, at, EtherType.OldServiceTag);
  write16(frame.bytes, at + (tags - 1) * Ethernet.TagSize, EtherType.Tag);
  frame.linkLength += tags * Ethernet.TagSize;
  return true;
}

export function removeEthernet(frame: Frame): boolean {
  if (frame.linkLength === 0) return false;
  frame.closeGap(frame.start, frame.linkLength);
  frame.setLink(0);
  return true;
}

/** Removes outer tags. As in Lucius, the pair that begins with 0x9100 goes only together, and 0x8100 only alone. */
export function removeTags(frame: Frame, tags: 1 | 2): boolean {
  const count = tagCount(frame);
  if (count < tags) return false;
  const outer = outerType(frame);
  if (tags === 1 ? outer === EtherType.OldServiceTag && count > 1 : outer === EtherType.Tag) return false;
  frame.closeGap(frame.start + Ethernet.TagsAt, tags * Ethernet.TagSize);
  frame.linkLength -= tags * Ethernet.TagSize;
  return true;
}

function outerType({ bytes, start }: Frame): number {
  return read16(bytes, start + Ethernet.TagsAt);
}

function tagCount({ linkLength, shimLength }: Frame): number {
  return linkLength === 0 ? 0 : (linkLength - shimLength - Ethernet.Size) >> 2;
}

const ETHERNET = single('ethernet', (frame) => (frame.linkLength === 0 ? Absent.Field : frame.start));

const TAG: Site = {
  word: 'vlan',
  locator: (instance) => (frame) => {
    const index = stackIndex(instance, tagCount(frame));
    return index < 0 ? Absent.Field : frame.start + Ethernet.TagsAt + index * Ethernet.TagSize;
  },
};

function copyMac(from: Uint8Array, start: number, to: Uint8Array, at: number): void {
  to[at] = from[start];
  to[at + 1] = from[start + 1];
  to[at + 2] = from[start + 2];
  to[at + 3] = from[start + 3];
  to[at + 4] = from[start + 4];
  to[at + 5] = from[start + 5];
}

/** Spelt out, since every switch reads these and every router writes them. Nothing is derived from them. */
function macAccess(offset: number): Access {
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

function mac<Word extends string>(word: Word, num: Num, about: string, offset: number): BuiltInField<Word> {
  const places = [bytesIn(ETHERNET, offset, Ethernet.MacSize)];
  return builtIn(word, num, about, { type: 'mac', places, access: () => macAccess(offset) });
}

function zeroIfUntagged(_: number, { read, write }: Access): Access {
  return {
    read(packet, out, at): number {
      if (packet.linkLength === 0) return Absent.Field;
      if (read(packet, out, at) < 0) write16(out, at, 0);
      return 2;
    },
    write: (packet, value, length): boolean => write(packet, value, length) || packet.linkLength > 0,
  };
}

export const ETHERNET_FIELDS = [
  mac('eth.src', Num.ETHER_MAC_SRC, 'the source', Ethernet.SourceAt),
  mac('eth.dst', Num.ETHER_MAC_DST, 'the destination', Ethernet.DestinationAt),
  builtIn('eth.type', Num.ETHER_TYPE, 'the type after any tags', {
    places: [bytesIn(single('ethernet type', locateType), 0, Ethernet.TypeSize)],
    names: {
      ip4: EtherType.Ip4,
      arp: EtherType.Arp,
      ndn: EtherType.Ndn,
      ip6: EtherType.Ip6,
      mpls: EtherType.Mpls,
      lldp: 0x88cc,
    },
    hex: true,
  }),
  builtIn('vlan.id', Num.VLAN_TAG, 'the VLAN of an 802.1Q or 802.1ad tag', { places: [bitsIn(TAG, 20, 12)] }),
  builtIn('vlan.priority', Num.VLAN_PRIORITY, '`vlan.pcp` times 2, plus `vlan.dei`; 0 without a tag', {
    places: [bitsIn(TAG, 16, 4, 2)],
    shown: 'unless zero',
    access: zeroIfUntagged,
  }),
  builtIn('vlan.pcp', Num.VLAN_PCP, 'the priority of 802.1p', { places: [bitsIn(TAG, 16, 3)], shown: 'never' }),
  builtIn('vlan.dei', Num.VLAN_DEI, 'the drop-eligible flag', { places: [bitsIn(TAG, 19, 1)], shown: 'never' }),
];
