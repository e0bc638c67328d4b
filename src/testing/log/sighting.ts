// Frames as tests ask about them.
import { PacketHeaderId } from '../../gen/forwarding/common_pb';
import { readPlain } from '../../graph/syntax/plain';
import type { FieldValues } from '../../graph/syntax/types';
import { Interest } from '../../ndn/packet/interest';
import type { DeclaredHeader } from '../../packet/declared/declared-header';
import { DeclaredSet } from '../../packet/declared/shims';
import { Ip4, Ip6 } from '../../packet/headers/layouts';
import { NdnType } from '../../packet/ndn-header';
import { Packet } from '../../packet/packet';
import { scopeOf } from '../../packet/scope';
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
  readonly declared?: readonly DeclaredHeader[];
}

/** One that is parsed as a context with these headers parses. */
export function packetFor(declared: readonly DeclaredHeader[]): Packet {
  const packet = new Packet();
  if (declared.length > 0) packet.declared = new DeclaredSet(declared);
  return packet;
}

export function matcherOf(
  filter: PacketFilter = {},
  declared: readonly DeclaredHeader[] = [],
): (sighting: Sighting) => boolean {
  const matches = compileFilter(
    readPlain(maskedMatch, typeof filter === 'string' ? { 'ndn.name': filter } : filter),
    scopeOf(declared),
  );
  const packet = packetFor(declared);
  const takesAll = typeof filter !== 'string' && Object.keys(filter).length === 0;
  return ({ bytes, header, nack }) => {
    if (!packet.parse(bytes, 0, bytes.length, header)) return takesAll;
    if (nack) packet.ndn.type = NdnType.Nack;
    return matches(packet);
  };
}

export function fieldsSeen({ bytes, header, nack, declared }: Sighting): Map<string, string> {
  const fields = fieldsOf(bytes, header, declared);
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
  // Tags come and go, and routers change the hop limit and the checksum of IPv4.
  const packet = new Packet();
  if (!packet.parse(bytes, 0, bytes.length, header)) return toHex(bytes);
  const inside = bytes.subarray(packet.networkAt);
  if (fields.get('ip.version') === '4')
    return toHex(inside.subarray(Ip4.IdAt, Ip4.FragmentAt)) + toHex(inside.subarray(Ip4.SourceAt));
  return toHex(inside.subarray(fields.has('ip.version') ? Ip6.SourceAt : 0));
}
