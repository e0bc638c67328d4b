// What Wireshark, nftables, P4 programs and Open vSwitch call our fields. Such a word is refused, with ours for it:
// taken as it is, `tcp.dst` would match UDP too.
import { type FwdError, invalid, quote } from '../core/errors';
import { didYouMean, unknownWord } from './suggest';

const byOurs = (words: Record<string, string>): ReadonlyMap<string, string> =>
  new Map(Object.entries(words).flatMap(([ours, theirs]) => theirs.split(' ').map((word) => [word, ours])));

const HEADERS = byOurs({
  eth: 'ether ethernet dl',
  ip: 'ip4 ip6 ipv4 ipv6 nw',
  l4: 'tcp udp sctp tp',
  icmp: 'icmp6 icmpv6',
});
const PARTS = byOurs({
  src: 'source saddr srcaddr sport srcport',
  dst: 'destination dest daddr dstaddr dport dstport',
  ttl: 'hlim hoplimit',
  proto: 'protocol nxt nexthdr',
  qos: 'tos tclass diffserv',
  type: 'ethertype',
  id: 'vid',
  op: 'opcode',
});

/** These cannot be the IDs of declared headers. */
export const OTHER_PREFIXES = ['udp', 'ip4', 'ipv4', 'ipv6', 'icmp6', 'ether', 'ethernet'];

/** Our spellings of `word`, whether or not there are such fields. */
function respelled(word: string): string[] {
  const [header, ...rest] = word.toLowerCase().split(/[._]/);
  const ownPart = (part: string): string => PARTS.get(part.replace('-', '')) ?? part;
  if (rest.length === 0) return /port$/.test(header) ? [`l4.${ownPart(header)}`] : [];
  return [header, HEADERS.get(header) ?? header].map((each) => `${each}.${ownPart(rest.join('-'))}`);
}

export function unknownField(word: string, known: readonly string[]): FwdError {
  const ours = respelled(word).find((name) => known.includes(name));
  if (ours === undefined) return unknownWord('field', word, known);
  const protocol = ours.startsWith('l4.') ? /^(tcp|udp)/.exec(word)?.[0] : undefined;
  const narrowing =
    protocol === undefined ? '' : ` With "ip.proto: ${protocol}" beside it, it matches no other protocol`;
  return invalid(`unknown field ${quote(word)}${didYouMean([ours])}${narrowing}`);
}
