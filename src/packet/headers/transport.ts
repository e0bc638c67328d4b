// What TCP and UDP have in common.
import { PacketFieldNum as Num } from '../../gen/forwarding/common_pb';
import { Absent } from '../access';
import { read16 } from '../big-endian';
import { difference, sumWords } from '../checksum';
import { type BuiltInField, builtIn } from '../field-definition';
import { Dirty, type Frame, Header } from '../frame';
import { accountInGre } from '../overwrite';
import { bytesIn, single } from '../place';
import { Udp } from './layouts';
import { Protocol } from './numbers';

/** Removes the L4 header if it is of that kind. */
export function removeTransport(frame: Frame, id: Header.Tcp | Header.Udp): boolean {
  if (frame.transportId !== id) return false;
  const { transportAt: at, transportLength: size } = frame;
  accountInGre(frame, at, size, difference(sumWords(frame.bytes, at, at + size), 0));
  frame.closeGap(at, size);
  frame.transportId = Header.None;
  frame.transportLength = 0;
  frame.upperProtocol = Protocol.None;
  frame.upperIsNew = false;
  if (id === Header.Tcp) frame.offload.segmentSize = 0;
  frame.dirty |= Dirty.Datagram;
  return true;
}

const TRANSPORT = single('l4', (frame) => (frame.transportLength === 0 ? Absent.Field : frame.transportAt));

function port<Word extends string>(word: Word, num: Num, about: string, offset: number): BuiltInField<Word> {
  return builtIn(word, num, about, {
    places: [bytesIn(TRANSPORT, offset, 2)],
    access: () => ({
      readWords(packet, out, at): void {
        out[at] = packet.transportLength === 0 ? 0 : read16(packet.bytes, packet.transportAt + offset);
      },
    }),
  });
}

export const PORT_FIELDS = [
  port('l4.src', Num.L4_PORT_SRC, 'the source port of TCP or UDP', Udp.SourceAt),
  port('l4.dst', Num.L4_PORT_DST, 'the destination port of TCP or UDP', Udp.DestinationAt),
];
