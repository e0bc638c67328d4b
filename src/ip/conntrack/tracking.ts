// The life of a packet in a connection tracker, in the order of Linux's netfilter:
//
//   track -> dnat, balance -> the routes -> rules on ct.state -> snat -> track-commit
//
// Only the first packet of a connection chooses its translation. `track` gives every later one its destination, before
// it is routed, and `track-commit` its source, after the rules have seen it. So rules and routes see the real hosts.
// Nothing is remembered before `track-commit`: a packet that a rule drops opens no connection.
import { CounterId } from '../../gen/forwarding/common_pb';
import { Tcp, TcpFlag } from '../../packet/headers/layouts';
import { Protocol } from '../../packet/headers/numbers';
import type { Packet } from '../../packet/packet';
import { STATE_NUMBERS, type Tracking, TrackState } from '../../packet/tracking';
import { Verdict } from '../../pipeline/action';
import type { Run } from '../../pipeline/run';
import type { Address } from '../address';
import { isFragment } from '../datagrams/datagram';
import type { ConnectionTable } from './connection-table';
import { idOf, isReply, type Way } from './connections';
import { type Endpoint, formatEndpoint, type PortRange } from './endpoint';
import { Shape } from './ends';
import { afterDatagram, afterSegment, areFlagsLegal, isEvictable, isOver, opensConnection, Phase } from './phases';
import {
  addressIn,
  addressSizeIn,
  copyTuple,
  End,
  hasAddress,
  hashOfSource,
  invert,
  LONGEST_TUPLE,
  otherEnd,
  portIn,
  protocolIn,
  sameAddress,
  setAddress,
  setPort,
} from './tuple';

/** Linux gives up after as many. */
const MOST_PORTS_TRIED = 128;
const WELL_KNOWN_PORTS: PortRange = { first: 1, last: 1023 };
const OTHER_PORTS: PortRange = { first: 1024, last: 0xffff };

const tableOf = (tracking: Tracking): ConnectionTable => tracking.table as ConnectionTable;

/** Whether the packet is the first of its connection, and so may choose a translation. */
export const isFirst = (tracking: Tracking): boolean =>
  tracking.state === TrackState.New && !tracking.known && !tracking.committed;

/** `track`: finds the packet's connection, sets `ct.state`, and translates the destination. */
export function track(table: ConnectionTable, packet: Packet, run: Run): Verdict {
  const { tracking } = packet;
  const { ends } = table;
  tracking.state = TrackState.Untracked;

  // RFC 4787, 11: only the first fragment has ports, and they may come in any order.
  if (isFragment(packet)) {
    if (!table.settings.reassemble) return judge(table, packet, run, TrackState.Invalid);
    const whole = table.reassembler.add(packet, run);
    if (whole !== Verdict.Continue) return whole;
  }
  if (!ends.locate(packet) || ends.shape === Shape.Signal) return Verdict.Continue;

  tracking.makeRoom(LONGEST_TUPLE);
  tracking.table = table;
  tracking.committed = false;
  const state = ends.shape === Shape.Error ? trackError(table, packet) : trackPacket(table, packet, run);
  judge(table, packet, run, state);
  if (state !== TrackState.Invalid && tracking.known) translate(packet, End.Destination, run);
  return Verdict.Continue;
}

function judge(table: ConnectionTable, packet: Packet, run: Run, state: TrackState): Verdict {
  packet.tracking.state = state;
  if (state === TrackState.Invalid) table.counters.count('invalid');
  run.trace?.note(table, `ct.state is ${Object.entries(STATE_NUMBERS).find(([, number]) => number === state)?.[0]}`);
  return Verdict.Continue;
}

