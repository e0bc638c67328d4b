import { PacketFieldNum as Num } from '../../gen/forwarding/common_pb';
import { Absent, type Access } from '../access';
import { read16, readBytes, writeFitted } from '../big-endian';
import { builtIn } from '../field-definition';
import { type Frame, Header, type NetworkHeader } from '../frame';
import { overwrite, overwrite8, overwrite16 } from '../overwrite';
import { canGrow, findHeader, growHeader, pushHeader, recordHeader } from './chain';
import { GreFlag as Flag, Gre } from './layouts';
import { EtherType, headerOfType, typeOf } from './numbers';

export function greSize(flags: number): number {
  const words = 1 + (flags & Flag.Checksum ? 1 : 0) + (flags & Flag.Key ? 1 : 0) + (flags & Flag.Sequence ? 1 : 0);
  return words * Gre.Size;
}

export function parseGre(frame: Frame): Header {
  const { bytes, transportAt: at } = frame;
  const room = frame.payloadEnd - at;
  if (room < Gre.Size || room < greSize(bytes[at])) return frame.whenShort;
  const next = headerOfType(read16(bytes, at + Gre.TypeAt));
  const { length } = recordHeader(frame, Header.Gre, greSize(bytes[at]));
  // The place for labels is in front of the chain.
  return next === Header.Mpls || room === length ? Header.Opaque : next;
}

export function addGre(frame: Frame): boolean {
  return frame.depth > 0 && frame.chain[0].id !== Header.Gre && pushHeader(frame, Header.Gre, Gre.Size) !== undefined;
}

export function rebuildGre(frame: Frame, header: NetworkHeader, next: Header): void {
  const type = typeOf(next);
  if (type !== EtherType.None) overwrite16(frame, frame.networkAt + header.offset + Gre.TypeAt, type);
}

/** Absent unless flagged; a write adds the word and its flag. */
function optionalWord(instance: number, flag: Flag): Access {
  const earlierFlags = ~(2 * flag - 1);
  const word = new Uint8Array(Gre.Size);
  return {
    read(packet, out, at): number {
      const header = findHeader(packet, instance, true);
      if (header === undefined) return Absent.Field;
      const base = packet.networkAt + header.offset;
      const flags = packet.bytes[base];
      if ((flags & flag) === 0) return Absent.Field;
      return readBytes(packet.bytes, base + greSize(flags & earlierFlags), Gre.Size, out, at);
    },
    write(packet, value, length): boolean {
      const header = findHeader(packet, instance, true);
      if (header === undefined) return false;
      const flags = packet.bytes[packet.networkAt + header.offset];
      const offset = greSize(flags & earlierFlags);
      if ((flags & flag) === 0) {
        if (!canGrow(packet, Gre.Size, packet.chain[0].id)) return false;
        growHeader(packet, header, offset, Gre.Size);
      }
      const base = packet.networkAt + header.offset;
      overwrite8(packet, base, flags | flag);
      writeFitted(word, 0, Gre.Size, value, length);
      overwrite(packet, base + offset, word, Gre.Size);
      return true;
    },
  };
}

export const GRE_FIELDS = [
  builtIn('gre.key', Num.GRE_KEY, 'absent unless flagged; a write adds it', {
    width: Gre.Size,
    access: (instance) => optionalWord(instance, Flag.Key),
  }),
  builtIn('gre.sequence', Num.GRE_SEQUENCE, 'absent unless flagged; a write adds it', {
    width: Gre.Size,
    access: (instance) => optionalWord(instance, Flag.Sequence),
  }),
];
