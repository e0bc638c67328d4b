// IP_PKTINFO and IPV6_PKTINFO: the local address that a datagram came to, or is to leave from.
import { Sockaddr, type SocketAddress } from '../socket-address';
import type { MessageVector } from './message-vector';

/** struct in_pktinfo, in words. */
const enum Info4 {
  Level = 0,
  Type = 8,
  Local = 1,
  Bytes = 12,
}

/** struct in6_pktinfo, in words. */
const enum Info6 {
  Level = 41,
  Type = 50,
  Device = 4,
  Bytes = 20,
}

const enum Word {
  Ip4 = Sockaddr.Ip4At / 4,
  Ip6 = Sockaddr.Ip6At / 4,
}

/** Sets the IP address and zone of `into`, whose family is the socket's. False if there is none to answer from. */
export function readAskedAddress(vector: MessageVector, message: number, into: SocketAddress): boolean {
  const { words } = vector;
  if (into.family === 4) {
    const at = vector.findControl(message, Info4.Level, Info4.Type);
    if (at >= 0) into.words[Word.Ip4] = words[at + Info4.Local];
    return at >= 0;
  }
  const at = vector.findControl(message, Info6.Level, Info6.Type);
  if (at < 0) return false;
  for (let i = 0; i < 4; i++) into.words[Word.Ip6 + i] = words[at + i];
  into.words[Sockaddr.ScopeWord] = into.needsZone ? words[at + Info6.Device] : 0;
  return !into.isMulticast;
}

export function setSourceAddress(vector: MessageVector, message: number, source: SocketAddress): void {
  const { words } = vector;
  if (source.family === 4) {
    words[vector.addControl(message, Info4.Level, Info4.Type, Info4.Bytes) + Info4.Local] = source.words[Word.Ip4];
    return;
  }
  const at = vector.addControl(message, Info6.Level, Info6.Type, Info6.Bytes);
  for (let i = 0; i < 4; i++) words[at + i] = source.words[Word.Ip6 + i];
  words[at + Info6.Device] = source.zone;
}