function trackPacket(table: ConnectionTable, packet: Packet, run: Run): TrackState {
  const { tracking } = packet;
  const { arrived } = tracking;
  const { shape, protocol, upperAt } = table.ends;
  if (shape === Shape.Unreadable) return TrackState.Invalid;
  const tcp = protocol === Protocol.Tcp;
  const flags = tcp ? packet.bytes[upperAt + Tcp.FlagsAt] & TcpFlag.Control : 0;
  if (tcp && !areFlagsLegal(flags)) return TrackState.Invalid;

  table.ends.read(packet, arrived);
  const family = table.familyOf(arrived);
  let way = table.find(arrived);

  // RFC 1122, 4.2.2.13: the ports of a connection that is over may be used again at once.
  if (way !== 0 && flags === TcpFlag.Syn && isOver(family.phaseOf(idOf(way)))) {
    if (!run.dry) family.delete(idOf(way));
    way = 0;
  }
  table.counters.increment(way === 0 ? CounterId.MISSES : CounterId.HITS);
  if (way === 0) {
    if (tcp ? !opensConnection(flags) : shape === Shape.PingReply) return TrackState.Invalid;
    copyTuple(arrived, tracking.leaves);
    tracking.known = tracking.reply = tracking.redirected = false;
    return TrackState.New;
  }

  // With an identifier of 0, a ping from outside would pass for the answer to one from inside.
  const reply = isReply(way);
  if (shape === (reply ? Shape.Ping : Shape.PingReply)) return TrackState.Invalid;

  recall(table, tracking, way);
  const before = family.phaseOf(idOf(way));
  const phase = tcp ? afterSegment(before, reply, flags) : afterDatagram(before, reply);
  if (!run.dry) table.refresh(family, idOf(way), protocol, phase);
  return phase === Phase.Unanswered ? TrackState.New : TrackState.Established;
}

/** RFC 5508, 4: an error travels against the packet that it quotes, and neither refreshes nor ends the connection. */
function trackError(table: ConnectionTable, packet: Packet): TrackState {
  const { ends, quote, scratch } = table;
  const { arrived } = packet.tracking;
  if (!quote.locateQuote(packet, ends) || quote.shape === Shape.Error || quote.shape > Shape.Bare)
    return TrackState.Invalid;
  quote.read(packet, scratch);
  invert(scratch, 0, arrived);
  const way = table.find(arrived);
  // An error for anybody but the sender of that packet would be a way past the rules.
  if (way === 0 || !hasAddress(arrived, End.Destination, packet.bytes, ends.addressAt(End.Destination))) {
    return TrackState.Invalid;
  }
  recall(table, packet.tracking, way);
  return TrackState.Related;
}

function recall(table: ConnectionTable, tracking: Tracking, way: Way): void {
  const family = table.familyOf(tracking.arrived);
  family.readLeaving(way, tracking.leaves);
  tracking.known = true;
  tracking.reply = isReply(way);
  tracking.redirected = family.isRedirected(idOf(way));
}

/** Gives one end of the packet what the connection says. False if the packet is no longer the one that was tracked. */
function translate(packet: Packet, end: End, run: Run): boolean {
  const { arrived, leaves, state } = packet.tracking;
  if (sameAddress(arrived, leaves, end) && portIn(arrived, end) === portIn(leaves, end)) return true;
  const table = tableOf(packet.tracking);
  const { ends, quote } = table;
  if (!ends.locate(packet) || ends.size !== addressSizeIn(leaves)) return false;
  if (state !== TrackState.Related) {
    if (ends.protocol !== protocolIn(leaves)) return false;
  } else {
    if (ends.shape !== Shape.Error || !quote.locateQuote(packet, ends)) return false;
    quote.write(packet, otherEnd(end), leaves, end);
  }
  ends.write(packet, end, leaves, end);
  run.trace?.note(
    table,
    `the ${end === End.Source ? 'source' : 'destination'} becomes ${formatEndpoint({ address: addressIn(leaves, end), port: portIn(leaves, end) || undefined })}`,
  );
  return true;
}

/** `dnat` and `balance`, for a first packet. Only TCP and UDP take the port. */
export function redirect(packet: Packet, { address, port }: Endpoint, run: Run): Verdict {
  const { tracking } = packet;
  const protocol = protocolIn(tracking.leaves);
  setAddress(tracking.leaves, End.Destination, address, 0);
  if (port !== undefined && (protocol === Protocol.Tcp || protocol === Protocol.Udp)) {
    setPort(tracking.leaves, End.Destination, port);
  }
  tracking.redirected = true;
  return translate(packet, End.Destination, run) ? Verdict.Continue : run.drop('not-as-tracked');
}

