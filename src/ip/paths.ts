// The straight line of forwarding.ts, for the frames that take a path (src/specialiser/paths). Any frame that one of
// the stages might turn back, answer or hold is left to those stages.

import type { Probes } from '../core/collections/probes';
import { CounterId, PacketFieldNum } from '../gen/forwarding/common_pb';
import { read16, read32 } from '../packet/big-endian';
import { builtInField } from '../packet/field';
import { Ip4, Ip6 } from '../packet/headers/layouts';
import { Protocol } from '../packet/headers/numbers';
import { Verdict } from '../pipeline/action';
import { Answer, type Course, UNFORESEEN } from '../specialiser/paths/course';
import { Plain, type PlainFrames, type Word } from '../specialiser/paths/plain-frames';
import { MACS_AS_THEY_CAME } from '../specialiser/paths/sketch';
import { Scope, scopeOfIp4 } from './address';
import { arrivalOf, type IpInterface, type NextHop, nextHopOf } from './interface';
import type { Multipath } from './multipath';
import type { Neighbour } from './neighbours/neighbour-table';

/** The neighbours on one link that can have paths of their own. */
const MOST_NEIGHBOURS = 1024;

/** `ip-receive`. It also asks what `ip-forward` would of each frame: that it has a hop left. */
export function foreseeReceive(link: IpInterface, course: Course): Verdict {
  const { sketch } = course;
  const { vlan, pointToPoint } = link.setup;
  const isAsItCame = sketch.macs === MACS_AS_THEY_CAME && !sketch.hopped && !sketch.packet.tracking.hasConnection;
  if (vlan !== 0 || pointToPoint || !isAsItCame) return UNFORESEEN;
  const admit = sketch.ip6 ? admitIp6 : admitIp4;
  const answer = course.ask({
    topic: `${link.nid} admits ${sketch.ip6}`,
    words: [],
    answers: Answer.First,
    answer: (probes, frames) => admit(link, probes, frames),
  });
  if (answer === Answer.Unknown) return UNFORESEEN;
  course.countPacket(link, CounterId.RX_PACKETS, CounterId.RX_OCTETS);
  sketch.packet.inputInterface = link;
  sketch.packet.nextHop = undefined;
  return Verdict.Continue;
}

function admitIp4({ mac, router }: IpInterface, { count, found }: Probes, frames: PlainFrames): void {
  const { view, starts, lengths, asked } = frames;
  const macHigh = read16(mac, 0);
  const macLow = read32(mac, 2);
  let lastSource = 0;
  for (let i = 0; i < count; i++) {
    const start = starts[asked[i]];
    const at = start + Plain.NetworkAt;
    const first = view.getInt32(at);
    const second = view.getInt32(at + Ip4.IdAt);
    const third = view.getInt32(at + Ip4.TtlAt);
    const source = view.getInt32(at + Ip4.SourceAt);
    const destination = view.getInt32(at + Ip4.DestinationAt);
    const high = (first >>> 16) + (second >>> 16) + (third >>> 16) + (source >>> 16) + (destination >>> 16);
    const sum =
      high + (first & 0xffff) + (second & 0xffff) + (third & 0xffff) + (source & 0xffff) + (destination & 0xffff);
    const isGood =
      view.getUint16(start) === macHigh &&
      view.getInt32(start + 2) === macLow &&
      (first & 0xffff) === lengths[asked[i]] - Plain.NetworkAt &&
      (sum & 0xffff) + (sum >> 16) === 0xffff &&
      third >>> 24 > 1 &&
      scopeOfIp4(source) === Scope.Global &&
      scopeOfIp4(destination) === Scope.Global &&
      (source === lastSource || !router.isOwnIp4(source));
    if (isGood) lastSource = source;
    found[i] = isGood ? Answer.Plain : Answer.Unknown;
  }
}

/** Whether an IPv6 address that begins so is global, whatever follows. */
const isSurelyGlobal = (first: number): boolean => first !== 0 && first < 0xfe80;

