// How a port counts Ethernet frames, as Lucius does.
import type { Counters } from '../core/counters';
import { CounterId } from '../gen/forwarding/common_pb';
import type { Packet } from '../packet/packet';

const enum Ethernet {
  Ipv6 = 0x86dd,
  GroupBit = 1,
}

/** The counters of one direction. */
export interface Direction {
  readonly packets: CounterId;
  readonly octets: CounterId;
  readonly dropPackets: CounterId;
  readonly dropOctets: CounterId;
  readonly errorPackets: CounterId;
  readonly errorOctets: CounterId;
  readonly unicast: CounterId;
  readonly nonUnicast: CounterId;
  readonly broadcast: CounterId;
  readonly multicast: CounterId;
  readonly ipv6: CounterId;
  readonly ipv6Drop: CounterId;
}

function direction(side: 'RX' | 'TX'): Direction {
  return {
    packets: CounterId[`${side}_PACKETS`],
    octets: CounterId[`${side}_OCTETS`],
    dropPackets: CounterId[`${side}_DROP_PACKETS`],
    dropOctets: CounterId[`${side}_DROP_OCTETS`],
    errorPackets: CounterId[`${side}_ERROR_PACKETS`],
    errorOctets: CounterId[`${side}_ERROR_OCTETS`],
    unicast: CounterId[`${side}_UCAST_PACKETS`],
    nonUnicast: CounterId[`${side}_NON_UCAST_PACKETS`],
    broadcast: CounterId[`${side}_BROADCAST_PACKETS`],
    multicast: CounterId[`${side}_MULTICAST_PACKETS`],
    ipv6: CounterId[`${side}_IPV6_PACKETS`],
    ipv6Drop: CounterId[`${side}_IPV6_DROP_PACKETS`],
  };
}

export const RX = direction('RX');
export const TX = direction('TX');

export function isIpv6(packet: Packet): boolean {
  return packet.etherType === Ethernet.Ipv6;
}

/** Counts the frame by its destination and type. False if it has no Ethernet header. */
export function classifyFrame(packet: Packet, side: Direction, counters: Counters): boolean {
  if (packet.linkLength === 0) return false;
  if ((packet.bytes[packet.start] & Ethernet.GroupBit) === 0) counters.increment(side.unicast);
  else countGroupFrame(packet, side, counters);
  if (isIpv6(packet)) counters.increment(side.ipv6);
  return true;
}

function countGroupFrame({ bytes, start: at }: Packet, side: Direction, counters: Counters): void {
  const common = bytes[at] & bytes[at + 1] & bytes[at + 2] & bytes[at + 3] & bytes[at + 4] & bytes[at + 5];
  counters.increment(side.nonUnicast);
  counters.increment(common === 0xff ? side.broadcast : side.multicast);
}
