// The life of a packet in a router, in the order of RFC 1812, 5.2.1, and of Linux. Each stage is an action, so a graph
// can put whatever it likes between two of them:
//
//   ip-receive -> lookup: routes -+-> next-hop ---> ip-forward -> ip-send
//                                 +-> ip-deliver    (the router's own addresses)
//                                 +-> ip-reject
//
// `ip-receive` leaves the interface in the packet, and `next-hop` the way out. A packet that is only forwarded takes
// the straight line through `receive`, `forward` and `send`, and nothing is allocated for it.
import { CounterId } from '../gen/forwarding/common_pb';
import { read32 } from '../packet/big-endian';
import { sumWords } from '../packet/checksum';
import { Header } from '../packet/frame';
import { decrementTtl } from '../packet/headers/ip4';
import { Ip4, Ip6 } from '../packet/headers/layouts';
import type { Packet } from '../packet/packet';
import { TrackState } from '../packet/tracking';
import { Verdict } from '../pipeline/action';
import type { Run } from '../pipeline/run';
import { formatIp, formatMac } from '../text/addresses';
import { AddressSize, Scope, scopeOfIp4, scopeOfIp6 } from './address';
import { Datagram, familyOf, ipLength, isFragment, isIp, LeastMtu, mayFragment } from './datagrams/datagram';
import { fragment } from './datagrams/fragment';
import { inspectOptions } from './datagrams/ip4-options';
import { ICMP_ERRORS, type IcmpError } from './icmp-errors';
import { arrivalOf, type IpInterface, type NextHop, nextHopOf } from './interface';
import { vlanOf } from './link-layer';
import { answerLocally, handToHost } from './local';
import { isGroupFrame, isSentTo } from './mac';
import { hearArp } from './neighbours/arp';
import { hearDiscovery, isDiscovery } from './neighbours/discovery';
import type { Neighbour } from './neighbours/neighbour-table';
import { Outcome } from './neighbours/speaker';
import type { Router } from './router';

/** `ip-receive`: takes a frame in, and deals with all that is not for the routes to decide. */
export function receive(link: IpInterface, packet: Packet, run: Run): Verdict {
  const { vlan, mac, otherMacs, pointToPoint, host } = link.setup;

  // A port sees all that passes on its wire. The interface takes its own VLAN, and its own or a group's MAC address.
  if (!pointToPoint) {
    if (packet.linkLength === 0) return run.fail('wrong-framing');
    if (vlanOf(packet) !== vlan) return run.drop('other-vlan');
    if (!isSentTo(packet, mac) && !isGroupFrame(packet) && !isSentToAny(packet, otherMacs)) {
      run.trace?.note(link, `the frame is not for its MAC address, which is eth.dst=${formatMac(mac)}`);
      return run.drop('other-host');
    }
  }
  link.counters.addPacket(CounterId.RX_PACKETS, CounterId.RX_OCTETS, packet.length);
  packet.inputInterface = link;
  packet.nextHop = undefined;
  packet.tracking.state = TrackState.Untracked;
  if (packet.dirty !== 0) packet.serialize();

  const first = packet.afterLink;
  if (first === Header.Ip4) return receiveIp4(link, packet, run);
  if (first === Header.Ip6) return receiveIp6(link, packet, run);
  if (first === Header.Arp && !pointToPoint)
    return afterNeighbourMessage(hearArp(link, packet, run), link, packet, run);

  // Other protocols are for the daemons (IS-IS, LLDP), or for the actions that follow (MPLS, NDN).
  packet.inputInterface = undefined;
  return host !== undefined && first !== Header.Mpls ? handToHost(link, host, packet, run) : Verdict.Continue;
}

function receiveIp4(link: IpInterface, packet: Packet, run: Run): Verdict {
  const { bytes, networkAt: at } = packet;
  const headerLength = packet.chain[0].length;

  // 5.2.2: the parser has checked the version and the lengths, which leaves the checksum.
  if (sumWords(bytes, at, at + headerLength) !== 0xffff) return run.drop('bad-checksum');

  // 5.3.7: some addresses no packet can come from, or go to. 0.0.0.0 may ask everyone for an address.
  const source = read32(bytes, at + Ip4.SourceAt);
  const from = scopeOfIp4(source);
  const to = scopeOfIp4(read32(bytes, at + Ip4.DestinationAt));
  const goodSource =
    from === Scope.Global ? !link.router.isOwnIp4(source) : from === Scope.Unspecified && to === Scope.Group;
  if (!goodSource || to > Scope.Group) return run.drop('martian');

  // 5.3.13: options are passed on, but a source route would take a packet round the routes and the filters.
  if (headerLength > Ip4.Size) {
    const { malformedAt, sourceRouted } = inspectOptions(bytes.subarray(at, at + headerLength));
    if (malformedAt > 0) return refuse(packet, run, 'bad-option', ICMP_ERRORS.badHeader, malformedAt);
    if (sourceRouted) return run.drop('source-routed');
  }

  // 5.2.3: multicast is not routed, so like broadcast it ends here.
  return to === Scope.Group ? deliver(link.router, packet, run) : Verdict.Continue;
}

