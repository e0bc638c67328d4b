import { PacketFieldNum as Num } from '../../gen/forwarding/common_pb';
import { Absent } from '../access';
import { builtIn } from '../field-definition';
import { type Frame, Header } from '../frame';
import { bitsIn, bytesIn, single } from '../place';
import { Tcp } from './layouts';

export function parseTcp(frame: Frame): Header {
  const at = frame.transportAt;
  const room = frame.payloadEnd - at;
  if (room < Tcp.Size) return frame.whenShort;
  const size = (frame.bytes[at + Tcp.DataOffsetAt] >> 4) * 4;
  // Options that a capture cut do not hide the ports.
  if (size < Tcp.Size || (size > room && frame.whenShort === Header.Bad)) return Header.Bad;
  frame.transportId = Header.Tcp;
  frame.transportLength = Math.min(size, room);
  return Header.Opaque;
}

const TCP = single('tcp', (frame) => (frame.transportId === Header.Tcp ? frame.transportAt : Absent.Field));
const shown = 'when changed';

export const TCP_FIELDS = [
  builtIn('tcp.flags', Num.TCP_FLAGS, '`"syn,!ack"` matches those two flags, whatever the others are', {
    places: [bitsIn(TCP, Tcp.FlagsAt * 8 - 1, 9)],
    flags: { fin: 1, syn: 2, rst: 4, psh: 8, ack: 0x10, urg: 0x20, ece: 0x40, cwr: 0x80, ae: 0x100 },
    hex: true,
  }),
  builtIn('tcp.seq', Num.TCP_SEQ, 'the sequence number', { places: [bytesIn(TCP, Tcp.SequenceAt, 4)], shown }),
  builtIn('tcp.ack', Num.TCP_ACK, 'the acknowledgement', { places: [bytesIn(TCP, Tcp.AcknowledgementAt, 4)], shown }),
  builtIn('tcp.window', Num.TCP_WINDOW, 'the window', { places: [bytesIn(TCP, Tcp.WindowAt, 2)], shown }),
];
