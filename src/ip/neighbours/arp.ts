// ARP for IPv4 over Ethernet (RFC 826).

import { read16 } from '../../packet/big-endian';
import { EtherType } from '../../packet/headers/numbers';
import type { Packet } from '../../packet/packet';
import type { Pipeline } from '../../pipeline/pipeline';
import type { Run } from '../../pipeline/run';
import { equalBytes } from '../../tlv/bytes';
import { type Address, AddressSize, Scope, scopeOf } from '../address';
import { buildFrame } from '../datagrams/build';
import { BROADCAST_MAC, isGroupFrame, isUnicastMac, MAC_SIZE, type Mac } from '../mac';
import { Outcome, type Speaker } from './speaker';

/** The kinds of the two addresses, and their sizes. */
const ETHERNET_AND_IP4 = Uint8Array.of(0, 1, 8, 0, MAC_SIZE, AddressSize.Ip4);

const enum Operation {
  Request = 1,
  Reply = 2,
}

const enum At {
  Operation = 6,
  SenderMac = 8,
  Sender = 14,
  TargetMac = 18,
  Target = 24,
  End = 28,
}

export function hearArp(link: Speaker, packet: Packet, run: Run): Outcome {
  const message = packet.bytes.subarray(packet.payloadAt);
  const operation = read16(message, At.Operation);
  const senderMac = message.subarray(At.SenderMac, At.Sender);
  const sender = message.subarray(At.Sender, At.TargetMac);
  const target = message.subarray(At.Target, At.End);
  // RFC 5227: a host that makes sure that an address is free asks from 0.0.0.0.
  const probing = scopeOf(sender) === Scope.Unspecified;
  if (!equalBytes(message.subarray(0, At.Operation), ETHERNET_AND_IP4)) return Outcome.Malformed;
  if (operation !== Operation.Request && operation !== Operation.Reply) return Outcome.Malformed;
  if (!isUnicastMac(senderMac) || link.hasAddress(sender)) return Outcome.Malformed;
  if (!probing && scopeOf(sender) !== Scope.Global) return Outcome.Malformed;

  if (operation === Operation.Request && link.hasAddress(target)) {
    const reply = [Uint8Array.of(0, Operation.Reply), link.mac, target, senderMac, sender];
    link.say(buildFrame(run.pipeline, EtherType.Arp, [ETHERNET_AND_IP4, ...reply]), senderMac);
    if (!probing && !run.dry) link.neighbours.meet(sender, senderMac);
    return Outcome.Answered;
  }
  // Any message brings a known neighbour up to date, and none but a question to us makes a new one.
  const neighbour = link.neighbours.find(sender);
  if (neighbour === undefined) return Outcome.Ignored;
  const answers = operation === Operation.Reply && !isGroupFrame(packet);
  if (!run.dry) link.neighbours.hear(neighbour, senderMac, { answers, overrides: true });
  return Outcome.Heard;
}

export function askByArp(
  link: Speaker,
  pipeline: Pipeline,
  source: Address,
  target: Address,
  mac: Mac | undefined,
): void {
  const request = [Uint8Array.of(0, Operation.Request), link.mac, source, new Uint8Array(MAC_SIZE), target];
  link.say(buildFrame(pipeline, EtherType.Arp, [ETHERNET_AND_IP4, ...request]), mac ?? BROADCAST_MAC);
}
