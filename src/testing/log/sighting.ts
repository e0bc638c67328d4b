// Frames as tests ask about them.
import { PacketHeaderId } from '../../gen/forwarding/common_pb';
import { readPlain } from '../../graph/syntax/plain';
import type { FieldValues } from '../../graph/syntax/types';
import { Interest } from '../../ndn/packet/interest';
import { NdnType } from '../../packet/ndn-header';
import { Packet } from '../../packet/packet';
import { maskedMatch } from '../../syntax/match-entries';
import { compileFilter } from '../../tables/filter';
import { toHex } from '../../tlv/bytes';
import { fieldsOf, summaryOf } from '../../views/packet-fields';

/** An NDN name prefix, or fields as in a flow entry: `{ 'ip.dst': '10.0.0.0/8' }`, `{ 'ndn.type': 'nack' }`. */
export type PacketFilter = string | FieldValues;

/** An Ethernet frame, or an Interest or Data without its NDNLP header. */
export interface Sighting {
  readonly bytes: Uint8Array;
  readonly header: PacketHeaderId;
  readonly nack?: boolean;
}

const ETHERNET_BYTES = 14;
const IP4 = { id: 18, idEnd: 20, addresses: 26 };

export function matcherOf(filter: PacketFilter = {}): (sighting: Sighting) => boolean {
  const matches = compileFilter(readPlain(maskedMatch, typeof filter === 'string' ? { 'ndn.name': filter } : filter));
  const packet = new Packet();
  const takesAll = typeof filter !== 'string' && Object.keys(filter).length === 0;
  return ({ bytes, header, nack }) => {
    if (!packet.parse(bytes, 0, bytes.length, header)) return takesAll;
    if (nack) packet.ndn.type = NdnType.Nack;
    return matches(packet);
  };
}

export function fieldsSeen({ bytes, header, nack }: Sighting): Map<string, string> {
  const fields = fieldsOf(bytes, header);
  return nack ? fields.set('ndn.type', 'nack') : fields;
}

export function summarize(sighting: Sighting): string {
  return summaryOf(new Map([...fieldsSeen(sighting)].filter(([name]) => !name.startsWith('eth.'))));
}

/** What stays the same from hop to hop. */
export function identityOf(sighting: Sighting): string {
  const { bytes, header } = sighting;
  const fields = fieldsSeen(sighting);
  if (header === PacketHeaderId.NDN) {
    const type = fields.get('ndn.type');
    return `${type} ${fields.get('ndn.name')} ${type === 'interest' ? Interest.decode(bytes).nonce : ''}`;
  }
  if (fields.get('ip.version') === '4')
    return toHex(bytes.subarray(IP4.id, IP4.idEnd)) + toHex(bytes.subarray(IP4.addresses));
  const afterHopLimit = fields.has('ip.version') ? 8 : 0;
  return toHex(bytes.subarray(ETHERNET_BYTES + afterHopLimit));
}