/** `track-commit`, and `snat` with its choice: remembers a new connection, and translates the source. */
export function commit(packet: Packet, run: Run, source?: Address, ports?: PortRange): Verdict {
  const { tracking } = packet;
  if (!tracking.hasConnection || tracking.committed) return Verdict.Continue;
  if (isFirst(tracking)) {
    const table = tableOf(tracking);
    // A mirrored copy may have come here first.
    const way = run.dry ? 0 : table.find(tracking.arrived);
    if (way !== 0) recall(table, tracking, way);
    else {
      if (source !== undefined) setAddress(tracking.leaves, End.Source, source, 0);
      if (!chooseSourcePort(table, tracking, ports, run)) return run.drop('no-free-port');
      if (!run.dry) {
        if (!table.makeRoom(tracking.arrived)) return run.drop('connection-limit');
        table.open(tracking.arrived, table.scratch, tracking.redirected);
      }
    }
  }
  tracking.committed = true;
  return translate(packet, End.Source, run) ? Verdict.Continue : run.drop('not-as-tracked');
}

/**
 * Finds a port with which the answers are like those of no other connection, and leaves their tuple in `scratch`.
 * RFC 4787, 4.1 and 4.2: a host's port is kept if it can be, and otherwise gets the same one towards every peer.
 */
function chooseSourcePort(table: ConnectionTable, tracking: Tracking, given: PortRange | undefined, run: Run): boolean {
  const { arrived, leaves } = tracking;
  const { scratch: answer } = table;
  const protocol = protocolIn(leaves);
  const hasPorts = protocol === Protocol.Tcp || protocol === Protocol.Udp;
  const hasId = protocol === Protocol.Icmp4 || protocol === Protocol.Icmp6;
  const own = portIn(arrived, End.Source);
  invert(leaves, 0, answer);
  const mayKeep = given === undefined || !(hasPorts || hasId) || (own >= given.first && own <= given.last);
  const asItCame = !tracking.redirected && sameAddress(arrived, leaves, End.Source);
  if (mayKeep && table.find(answer) === 0 && (asItCame || table.claims(answer, run.dry))) return true;
  if (!hasPorts && !hasId) return false;

  const { first, last } = given ?? (hasPorts && own <= WELL_KNOWN_PORTS.last ? WELL_KNOWN_PORTS : OTHER_PORTS);
  const count = last - first + 1;
  const family = table.familyOf(leaves);
  const start = hashOfSource(arrived, own);
  let port = 0;
  let taken: Way = 0;
  for (let tried = 0; tried < Math.min(count, MOST_PORTS_TRIED); tried++) {
    // A prime that is larger than any range, so that no port comes twice and busy runs are left quickly.
    const candidate = first + ((start + tried * 104_729) % count);
    setPort(answer, End.Destination, candidate);
    const way = table.find(answer);
    if (way !== 0 && (port !== 0 || !isEvictable(family.phaseOf(idOf(way))))) continue;
    if (!table.claims(answer, run.dry)) continue;
    port = candidate;
    taken = way;
    if (way === 0) break;
  }
  if (port === 0) return false;
  // So a flood towards one server cannot keep others from it.
  if (taken !== 0 && !run.dry) table.evict(family, idOf(taken));
  setPort(answer, End.Destination, port);
  setPort(leaves, End.Source, port);
  return true;
}

/** Undoes the translations of a packet that is turned back, so that its sender knows it again in the ICMP error. */
export function untranslate(packet: Packet): void {
  const { tracking } = packet;
  if (!tracking.hasConnection || tracking.state === TrackState.Related) return;
  const { ends } = tableOf(tracking);
  const { arrived } = tracking;
  if (!ends.locate(packet) || ends.size !== addressSizeIn(arrived) || ends.protocol !== protocolIn(arrived)) return;
  ends.write(packet, End.Source, arrived, End.Source);
  ends.write(packet, End.Destination, arrived, End.Destination);
}