function receiveIp6(link: IpInterface, packet: Packet, run: Run): Verdict {
  const { bytes, networkAt: at } = packet;
  const from = scopeOfIp6(bytes, at + Ip6.SourceAt);
  const to = scopeOfIp6(bytes, at + Ip6.DestinationAt);

  // RFC 4291, 2.5.2, 2.5.3 and 2.7. Only a host that has no address yet sends from ::, and only to a group.
  const goodSource = from <= Scope.Link || (from === Scope.Unspecified && to === Scope.Group);
  if (!goodSource || to > Scope.Group) return run.drop('martian');

  // RFC 4861: neighbour discovery comes before any filter, as ARP does. It has a hop limit of 255.
  if (bytes[at + Ip6.HopLimitAt] === 255 && packet.payloadId === Header.Icmp6 && !link.setup.pointToPoint) {
    const datagram = new Datagram(packet);
    if (isDiscovery(datagram) && (to !== Scope.Global || link.hasAddress(datagram.destination))) {
      return afterNeighbourMessage(hearDiscovery(link, packet, datagram, run), link, packet, run);
    }
  }

  // RFC 4007: groups and link-local addresses mean something on this link only.
  if (to === Scope.Global) return Verdict.Continue;
  const destination = bytes.subarray(at + Ip6.DestinationAt, at + Ip6.Size);
  const ours = to === Scope.Group || link.setup.host !== undefined || link.hasAddress(destination);
  return ours ? deliver(link.router, packet, run) : run.drop('beyond-scope');
}

/** Linux keeps neighbours of its own behind a TAP device, so it gets what we have not answered. */
function afterNeighbourMessage(outcome: Outcome, link: IpInterface, packet: Packet, run: Run): Verdict {
  const { host } = link.setup;
  if (outcome === Outcome.Malformed) return run.drop('bad-neighbour-message');
  if (outcome !== Outcome.Answered && host !== undefined) return handToHost(link, host, packet, run);
  return outcome === Outcome.Ignored ? run.drop('other-host') : Verdict.Consumed;
}

/** `ip-deliver`: the packet is for the router itself. */
export function deliver(router: Router, packet: Packet, run: Run): Verdict {
  if (packet.labelsLength > 0) return run.drop('not-ip');

  // 5.2.6: only the destination puts fragments together.
  const whole = isFragment(packet) ? router.reassembler.add(packet, run) : Verdict.Continue;
  if (whole !== Verdict.Continue) return whole;

  // The graph has the first say: this is where a tunnel ends.
  const verdict = run.execute(router.setup.local, packet);
  if (verdict !== Verdict.Continue) return verdict;

  const link = arrivalOf(packet);
  if (link === undefined || !isIp(packet)) return run.drop('no-listener');
  const { host } = link.setup;
  return host === undefined ? answerLocally(link, packet, run) : handToHost(link, host, packet, run);
}

/** `ip-forward`: all that can make a router turn a packet back, while it is still as its sender would know it. */
export function forward(packet: Packet, run: Run): Verdict {
  const family = familyOf(packet);
  const ip4 = family === Header.Ip4;
  if (!ip4 && family !== Header.Ip6) return run.drop('not-ip');
  // A route may have added labels. A packet that came with them has not been checked as IP.
  if (packet.labelsLength > 0 && arrivalOf(packet) === undefined) return run.drop('not-ip');
  const { bytes, networkAt: at } = packet;

  // 5.3.4: every router on the link has heard a broadcast frame, so none forwards it.
  if (isGroupFrame(packet) && arrivalOf(packet)?.setup.pointToPoint === false) return run.drop('group-frame');

  // 5.2.7.1: the routes must have named a next hop.
  const hop = nextHopOf(packet);
  if (hop === undefined) return refuse(packet, run, 'no-route', ICMP_ERRORS.noRoute);

  // 5.3.1: the packet must have a hop left.
  const hopLimit = bytes[at + (ip4 ? Ip4.TtlAt : Ip6.HopLimitAt)];
  if (hopLimit <= 1) return refuse(packet, run, 'ttl-expired', ICMP_ERRORS.timeExceeded);

  // RFC 4007, 9: an answer could not find a link-local source again.
  if (!ip4 && scopeOfIp6(bytes, at + Ip6.SourceAt) === Scope.Link)
    return refuse(packet, run, 'beyond-scope', ICMP_ERRORS.beyondScope);

  // RFC 1191 and RFC 8201: what is too big, and may not be cut up, goes back with the MTU.
  const { mtu } = hop.link;
  if (mustShrink(packet, mtu)) return refuse(packet, run, 'too-big', ICMP_ERRORS.tooBig, mtu);

  if (ip4) decrementTtl(bytes, at);
  else bytes[at + Ip6.HopLimitAt] = hopLimit - 1;
  return Verdict.Continue;
}

