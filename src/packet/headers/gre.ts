import { PacketFieldNum } from '../../gen/forwarding/common_pb';
import { Absent, type Access, type FieldMakers } from '../access';
import { read16, readBytes, writeFitted } from '../big-endian';
import { setChecksum } from '../checksum';
import { type Frame, Header, type NetworkHeader } from '../frame';
import { canGrow, findHeader, growHeader, pushHeader, recordHeader, touchHeader } from './chain';
import { headerOfType, writeTypeOf } from './numbers';

const enum Gre {
  TypeAt = 2,
  ChecksumAt = 4,
  /** Of the fixed part, and of each optional word. */
  Size = 4,
}

/** Each flag adds a word, in this order. */
const enum Flag {
  Checksum = 0x80,
  Key = 0x20,
  Sequence = 0x10,
}

function sizeWith(flags: number): number {
  const words = 1 + (flags & Flag.Checksum ? 1 : 0) + (flags & Flag.Key ? 1 : 0) + (flags & Flag.Sequence ? 1 : 0);
  return words * Gre.Size;
}

export function parseGre(frame: Frame): Header {
  const { bytes, transportAt: at } = frame;
  const room = frame.payloadEnd - at;
  if (room < Gre.Size || room < sizeWith(bytes[at])) return Header.Bad;
  const next = headerOfType(read16(bytes, at + Gre.TypeAt));
  // The place for labels is in front of the chain.
  return recordHeader(frame, Header.Gre, sizeWith(bytes[at]), next === Header.Mpls ? Header.Opaque : next);
}

export function addGre(frame: Frame): boolean {
  return frame.depth > 0 && frame.chain[0].id !== Header.Gre && pushHeader(frame, Header.Gre, Gre.Size);
}

/** Call it when all that the header carries is final, since the checksum covers that. */
export function rebuildGre(frame: Frame, header: NetworkHeader, next: Header): void {
  const { bytes } = frame;
  const at = frame.networkAt + header.offset;
  writeTypeOf(next, bytes, at + Gre.TypeAt);
  if ((bytes[at] & Flag.Checksum) === 0 || frame.offload.segmentSize > 0) return;
  setChecksum(bytes, at, frame.end - header.trailer, at + Gre.ChecksumAt, 0);
}

/** Absent unless flagged; a write adds the word and its flag. */
function optionalWord(instance: number, flag: Flag): Access {
  const earlierFlags = ~(2 * flag - 1);
  return {
    read(packet, out, at): number {
      const header = findHeader(packet, instance, true);
      if (header === undefined) return Absent.Field;
      const base = packet.networkAt + header.offset;
      const flags = packet.bytes[base];
      if ((flags & flag) === 0) return Absent.Field;
      return readBytes(packet.bytes, base + sizeWith(flags & earlierFlags), Gre.Size, out, at);
    },
    write(packet, value, length): boolean {
      const header = findHeader(packet, instance, true);
      if (header === undefined) return false;
      const flags = packet.bytes[packet.networkAt + header.offset];
      const offset = sizeWith(flags & earlierFlags);
      if ((flags & flag) === 0) {
        if (!canGrow(packet, Gre.Size, packet.chain[0].id)) return false;
        growHeader(packet, header, offset, Gre.Size);
      }
      const base = packet.networkAt + header.offset;
      packet.bytes[base] |= flag;
      writeFitted(packet.bytes, base + offset, Gre.Size, value, length);
      touchHeader(packet, header);
      return true;
    },
  };
}

export const GRE_FIELDS: FieldMakers = {
  [PacketFieldNum.GRE_KEY]: (instance) => optionalWord(instance, Flag.Key),
  [PacketFieldNum.GRE_SEQUENCE]: (instance) => optionalWord(instance, Flag.Sequence),
};
