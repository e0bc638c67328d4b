// The names of packet fields: `ip.dst`, `vlan.id@1`, `l3+9:1`.
import { create } from '@bufbuild/protobuf';
import { invalid, quote } from '../core/errors';
import {
  PacketHeaderGroup as Group,
  PacketFieldNum as Num,
  type PacketFieldId,
  PacketFieldIdSchema,
} from '../gen/forwarding/common_pb';
import { parseNumber } from './numbers';
import { unknownWord } from './suggest';
import { IP, IP4, MAC, NAME, numberType, PORT, UNTYPED, type ValueType } from './value-types';

const [U8, U16, U24, U32, U64] = [1, 2, 3, 4, 8].map((width) => numberType(width));
const ETHER_TYPES = { ip4: 0x0800, arp: 0x0806, ndn: 0x8624, ip6: 0x86dd, mpls: 0x8847, lldp: 0x88cc };
const PROTOCOLS = { icmp: 1, igmp: 2, ip4: 4, tcp: 6, udp: 17, ip6: 41, gre: 47, icmp6: 58, ospf: 89, vrrp: 112 };

const FIELDS = {
  'eth.src': [Num.ETHER_MAC_SRC, MAC],
  'eth.dst': [Num.ETHER_MAC_DST, MAC],
  'eth.type': [Num.ETHER_TYPE, numberType(2, { names: ETHER_TYPES, hex: true })],
  'vlan.id': [Num.VLAN_TAG, numberType(2, { bits: 12 })],
  'vlan.priority': [Num.VLAN_PRIORITY, numberType(2, { bits: 4 })],
  'mpls.label': [Num.MPLS_LABEL, numberType(4, { bits: 20 })],
  'mpls.tc': [Num.MPLS_TC, numberType(1, { bits: 3 })],
  'mpls.ttl': [Num.MPLS_TTL, U8],
  'arp.smac': [Num.ARP_SMAC, MAC],
  'arp.tmac': [Num.ARP_TMAC, MAC],
  'arp.spa': [Num.ARP_SPA, IP4],
  'arp.tpa': [Num.ARP_TPA, IP4],
  'ip.version': [Num.IP_VERSION, U8],
  'ip.src': [Num.IP_ADDR_SRC, IP],
  'ip.dst': [Num.IP_ADDR_DST, IP],
  'ip.ttl': [Num.IP_HOP, U8],
  'ip.proto': [Num.IP_PROTO, numberType(1, { names: PROTOCOLS })],
  'ip.qos': [Num.IP_QOS, numberType(4, { bits: 8 })],
  'ip6.flow': [Num.IP6_FLOW, numberType(4, { bits: 20 })],
  'gre.key': [Num.GRE_KEY, U32],
  'gre.sequence': [Num.GRE_SEQUENCE, U32],
  'l4.src': [Num.L4_PORT_SRC, U16],
  'l4.dst': [Num.L4_PORT_DST, U16],
  'tcp.flags': [Num.TCP_FLAGS, numberType(2, { bits: 9, hex: true })],
  'icmp.type': [Num.ICMP_TYPE, U8],
  'icmp.code': [Num.ICMP_CODE, U8],
  'nd.target': [Num.ICMP6_ND_TARGET, IP],
  'nd.sll': [Num.ICMP6_ND_SLL, MAC],
  'nd.tll': [Num.ICMP6_ND_TLL, MAC],
  'ndn.name': [Num.NDN_NAME, NAME],
  'ndn.type': [Num.NDN_TYPE, numberType(1, { names: { nack: 3, interest: 5, data: 6 } })],
  'ndn.hop-limit': [Num.NDN_HOP_LIMIT, U8],
  'ndn.lifetime': [Num.NDN_LIFETIME, U32],
  'ndn.scope': [Num.NDN_FACE_SCOPE, numberType(1, { names: { remote: 0, local: 1 } })],
  length: [Num.PACKET_LENGTH, U64],
  'in.port': [Num.PACKET_PORT_INPUT, PORT],
  'out.port': [Num.PACKET_PORT_OUTPUT, PORT],
  'meta.target-port': [Num.TARGET_EGRESS_PORT, PORT],
  'meta.vrf': [Num.PACKET_VRF, U64],
  'meta.next-hop': [Num.NEXT_HOP_ID, U64],
  'meta.next-hop-group': [Num.NEXT_HOP_GROUP_ID, U64],
  'meta.next-hop-ip': [Num.NEXT_HOP_IP, IP],
  'meta.trap': [Num.TRAP_ID, U64],
  'meta.in-iface': [Num.INPUT_IFACE, U64],
  'meta.out-iface': [Num.OUTPUT_IFACE, U64],
  'meta.tunnel': [Num.TUNNEL_ID, U64],
  'meta.host-port': [Num.HOST_PORT_ID, U64],
  'meta.l2mc-group': [Num.L2MC_GROUP_ID, U64],
  'meta.policer': [Num.POLICER_ID, U64],
  'meta.action': [Num.PACKET_ACTION, U8],
  'meta.u8': [Num.PACKET_ATTRIBUTE_8, U8],
  'meta.u16': [Num.PACKET_ATTRIBUTE_16, U16],
  'meta.u24': [Num.PACKET_ATTRIBUTE_24, U24],
  'meta.u32': [Num.PACKET_ATTRIBUTE_32, U32],
} as const;

