import { PacketFieldNum } from '../gen/forwarding/common_pb';
import { MAX_PACKET_SIZE } from '../tlv/tlv-types';
import { SCRATCH_FIELDS } from './metadata-fields';

export interface FieldFacts {
  /** What a value is to a person. A `port` is a NID. */
  readonly form: 'mac' | 'ip' | 'port' | 'number' | 'name';
  /** What padding brings a value to. For a name, which is not padded, the most that it can take. */
  readonly keyWidth: number;
  /** The widths at which it may be read; none for a name, which has any. */
  readonly readWidths: readonly number[];
}

function facts(form: FieldFacts['form'], ...readWidths: number[]): FieldFacts {
  return { form, keyWidth: Math.max(...readWidths), readWidths };
}

/** Every field that has a name. */
export const FIELD_FACTS: ReadonlyMap<PacketFieldNum, FieldFacts> = new Map([
  [PacketFieldNum.ETHER_MAC_SRC, facts('mac', 6)],
  [PacketFieldNum.ETHER_MAC_DST, facts('mac', 6)],
  [PacketFieldNum.ETHER_TYPE, facts('number', 2)],
  [PacketFieldNum.VLAN_TAG, facts('number', 2)],
  [PacketFieldNum.VLAN_PRIORITY, facts('number', 2)],
  [PacketFieldNum.MPLS_LABEL, facts('number', 4)],
  [PacketFieldNum.MPLS_TC, facts('number', 1)],
  [PacketFieldNum.MPLS_TTL, facts('number', 1)],
  [PacketFieldNum.IP_VERSION, facts('number', 1)],
  [PacketFieldNum.IP_ADDR_SRC, facts('ip', 4, 16)],
  [PacketFieldNum.IP_ADDR_DST, facts('ip', 4, 16)],
  [PacketFieldNum.IP_HOP, facts('number', 1)],
  [PacketFieldNum.IP_PROTO, facts('number', 1)],
  [PacketFieldNum.IP_QOS, facts('number', 1, 4)],
  [PacketFieldNum.IP6_FLOW, facts('number', 4)],
  [PacketFieldNum.GRE_KEY, facts('number', 4)],
  [PacketFieldNum.GRE_SEQUENCE, facts('number', 4)],
  [PacketFieldNum.L4_PORT_SRC, facts('number', 2)],
  [PacketFieldNum.L4_PORT_DST, facts('number', 2)],
  [PacketFieldNum.TCP_FLAGS, facts('number', 2)],
  [PacketFieldNum.ICMP_TYPE, facts('number', 1)],
  [PacketFieldNum.ICMP_CODE, facts('number', 1)],
  [PacketFieldNum.ICMP6_ND_TARGET, facts('ip', 16)],
  [PacketFieldNum.ICMP6_ND_SLL, facts('mac', 6)],
  [PacketFieldNum.ICMP6_ND_TLL, facts('mac', 6)],
  [PacketFieldNum.ARP_SMAC, facts('mac', 6)],
  [PacketFieldNum.ARP_TMAC, facts('mac', 6)],
  [PacketFieldNum.ARP_SPA, facts('ip', 4)],
  [PacketFieldNum.ARP_TPA, facts('ip', 4)],
  [PacketFieldNum.PACKET_LENGTH, facts('number', 8)],
  [PacketFieldNum.PACKET_PORT_INPUT, facts('port', 8)],
  [PacketFieldNum.PACKET_PORT_OUTPUT, facts('port', 8)],
  ...SCRATCH_FIELDS.map(
    (num) => [num, facts(num === PacketFieldNum.TARGET_EGRESS_PORT ? 'port' : 'number', 8)] as const,
  ),
  [PacketFieldNum.NEXT_HOP_IP, facts('ip', 4, 16)],
  [PacketFieldNum.PACKET_ACTION, facts('number', 1)],
  [PacketFieldNum.PACKET_ATTRIBUTE_8, facts('number', 1)],
  [PacketFieldNum.PACKET_ATTRIBUTE_16, facts('number', 2)],
  [PacketFieldNum.PACKET_ATTRIBUTE_24, facts('number', 3)],
  [PacketFieldNum.PACKET_ATTRIBUTE_32, facts('number', 4)],
  [PacketFieldNum.NDN_NAME, { form: 'name', keyWidth: MAX_PACKET_SIZE, readWidths: [] }],
  [PacketFieldNum.NDN_TYPE, facts('number', 1)],
  [PacketFieldNum.NDN_HOP_LIMIT, facts('number', 1)],
  [PacketFieldNum.NDN_LIFETIME, facts('number', 4)],
  [PacketFieldNum.NDN_FACE_SCOPE, facts('number', 1)],
]);
