import { PacketFieldNum as Num } from '../../gen/forwarding/common_pb';
import { Absent } from '../access';
import { builtIn } from '../field-definition';
import { type Frame, Header } from '../frame';
import { bytesIn, single } from '../place';

const SIZE = 28;

export function parseArp(frame: Frame): Header {
  const end = frame.payloadAt + SIZE;
  if (end > frame.payloadEnd) return frame.whenShort;
  frame.trailer = frame.end - end;
  return Header.Arp;
}

const ARP = single('arp', (frame) => (frame.payloadId === Header.Arp ? frame.payloadAt : Absent.Field));

export const ARP_FIELDS = [
  builtIn('arp.op', Num.ARP_OP, 'the operation', { places: [bytesIn(ARP, 6, 2)], names: { request: 1, reply: 2 } }),
  builtIn('arp.smac', Num.ARP_SMAC, 'of the sender', { type: 'mac', places: [bytesIn(ARP, 8, 6)] }),
  builtIn('arp.tmac', Num.ARP_TMAC, 'of the target', { type: 'mac', places: [bytesIn(ARP, 18, 6)] }),
  builtIn('arp.spa', Num.ARP_SPA, 'of the sender', { type: 'ip', places: [bytesIn(ARP, 14, 4)] }),
  builtIn('arp.tpa', Num.ARP_TPA, 'of the target', { type: 'ip', places: [bytesIn(ARP, 24, 4)] }),
];