const GROUPS = {
  packet: Group.PACKET,
  l2: Group.L2,
  'l2.5': Group.L2_5,
  l3: Group.L3,
  l4: Group.L4,
  payload: Group.PAYLOAD,
} as const;

type Place = keyof typeof FIELDS | `${keyof typeof GROUPS}+${number}:${number}`;
/** A field by name, or SIZE bytes at `GROUP+OFFSET:SIZE`. `@N` or `@inner` picks an instance. */
export type FieldName = Place | `${Place}@${number | 'inner'}`;

export const FIELD_NAMES: readonly string[] = Object.keys(FIELDS);
export const GROUP_NAMES: readonly string[] = Object.keys(GROUPS);
const BY_NUMBER = new Map(Object.entries(FIELDS).map(([name, [number, type]]) => [number as Num, { name, type }]));
const INNERMOST = 255;
const WIDEST_NUMBER = 64;

export function parseField(text: string): PacketFieldId {
  const [place, suffix = '0', ...rest] = text.split('@');
  if (rest.length > 0 || !/^(inner|\d+)$/.test(suffix))
    throw invalid(`${quote(text)} needs a number or "inner" after @`);
  const instance = suffix === 'inner' ? INNERMOST : Number(parseNumber(suffix, 32));
  if (Object.hasOwn(FIELDS, place)) {
    return create(PacketFieldIdSchema, { field: { fieldNum: FIELDS[place as keyof typeof FIELDS][0], instance } });
  }
  const [, group, ...numbers] = /^([^+]*)\+(\w+):(\w+)$/.exec(place) ?? [];
  if (group === undefined) throw unknownWord('field', place, FIELD_NAMES);
  if (!Object.hasOwn(GROUPS, group)) throw unknownWord('header group', group, GROUP_NAMES);
  const [offset, size] = numbers.map((number) => Number(parseNumber(number, 32)));
  const headerGroup = GROUPS[group as keyof typeof GROUPS];
  return create(PacketFieldIdSchema, { bytes: { headerGroup, offset, size, instance } });
}

function withInstance(place: string, instance: number): string {
  return instance === 0 ? place : `${place}@${instance === INNERMOST ? 'inner' : instance}`;
}

export function formatField(id: PacketFieldId | undefined): string {
  const { field, bytes } = id ?? {};
  const name = field && BY_NUMBER.get(field.fieldNum)?.name;
  if (field && name) return withInstance(name, field.instance);
  if (bytes === undefined) return `field-${field?.fieldNum ?? 0}`;
  const group = Object.entries(GROUPS).find(([, number]) => number === bytes.headerGroup)?.[0] ?? 'none';
  return withInstance(`${group}+${bytes.offset}:${bytes.size}`, bytes.instance);
}

export function typeOfField(id: PacketFieldId | undefined): ValueType {
  const named = id?.field && BY_NUMBER.get(id.field.fieldNum)?.type;
  const size = id?.bytes?.size ?? 0;
  return named ?? (size > 0 && size <= WIDEST_NUMBER ? numberType(size, { hex: true }) : UNTYPED);
}