/** Whether only the sender can make the packet fit. One that was put together here is judged by its fragments. */
export function mustShrink(packet: Packet, mtu: number): boolean {
  if (ipLength(packet) <= mtu || mayFragment(packet)) return false;
  const { largestFragment } = packet.chain[0];
  if (largestFragment > 0) return largestFragment > mtu;
  // No IPv6 host goes below 1,280 bytes, so a narrower link is left to cut up what it carries (RFC 8200, 5).
  return familyOf(packet) === Header.Ip4 || ipLength(packet) > LeastMtu.Ip6;
}

/** `ip-send`: finds the next hop's MAC address, makes the packet fit, and hands it to the link. */
export function send(packet: Packet, run: Run): Verdict {
  const hop = nextHopOf(packet);
  if (hop === undefined) return run.drop('no-route');
  if (!isIp(packet)) return run.drop('not-ip');
  const { link } = hop;
  const { pointToPoint, output, router } = link.setup;
  if (!link.up) return refuse(packet, run, 'port-down', ICMP_ERRORS.hostUnreachable);

  // 3.3.2, and RFC 4861, 7.2: a neighbour that is not known yet is asked for, and the packet waits.
  let to = link.mac;
  if (!pointToPoint) {
    let neighbour = hop.neighbour ?? lookUpNeighbour(hop, packet);
    if (neighbour === undefined || link.context.batch.now >= neighbour.usableUntil) {
      neighbour = lookUpNeighbour(hop, packet);
      if (neighbour === undefined || !neighbour.hasMac) {
        link.counters.increment(CounterId.MISSES);
        return awaitNeighbour(hop, neighbour, packet, run);
      }
      if (!run.dry) link.neighbours.use(neighbour);
    }
    link.counters.increment(CounterId.HITS);
    to = neighbour.mac;
  }

  // 5.2.6: fragments each take this stage again. What was put together here is cut no larger than it came.
  const mtu = link.mtu - packet.labelsLength;
  const limit = Math.min(mtu, packet.chain[0].largestFragment || mtu);
  if (ipLength(packet) > limit) {
    if (mustShrink(packet, mtu) && !isOwn(router, packet))
      return refuse(packet, run, 'too-big', ICMP_ERRORS.tooBig, mtu);
    return fragment(packet, limit, router.setup.send, run);
  }

  link.frame(packet, to);
  if (output.length === 0) return Verdict.Output;

  // A tunnel wraps the packet in one of the router's own, which is yet to be routed.
  packet.inputInterface = packet.nextHop = undefined;
  const verdict = run.execute(output, packet);
  return verdict === Verdict.Continue ? Verdict.Output : verdict;
}

/** `ip-reject`, and the end of every stage that turns a packet back: drops it, and tells its sender why. */
export function refuse(packet: Packet, run: Run, reason: string, error: IcmpError, detail = 0): Verdict {
  if (isIp(packet)) arrivalOf(packet)?.router.sendError(packet, error, detail);
  return run.drop(reason);
}

function lookUpNeighbour(hop: NextHop, packet: Packet): Neighbour | undefined {
  const { neighbours } = hop.link;
  if (hop.gateway !== undefined) {
    hop.neighbour = neighbours.findGateway(hop.gateway);
    return hop.neighbour;
  }
  return familyOf(packet) === Header.Ip4
    ? neighbours.findAt(packet.bytes, packet.networkAt + Ip4.DestinationAt, AddressSize.Ip4)
    : neighbours.findAt(packet.bytes, packet.networkAt + Ip6.DestinationAt, AddressSize.Ip6);
}

function awaitNeighbour({ link, gateway }: NextHop, known: Neighbour | undefined, packet: Packet, run: Run): Verdict {
  const { source, destination } = new Datagram(packet);
  run.trace?.note(link, `the packet waits while ${formatIp(gateway ?? destination)} is asked for its MAC address`);
  if (run.dry) return Verdict.Consumed;
  const { neighbours } = link;
  const neighbour =
    gateway === undefined ? (known ?? neighbours.admit(destination, source)) : neighbours.admitGateway(gateway);
  if (neighbour === undefined) return run.drop('neighbour-limit');
  neighbours.hold(neighbour, packet, run.pipeline);
  return Verdict.Consumed;
}

/** RFC 8200, 4.5: only its source may cut up an IPv6 packet, as the router is of its replies and its tunnels' packets. */
function isOwn(router: Router, packet: Packet): boolean {
  const { ip6, source } = new Datagram(packet);
  return ip6 && (arrivalOf(packet) === undefined || router.purposeOf(source) === 'address');
}

function isSentToAny(packet: Packet, macs: readonly Uint8Array[]): boolean {
  for (let i = 0; i < macs.length; i++) if (isSentTo(packet, macs[i])) return true;
  return false;
}
