// Neighbour solicitations and advertisements (RFC 4861, 7).

import type { Packet } from '../../packet/packet';
import type { Pipeline } from '../../pipeline/pipeline';
import type { Run } from '../../pipeline/run';
import { parseIp } from '../../text/addresses';
import { equalBytes } from '../../tlv/bytes';
import { type Address, isUnicast, Scope, scopeOf } from '../address';
import { buildDatagram } from '../datagrams/build';
import type { Datagram } from '../datagrams/datagram';
import { isUnicastMac, type Mac, macOfGroup, senderOf } from '../mac';
import { Outcome, type Speaker } from './speaker';

const enum Type {
  Solicitation = 135,
  Advertisement = 136,
}

const enum Flag {
  Router = 0x80,
  Solicited = 0x40,
  Override = 0x20,
}

const enum At {
  Code = 1,
  Flags = 4,
  Target = 8,
  Options = 24,
}

const enum Option {
  SourceMac = 1,
  TargetMac = 2,
  /** What a length counts, and the size of these two. */
  Unit = 8,
}

/** No router has forwarded a packet that still has it. */
const ON_LINK_HOP_LIMIT = 255;
const ALL_NODES = parseIp('ff02::1');
const SOLICITED_NODES = parseIp('ff02::1:ff00:0').subarray(0, 13);

export function solicitedNodeOf(address: Address): Address {
  return Uint8Array.of(...SOLICITED_NODES, ...address.subarray(SOLICITED_NODES.length));
}

export function isDiscovery({ ip6, isIcmp, bytes, upperAt, fragmentOffset }: Datagram): boolean {
  const type = bytes[upperAt];
  return ip6 && isIcmp && fragmentOffset === 0 && (type === Type.Solicitation || type === Type.Advertisement);
}

export function hearDiscovery(link: Speaker, packet: Packet, datagram: Datagram, run: Run): Outcome {
  const message = datagram.upper;
  const soliciting = message[0] === Type.Solicitation;
  const target = message.subarray(At.Target, At.Options);
  // 7.1, and RFC 6980 on fragments.
  if (datagram.hopLimit !== ON_LINK_HOP_LIMIT || datagram.fragment || message.length < At.Options)
    return Outcome.Malformed;
  if (message[At.Code] !== 0 || !isUnicast(target) || !datagram.upperChecksumHolds) return Outcome.Malformed;
  const mac = macOption(message, soliciting ? Option.SourceMac : Option.TargetMac);
  if (mac === null) return Outcome.Malformed;
  if (soliciting) return hearSolicitation(link, senderOf(packet), datagram, target, mac, run);

  // 7.2.5: an advertisement makes no entry.
  const answers = (message[At.Flags] & Flag.Solicited) !== 0;
  if (answers && scopeOf(datagram.destination) === Scope.Group) return Outcome.Malformed;
  const neighbour = link.neighbours.find(target);
  if (neighbour === undefined) return Outcome.Ignored;
  if (!run.dry) link.neighbours.hear(neighbour, mac, { answers, overrides: (message[At.Flags] & Flag.Override) !== 0 });
  return Outcome.Heard;
}

/** 7.2.3 and 7.2.4. */
function hearSolicitation(
  link: Speaker,
  sender: Mac,
  { source, destination }: Datagram,
  target: Address,
  mac: Mac | undefined,
  run: Run,
): Outcome {
  // RFC 4862: a host that makes sure that an address is free asks from ::.
  const probing = scopeOf(source) === Scope.Unspecified;
  const multicast = equalBytes(destination, solicitedNodeOf(target));
  if (probing && (mac !== undefined || !multicast)) return Outcome.Malformed;
  if (!link.hasAddress(target) || !(multicast || link.hasAddress(destination))) return Outcome.Ignored;
  // Whoever asks us by our MAC address need not be told it.
  const flags = Flag.Router | (probing ? 0 : Flag.Solicited) | (multicast ? Flag.Override : 0);
  const upper = [Uint8Array.of(Type.Advertisement, 0, 0, 0, flags, 0, 0, 0), target];
  if (multicast) upper.push(Uint8Array.of(Option.TargetMac, 1), link.mac);
  if (probing) link.say(build(run.pipeline, target, ALL_NODES, upper), macOfGroup(ALL_NODES));
  else link.say(build(run.pipeline, target, source, upper), mac ?? sender);
  if (mac !== undefined && !run.dry) link.neighbours.meet(source, mac);
  return Outcome.Answered;
}

/** 7.2.2. */
export function askByDiscovery(
  link: Speaker,
  pipeline: Pipeline,
  source: Address,
  target: Address,
  mac: Mac | undefined,
): void {
  const destination = mac === undefined ? solicitedNodeOf(target) : target;
  const upper = [
    Uint8Array.of(Type.Solicitation, 0, 0, 0, 0, 0, 0, 0),
    target,
    Uint8Array.of(Option.SourceMac, 1),
    link.mac,
  ];
  link.say(build(pipeline, source, destination, upper), mac ?? macOfGroup(destination));
}

function build(pipeline: Pipeline, source: Address, destination: Address, upper: Uint8Array[]): Packet {
  return buildDatagram(pipeline, { source, destination, upper, hopLimit: ON_LINK_HOP_LIMIT });
}

/** The address in the first option of that type, if there is one; null if the options are malformed. */
function macOption(message: Uint8Array, type: Option): Mac | undefined | null {
  let mac: Mac | undefined;
  for (let at: number = At.Options; at < message.length; at += message[at + 1] * Option.Unit) {
    const end = at + message[at + 1] * Option.Unit;
    if (!(end > at && end <= message.length)) return null;
    if (message[at] !== type || mac !== undefined) continue;
    mac = message.subarray(at + 2, end);
    if (end - at !== Option.Unit || !isUnicastMac(mac)) return null;
  }
  return mac;
}
