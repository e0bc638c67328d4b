import type { PacketFieldMaskedBytes } from '../gen/forwarding/common_pb';
import type { Packet } from '../packet/packet';
import type { FieldScope } from '../packet/scope';
import { parseTerms, type Term } from './flow/terms';
import { occursAt } from './value-set';

type Filter = (packet: Packet) => boolean;

/** A test that passes the packets which a flow entry with these fields would match. */
export function compileFilter(fields: readonly PacketFieldMaskedBytes[], scope?: FieldScope): Filter {
  const filters = parseTerms(fields, scope).map((term) => (term.field.variable ? nameFilter(term) : maskFilter(term)));
  return (packet): boolean => {
    for (const filter of filters) if (!filter(packet)) return false;
    return true;
  };
}

function nameFilter({ value }: Term): Filter {
  return (packet): boolean =>
    packet.ndn.nameEnd - packet.ndn.nameStart >= value.length && occursAt(value, packet.bytes, packet.ndn.nameStart);
}

function maskFilter({ field, value, mask }: Term): Filter {
  const actual = new Uint8Array(value.length);
  return (packet): boolean => {
    field.readKey(packet, actual, 0);
    for (let i = 0; i < value.length; i++) if (((actual[i] ^ value[i]) & mask[i]) !== 0) return false;
    return true;
  };
}
