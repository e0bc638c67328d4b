import { invalid } from '../core/errors';
import { pack } from './bytes';
import { buildArp, buildIp, type Datagram, macField } from './network';
import type { FrameSpec, VlanSpec } from './spec';

const enum EtherType {
  InnerTag = 0x8100,
  /** As in Lucius, this is the outer tag that the parser knows; 0x88a8 is not. */
  OuterTag = 0x9100,
  Experimental = 0x88b5,
}

function tagOf({ id = 1, priority = 0 }: VlanSpec, index: number, all: readonly VlanSpec[]): Uint8Array {
  const type = index < all.length - 1 ? EtherType.OuterTag : EtherType.InnerTag;
  return pack([type, 16], [priority, 4, 'vlan.priority'], [id, 12, 'vlan.id']);
}

function datagramOf(spec: FrameSpec, source: string): Datagram {
  const payload = Buffer.from(spec.payload ?? '');
  const isIp = (spec.ip ?? spec.udp ?? spec.tcp ?? spec.icmp) !== undefined;
  if (spec.arp === undefined)
    return isIp ? buildIp(spec, payload) : { etherType: EtherType.Experimental, bytes: payload };
  if (isIp || payload.length > 0) throw invalid('an ARP frame carries nothing else');
  return buildArp(spec.arp, source);
}

/** An Ethernet frame with right lengths and checksums, without padding or FCS. */
export function buildFrame(spec: FrameSpec): Uint8Array {
  const asksAll = spec.arp !== undefined && spec.arp.op !== 2;
  const { src = '02:00:00:00:00:01', dst = asksAll ? 'ff:ff:ff:ff:ff:ff' : '02:00:00:00:00:02', type } = spec.eth ?? {};
  const addresses = [macField('eth.dst', dst), macField('eth.src', src)];
  const { etherType, bytes } = datagramOf(spec, src);
  const tags = (spec.vlans ?? []).map(tagOf);
  return new Uint8Array(Buffer.concat([...addresses, ...tags, pack([type ?? etherType, 16, 'eth.type']), bytes]));
}
