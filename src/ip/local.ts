// Packets for the router itself. It answers as a Linux host on which nothing listens, unless a real one is behind it.

import { read16, read32, write16, writeInt } from '../packet/big-endian';
import { Tcp, TcpFlag, Udp } from '../packet/headers/layouts';
import { Protocol } from '../packet/headers/numbers';
import type { Packet } from '../packet/packet';
import { Verdict } from '../pipeline/action';
import type { Port } from '../pipeline/port';
import type { Run } from '../pipeline/run';
import { parseIp } from '../text/addresses';
import { equalBytes } from '../tlv/bytes';
import { isUnicast, Scope, scopeOf } from './address';
import { Datagram, ipLength, isIp } from './datagrams/datagram';
import { fragment } from './datagrams/fragment';
import { ICMP_ERRORS, type IcmpError } from './icmp-errors';
import type { IpInterface } from './interface';
import { retag } from './link-layer';
import { isGroupFrame, MacAt } from './mac';

const enum Echo {
  Request4 = 8,
  Reply4 = 0,
  Request6 = 128,
  Reply6 = 129,
  Size = 8,
}

const NO_NEXT_HEADER = 59;
const ROUTING_TYPE_AT = 2;
const ECN_BITS = 3;
/** All nodes and all routers, which answer pings. */
const OWN_GROUPS = ['ff02::1', 'ff02::2'].map(parseIp);

/** The frame goes to `host` as the interface's twin there expects it: with no tag, for its MAC address, within its MTU. */
export function handToHost(link: IpInterface, host: Port, packet: Packet, run: Run): Verdict {
  const unicast = link.setup.pointToPoint || !isGroupFrame(packet);
  retag(packet, 0);
  if (unicast) packet.bytes.set(link.mac, packet.start + MacAt.Destination);
  link.counters.wayTo(host).packets++;
  packet.outputPort = host.nid;
  return isIp(packet) && packet.chain[0].largestFragment > 0 && ipLength(packet) > link.mtu
    ? fragment(packet, link.mtu, [], run)
    : Verdict.Output;
}

export function answerLocally(link: IpInterface, packet: Packet, run: Run): Verdict {
  const datagram = new Datagram(packet);
  const { ip6, destination, protocol, upper, routingAt } = datagram;
  const refuse = (error: IcmpError, detail = 0): Verdict => {
    link.router.sendError(packet, error, detail, destination);
    return run.drop('no-listener');
  };

  // RFC 1122, 3.2.2.6 lets a host leave a broadcast ping unanswered, and RFC 4443, 4.1 asks it to answer a multicast one.
  if (scopeOf(destination) === Scope.Group || link.router.purposeOf(destination) === 'broadcast') {
    const joined = datagram.isIcmp && OWN_GROUPS.some((group) => equalBytes(group, destination));
    return joined ? answerPing(link, datagram, run) : run.drop('no-listener');
  }
  // RFC 8200, 4.4: we know no type of routing header.
  if (routingAt > 0) return refuse(ICMP_ERRORS.badHeader, routingAt + ROUTING_TYPE_AT);
  if (datagram.isIcmp) return answerPing(link, datagram, run);
  if (ip6 && protocol === NO_NEXT_HEADER) return run.drop('no-listener');
  if (protocol !== Protocol.Udp && protocol !== Protocol.Tcp)
    return refuse(ICMP_ERRORS.unknownProtocol, datagram.protocolAt);

  const unchecked =
    packet.offload.segmentSize > 0 || (protocol === Protocol.Udp && !ip6 && read16(upper, Udp.ChecksumAt) === 0);
  if (upper.length < (protocol === Protocol.Udp ? Udp.Size : Tcp.Size)) return run.drop('unparsable');
  if (!unchecked && !datagram.upperChecksumHolds) return run.drop('bad-checksum');
  if (protocol === Protocol.Udp) return refuse(ICMP_ERRORS.portUnreachable);
  if (!isGroupFrame(packet)) reset(link, datagram);
  return run.drop('no-listener');
}

function answerPing(link: IpInterface, datagram: Datagram, run: Run): Verdict {
  const { ip6, source, destination, upper, qos } = datagram;
  if (upper.length < Echo.Size || upper[0] !== (ip6 ? Echo.Request6 : Echo.Request4)) return run.drop('no-listener');
  if (!datagram.upperChecksumHolds) return run.drop('bad-checksum');
  const from = isUnicast(destination) ? destination : link.router.sourceFor(link, source);
  if (from === undefined || !isUnicast(source)) return run.drop('no-listener');
  const reply = [Uint8Array.of(ip6 ? Echo.Reply6 : Echo.Reply4), upper.subarray(1)];
  link.router.answer(link, { source: from, destination: source, qos, upper: reply });
  return Verdict.Consumed;
}

/** RFC 9293, 3.10.7.1: a segment for a closed port. */
function reset(link: IpInterface, { source, destination, upper, qos }: Datagram): void {
  const flags = upper[Tcp.FlagsAt];
  if (flags & TcpFlag.Reset) return;
  const segment = new Uint8Array(Tcp.Size);
  write16(segment, 0, read16(upper, 2));
  write16(segment, 2, read16(upper, 0));
  segment[Tcp.DataOffsetAt] = (Tcp.Size / 4) << 4;
  segment[Tcp.FlagsAt] = flags & TcpFlag.Ack ? TcpFlag.Reset : TcpFlag.Reset | TcpFlag.Ack;
  if (flags & TcpFlag.Ack) writeInt(segment, Tcp.SequenceAt, 4, read32(upper, Tcp.AcknowledgementAt));
  else {
    const length =
      upper.length - (upper[Tcp.DataOffsetAt] >> 4) * 4 + (flags & TcpFlag.Syn ? 1 : 0) + (flags & TcpFlag.Fin ? 1 : 0);
    writeInt(segment, Tcp.AcknowledgementAt, 4, read32(upper, Tcp.SequenceAt) + length);
  }
  link.router.answer(link, {
    source: destination,
    destination: source,
    tcp: true,
    qos: qos & ~ECN_BITS,
    upper: [segment],
  });
}
