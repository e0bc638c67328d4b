// Builds a frame in three steps: what its tunnel carries, then the plain headers, then whatever a graph could do to it.
import { invalid } from '../core/errors';
import type { DeclaredHeader } from '../packet/declared/declared-header';
import { EtherType } from '../packet/headers/numbers';
import { declaredFrom, type HeaderInput } from '../syntax/headers';
import { pack } from './bytes';
import { finishFrame } from './finish';
import { buildArp, buildIp, buildNeighbourBody, type Datagram, macField } from './network';
import type { FrameSpec, VlanSpec } from './spec';
import { withTunnelAsPayload } from './tunnels';

const EXPERIMENTAL_TYPE = 0x88b5;
const NEIGHBOUR = { solicitation: 135, advertisement: 136, hopLimit: 255 };

/** Of several tags, the outer ones are those that `encap: ethernet-1q` makes. */
function tagOf({ id = 1, priority = 0, pcp, dei }: VlanSpec, index: number, all: readonly VlanSpec[]): Uint8Array {
  const type = index < all.length - 1 ? EtherType.OldServiceTag : EtherType.Tag;
  const [given] = pack([priority, 4, 'vlan.priority'], [0, 4]);
  return pack(
    [type, 16],
    [pcp ?? given >> 5, 3, 'vlan.pcp'],
    [dei ?? (given >> 4) & 1, 1, 'vlan.dei'],
    [id, 12, 'vlan.id'],
  );
}

function withNeighbourAsPayload(spec: FrameSpec): FrameSpec {
  const { nd, ip, icmp, payload = '' } = spec;
  if (nd === undefined) return spec;
  return {
    ...spec,
    ip: { version: 6, ttl: NEIGHBOUR.hopLimit, ...ip },
    icmp: { type: nd.tll === undefined ? NEIGHBOUR.solicitation : NEIGHBOUR.advertisement, ...icmp },
    payload: Buffer.concat([buildNeighbourBody(nd), Buffer.from(payload)]),
  };
}

function datagramOf(spec: FrameSpec, source: string, padding: number): Datagram {
  const payload = Buffer.concat([Buffer.from(spec.payload ?? ''), Buffer.alloc(padding)]);
  const isIp = (spec.ip ?? spec.udp ?? spec.tcp ?? spec.icmp) !== undefined;
  if (spec.arp === undefined) return isIp ? buildIp(spec, payload) : { etherType: EXPERIMENTAL_TYPE, bytes: payload };
  if (isIp || payload.length > padding) throw invalid('an ARP frame carries nothing else');
  const { etherType, bytes } = buildArp(spec.arp, source);
  return { etherType, bytes: Buffer.concat([bytes, payload]) };
}

function plainFrame(spec: FrameSpec, padding: number): Uint8Array {
  const asksAll = spec.arp !== undefined && spec.arp.op !== 2;
  const { src = '02:00:00:00:00:01', dst = asksAll ? 'ff:ff:ff:ff:ff:ff' : '02:00:00:00:00:02', type } = spec.eth ?? {};
  const addresses = [macField('eth.dst', dst), macField('eth.src', src)];
  const { etherType, bytes } = datagramOf(spec, src, padding);
  const tags = (spec.vlans ?? []).map(tagOf);
  // Labels come later, and with them their type.
  const written = spec.mpls?.length ? etherType : (type ?? etherType);
  return new Uint8Array(Buffer.concat([...addresses, ...tags, pack([written, 16, 'eth.type']), bytes]));
}

function build(given: FrameSpec, declared: readonly DeclaredHeader[], padding: number): Uint8Array {
  const tunnel = withTunnelAsPayload(given, declared, (inner) => buildPadded(inner, declared, padding));
  const spec = withNeighbourAsPayload(tunnel ?? given);
  return finishFrame(plainFrame(spec, tunnel === undefined ? padding : 0), spec, declared);
}

const LONGEST = 0xffff + 256;

function buildPadded(spec: FrameSpec, declared: readonly DeclaredHeader[], padding: number): Uint8Array {
  const frame = build(spec, declared, padding);
  const { length = frame.length } = spec;
  if (!Number.isInteger(length) || length < frame.length || length > Math.max(LONGEST, frame.length)) {
    throw invalid(`length is ${length}, and must be from ${frame.length}, which the headers take, to ${LONGEST}`);
  }
  return length === frame.length ? frame : build(spec, declared, padding + length - frame.length);
}

/** An Ethernet frame with right lengths and checksums, without padding or FCS. */
export function frameOf(spec: FrameSpec, declared: readonly DeclaredHeader[]): Uint8Array {
  return buildPadded(spec, declared, 0);
}

/** `headers` declares those that `spec` names, each with the settings that it has in a graph. */
export function buildFrame(spec: FrameSpec, headers: Readonly<Record<string, HeaderInput>> = {}): Uint8Array {
  // `specs.map(buildFrame)` passes an index, which has no entries.
  return frameOf(spec, declaredFrom(headers));
}
