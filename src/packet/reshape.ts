// Adds and removes headers.
import { PacketHeaderId } from '../gen/forwarding/common_pb';
import type { DeclaredHeader } from './declared/declared-header';
import { type Frame, Header } from './frame';
import { popHeader } from './headers/chain';
import { addEthernet, removeEthernet, removeTags } from './headers/ethernet';
import { addGre } from './headers/gre';
import { addIp4 } from './headers/ip4';
import { addIp6 } from './headers/ip6';
import { popLabel, pushLabel } from './headers/mpls';
import { add6to4, remove6to4 } from './headers/six-to-four';
import { removeTransport } from './headers/transport';
import { addUdp } from './headers/udp';
import { GENEVE, VXLAN } from './headers/udp-tunnels';
import type { Packet } from './packet';
import { rebuildLink, rebuildNetwork } from './serialize';

/** False, with the frame unchanged, if it does not apply. */
type Edit = (frame: Frame) => boolean;

const refuse: Edit = () => false;

const EDITS: Readonly<Partial<Record<PacketHeaderId, readonly [add: Edit, remove: Edit]>>> = {
  [PacketHeaderId.ETHERNET]: [(frame) => addEthernet(frame, 0), removeEthernet],
  [PacketHeaderId.ETHERNET_VLAN]: [(frame) => addEthernet(frame, 1), (frame) => removeTags(frame, 1)],
  [PacketHeaderId.ETHERNET_1Q]: [(frame) => addEthernet(frame, 2), (frame) => removeTags(frame, 2)],
  [PacketHeaderId.MPLS]: [pushLabel, popLabel],
  [PacketHeaderId.IP4]: [addIp4, (frame) => popHeader(frame, Header.Ip4)],
  [PacketHeaderId.IP6]: [addIp6, (frame) => popHeader(frame, Header.Ip6)],
  [PacketHeaderId.GRE]: [addGre, (frame) => popHeader(frame, Header.Gre)],
  [PacketHeaderId.TUNNEL_6TO4_AUTO]: [(frame) => add6to4(frame, false), (frame) => remove6to4(frame, false)],
  [PacketHeaderId.TUNNEL_6TO4_SECURE]: [(frame) => add6to4(frame, true), (frame) => remove6to4(frame, true)],
  [PacketHeaderId.UDP]: [addUdp, (frame) => removeTransport(frame, Header.Udp)],
  [PacketHeaderId.TCP]: [refuse, (frame) => removeTransport(frame, Header.Tcp)],
};

/** The headers with an ID of their own that are declared as a graph's are. */
export const DECLARED_BY_ID: Readonly<Partial<Record<PacketHeaderId, DeclaredHeader>>> = {
  [PacketHeaderId.VXLAN]: VXLAN,
  [PacketHeaderId.GENEVE]: GENEVE,
};

export function compileEncap(id: PacketHeaderId): (packet: Packet) => boolean {
  return withOuterGroups(id, EDITS[id]?.[0] ?? refuse);
}

export function compileDecap(id: PacketHeaderId): (packet: Packet) => boolean {
  return withOuterGroups(id, EDITS[id]?.[1] ?? refuse);
}

/** The groups in front of the changed one are brought up to date at once; the rest waits for serialising. */
function withOuterGroups(id: PacketHeaderId, edit: Edit): (packet: Packet) => boolean {
  const transport = id === PacketHeaderId.UDP || id === PacketHeaderId.TCP;
  return (packet): boolean => {
    if (!edit(packet)) return false;
    if (transport) rebuildNetwork(packet);
    rebuildLink(packet);
    // The NDN stages and faces take bare packets only.
    if (packet.payloadId === Header.Ndn) {
      packet.payloadId = Header.Opaque;
      packet.ndn.clear();
    }
    return true;
  };
}
