// Rebuilds what is derived from other bytes: types, lengths and checksums.
import { Dirty, type Frame, Header } from './frame';
import { rebuildEthernet } from './headers/ethernet';
import { rebuildGre } from './headers/gre';
import { rebuildIcmp4, rebuildIcmp6 } from './headers/icmp';
import { rebuildIp4 } from './headers/ip4';
import { rebuildIp6 } from './headers/ip6';
import { rebuildMpls } from './headers/mpls';
import { rebuildTcp } from './headers/tcp';
import { rebuildUdp } from './headers/udp';

/** Works from the inside out, since an outer checksum covers the inner ones. */
export function serializeFrame(frame: Frame): void {
  const { dirty, payloadId, transportId } = frame;
  if (payloadId === Header.Icmp4 && dirty & Dirty.Payload) rebuildIcmp4(frame);
  if (payloadId === Header.Icmp6 && dirty & (Dirty.Network | Dirty.Payload)) rebuildIcmp6(frame);
  if (transportId === Header.Tcp && dirty & Dirty.Datagram) rebuildTcp(frame);
  if (transportId === Header.Udp && dirty & Dirty.Datagram) rebuildUdp(frame);
  if (dirty & (Dirty.Datagram | Dirty.Chain)) rebuildNetwork(frame);
  rebuildLink(frame);
  frame.dirty = 0;
}

export function rebuildNetwork(frame: Frame): void {
  let next = frame.afterNetwork;
  for (let i = frame.depth - 1; i >= 0; i--) {
    const header = frame.chain[i];
    if (header.id === Header.Ip4) rebuildIp4(frame, header, next);
    else if (header.id === Header.Ip6) rebuildIp6(frame, header, next);
    else rebuildGre(frame, header, next);
    next = header.id;
  }
}

/** Rebuilds L2 and L2_5. */
export function rebuildLink(frame: Frame): void {
  if (frame.labelsLength > 0) rebuildMpls(frame);
  rebuildEthernet(frame);
}