function admitIp6({ mac }: IpInterface, { count, found }: Probes, frames: PlainFrames): void {
  const { view, starts, lengths, asked } = frames;
  const macHigh = read16(mac, 0);
  const macLow = read32(mac, 2);
  for (let i = 0; i < count; i++) {
    const start = starts[asked[i]];
    const at = start + Plain.NetworkAt;
    const isGood =
      view.getUint16(start) === macHigh &&
      view.getInt32(start + 2) === macLow &&
      view.getUint16(at + Ip6.LengthAt) === lengths[asked[i]] - Plain.Transport6At &&
      view.getUint8(at + Ip6.HopLimitAt) > 1 &&
      isSurelyGlobal(view.getUint16(at + Ip6.SourceAt)) &&
      isSurelyGlobal(view.getUint16(at + Ip6.DestinationAt));
    found[i] = isGood ? Answer.Plain : Answer.Unknown;
  }
}

/** `next-hop`, with one hop. */
export function foreseeNextHop(hop: NextHop, { sketch: { packet }, tallies }: Course): Verdict {
  if (hop.way !== undefined) tallies.push(hop.way);
  packet.nextHop = hop;
  packet.outputPort = hop.link.port.nid;
  return Verdict.Continue;
}

/** `next-hop`, with several. */
export function foreseeMultipath(multipath: Multipath, course: Course): Verdict {
  const { addresses, tcp } = course.sketch;
  const ports = course.sketch.key([PacketFieldNum.L4_PORT_SRC, PacketFieldNum.L4_PORT_DST].map(builtInField)) as Word[];
  const index = course.choose(
    [...addresses, ...ports],
    multipath.paths.length,
    () => multipath.isSteady,
    (probes) => multipath.chooseAll(probes, addresses.length, tcp ? Protocol.Tcp : Protocol.Udp),
  );
  return index < 0 ? UNFORESEEN : foreseeNextHop(multipath.paths[index].hop, course);
}

/** `ip-forward`. */
export function foreseeForward(course: Course): Verdict {
  const { sketch } = course;
  if (wayOut(course) === undefined || sketch.hopped) return UNFORESEEN;
  sketch.hopped = true;
  return Verdict.Continue;
}

/** `ip-send`. */
export function foreseeSend(course: Course): Verdict {
  const hop = wayOut(course);
  if (hop === undefined) return UNFORESEEN;
  const { link } = hop;
  const { pointToPoint, output, vlan, mac, port, wayOut: way } = link.setup;
  const neighbour = pointToPoint || output.length > 0 || vlan !== 0 ? undefined : neighbourOn(course, hop);
  if (!neighbour?.hasMac) return UNFORESEEN;
  const { batch } = link.context;
  const { row, mac: to } = neighbour;
  const [high, low] = [read16(to, 0), read32(to, 2)];
  course.guards.push(
    () =>
      link.up &&
      link.neighbours.at(row) === neighbour &&
      batch.now < neighbour.usableUntil &&
      read16(to, 0) === high &&
      read32(to, 2) === low,
  );
  course.sketch.macs = [high, low, read16(mac, 0), read32(mac, 2)];
  course.sketch.packet.outputPort = port.nid;
  course.tallies.push(way);
  course.count(link, CounterId.HITS);
  course.countPacket(link, CounterId.TX_PACKETS, CounterId.TX_OCTETS);
  return Verdict.Output;
}

/** The next hop of frames that `ip-receive` has admitted. The course then holds for those that fit its link. */
function wayOut(course: Course): NextHop | undefined {
  const { packet, macs } = course.sketch;
  const hop = nextHopOf(packet);
  if (hop === undefined || arrivalOf(packet) === undefined || macs !== MACS_AS_THEY_CAME) return undefined;
  const { link } = hop;
  const { mtu } = link;
  if (course.longest <= Plain.NetworkAt + mtu) return hop;
  course.longest = Plain.NetworkAt + mtu;
  course.guards.push(() => link.mtu >= mtu);
  return hop;
}

function neighbourOn(course: Course, hop: NextHop): Neighbour | undefined {
  const { neighbours, nid } = hop.link;
  if (hop.gateway !== undefined) return neighbours.findGateway(hop.gateway);
  const answer = course.ask({
    topic: `${nid} neighbour`,
    words: course.sketch.key([builtInField(PacketFieldNum.IP_ADDR_DST)]) as Word[],
    answers: Answer.First + MOST_NEIGHBOURS,
    answer(probes): void {
      const { count, found } = probes;
      neighbours.findAll(probes);
      for (let i = 0; i < count; i++)
        found[i] = found[i] > 0 && found[i] < MOST_NEIGHBOURS ? Answer.First + found[i] : Answer.Unknown;
    },
  });
  return answer === Answer.Unknown ? undefined : neighbours.at(answer - Answer.First);
}
