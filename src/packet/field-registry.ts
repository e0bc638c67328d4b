import { ARP_FIELDS } from './headers/arp';
import { ETHERNET_FIELDS } from './headers/ethernet';
import { GRE_FIELDS } from './headers/gre';
import { ICMP_FIELDS } from './headers/icmp';
import { IP_FIELDS } from './headers/ip-fields';
import { MPLS_FIELDS } from './headers/mpls';
import { NDN_FIELDS } from './headers/ndn-fields';
import { NEIGHBOUR_DISCOVERY_FIELDS } from './headers/neighbour-discovery';
import { TCP_FIELDS } from './headers/tcp';
import { PORT_FIELDS } from './headers/transport';
import { UDP_TUNNEL_FIELDS } from './headers/udp-tunnels';
import { METADATA_FIELDS } from './metadata-fields';
import { TRACKING_FIELDS } from './tracking';

/** In the order of the headers, which is the order in which a trace shows them. */
export const BUILT_IN_FIELDS = [
  ...ETHERNET_FIELDS,
  ...MPLS_FIELDS,
  ...ARP_FIELDS,
  ...IP_FIELDS,
  ...GRE_FIELDS,
  ...PORT_FIELDS,
  ...TCP_FIELDS,
  ...UDP_TUNNEL_FIELDS,
  ...ICMP_FIELDS,
  ...NEIGHBOUR_DISCOVERY_FIELDS,
  ...NDN_FIELDS,
  ...TRACKING_FIELDS,
  ...METADATA_FIELDS,
];

type BuiltIn = (typeof BUILT_IN_FIELDS)[number];
export type FieldWord = BuiltIn['word'];

export const FIELD_BY_NUMBER: ReadonlyMap<number, BuiltIn> = new Map(BUILT_IN_FIELDS.map((each) => [each.num, each]));
export const FIELD_BY_WORD: ReadonlyMap<string, BuiltIn> = new Map(BUILT_IN_FIELDS.map((each) => [each.word, each]));
