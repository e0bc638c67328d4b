// Fields that are given by their place, not by a name.
import { invalid } from '../core/errors';
import { type PacketBytes, PacketHeaderGroup } from '../gen/forwarding/common_pb';
import { Absent, type Access } from './access';
import { readBytes, writeFitted } from './big-endian';
import { type Frame, Header } from './frame';
import { findHeader } from './headers/chain';
import { overwrite } from './overwrite';

const WIDEST = 65_535;

/** Where each group begins, or would. The groups are adjacent, so an offset beyond one reaches into the next. */
const GROUP_STARTS: Readonly<Partial<Record<PacketHeaderGroup, (frame: Frame) => number>>> = {
  [PacketHeaderGroup.PACKET]: (frame) => frame.start,
  [PacketHeaderGroup.L2]: (frame) => frame.start,
  [PacketHeaderGroup.L2_5]: (frame) => frame.labelsAt,
  [PacketHeaderGroup.L3]: (frame) => frame.networkAt,
  [PacketHeaderGroup.L4]: (frame) => frame.transportAt,
  [PacketHeaderGroup.PAYLOAD]: (frame) => frame.payloadAt,
};

export function byteField({ headerGroup, instance, offset, size }: PacketBytes): Access {
  const groupStart = GROUP_STARTS[headerGroup];
  if (groupStart === undefined) {
    throw invalid(`header group ${PacketHeaderGroup[headerGroup] ?? headerGroup} has no bytes`);
  }
  if (size === 0 || size > WIDEST) throw invalid(`a byte field of size ${size}; it must be from 1 to ${WIDEST}`);

  const locate = (frame: Frame): number => {
    const at = groupStart(frame) + offset;
    if (!inNetwork(frame, at)) return at + size <= groupEnd(frame, at) ? at : Absent.Field;
    const header = findHeader(frame, instance, false);
    return header !== undefined && at - frame.networkAt + size <= header.length ? at + header.offset : Absent.Field;
  };
  const fitted = new Uint8Array(size);
  return {
    read(packet, out, at): number {
      const from = locate(packet);
      return from < 0 ? Absent.Field : readBytes(packet.bytes, from, size, out, at);
    },
    write(packet, value, length): boolean {
      const at = locate(packet);
      // The NDN stages rely on the elements being where they were parsed.
      if (at < 0 || packet.payloadId === Header.Ndn) return false;
      writeFitted(fitted, 0, size, value, length);
      overwrite(packet, at, fitted, size);
      return true;
    },
  };
}

function inNetwork(frame: Frame, at: number): boolean {
  return at >= frame.networkAt && at < frame.transportAt;
}

/** The end of the group around `at`, which is not L3. Trailing bytes count as payload. */
function groupEnd(frame: Frame, at: number): number {
  if (at < frame.labelsAt) return frame.labelsAt;
  if (at < frame.networkAt) return frame.networkAt;
  return at < frame.payloadAt ? frame.payloadAt : frame.end;
}
