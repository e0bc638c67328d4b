// VXLAN (RFC 7348) and Geneve (RFC 8926). To the parser they are UDP payload, so rules on the outer headers and on
// payload bytes see a tunnel's packets as they see any others. The inner packet is parsed when the header is removed.
import { PacketFieldNum as Num } from '../../gen/forwarding/common_pb';
import { DeclaredHeader } from '../declared/declared-header';
import { placeOf } from '../declared/locate';
import { builtIn } from '../field-definition';

export const VXLAN = new DeclaredHeader('vxlan', {
  after: { header: 'udp', number: 4789 },
  fields: [
    { name: '_flags', bits: 4 },
    { name: 'valid', bits: 1, initial: 1, fixed: true },
    { name: '_reserved', bits: 27 },
    { name: 'vni', bits: 24 },
    { name: '_end', bits: 8 },
  ],
  next: 'ethernet',
  length: undefined,
});

/** A control message, or a packet with critical options, must not be forwarded by an end that does not know them. */
export const GENEVE = new DeclaredHeader('geneve', {
  after: { header: 'udp', number: 6081 },
  fields: [
    { name: 'version', bits: 2, fixed: true },
    { name: 'options', bits: 6 },
    { name: 'control', bits: 1, fixed: true },
    { name: 'critical', bits: 1, fixed: true },
    { name: '_reserved', bits: 6 },
    { name: 'type', bits: 16 },
    { name: 'vni', bits: 24 },
    { name: '_end', bits: 8 },
  ],
  next: { field: 'type', holds: 'eth.type' },
  length: { field: 'options', unit: 4, plus: 8 },
});

export const UDP_TUNNEL_FIELDS = [
  builtIn('vxlan.vni', Num.VXLAN_VNI, 'the network of a packet to UDP port 4789', { places: [placeOf(VXLAN, 'vni')] }),
  builtIn('geneve.vni', Num.GENEVE_VNI, 'the network of a packet to UDP port 6081', {
    places: [placeOf(GENEVE, 'vni')],
  }),
];
