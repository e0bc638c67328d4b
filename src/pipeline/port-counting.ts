// How a port counts a packet that passes it, or ends at it.
import type { Counters } from '../core/counters';
import type { Packet } from '../packet/packet';
import { type Direction, isIpv6 } from './frame-counters';

/** In place of a drop reason: another port has counted the packet under its own, and a drop is counted once. */
export const COUNTED_ELSEWHERE = '(counted elsewhere)';

interface CountingPort {
  readonly counters: Counters;
  readonly overhead: number;
  countDrop(reason: string): void;
}

export function countPassing(port: CountingPort, packet: Packet, side: Direction): void {
  port.counters.addPacket(side.packets, side.octets, packet.wireLength + port.overhead);
}

/** The actions meant it, so it is no error. */
export function countDiscard(port: CountingPort, packet: Packet, side: Direction, reason: string): true {
  port.counters.addPacket(side.dropPackets, side.dropOctets, packet.wireLength + port.overhead);
  if (isIpv6(packet)) port.counters.add(side.ipv6Drop, 1);
  port.countDrop(reason);
  return true;
}

export function countError(port: CountingPort, packet: Packet, side: Direction, reason: string): false {
  port.counters.addPacket(side.errorPackets, side.errorOctets, packet.wireLength + port.overhead);
  if (reason !== COUNTED_ELSEWHERE) port.countDrop(reason);
  return false;
}
