// White and black lists, of addresses and of devices.
import { invalid, quote } from '../../core/errors';
import { type Selection, SelectionSchema } from '../../gen/forwarding/ndn_faces_pb';
import type { NetworkDevice } from '../../ports/network-devices';
import { list, message, optional, text } from '../../syntax';
import { type IpPrefix, parsePrefix } from '../../syntax/addresses';
import type { SocketAddress } from '../../sys/socket-address';
import { formatMac, parseMac } from '../../text/addresses';

type Test<T> = (subject: T) => boolean;

const EVERYTHING = '*';
const MAC = /^[\da-f]{1,2}([:-][\da-f]{1,2}){5}$/i;

export const selection = message(SelectionSchema, {
  allow: optional(list(text), 'what passes', [EVERYTHING]),
  deny: optional(list(text), 'what does not, even if it is allowed'),
});

export function parseSubnet(pattern: string): IpPrefix {
  if (!pattern.includes('/')) throw invalid(`${quote(pattern)} is not a subnet such as 192.0.2.0/24`);
  return parsePrefix(pattern);
}

function subnetTest(pattern: string): Test<SocketAddress> {
  if (pattern === EVERYTHING) return () => true;
  const { address, length } = parseSubnet(pattern);
  const maskAt = (at: number): number => (0xff00 >> Math.max(0, Math.min(8, length - 8 * at))) & 0xff;
  return ({ ipBytes }) =>
    ipBytes.length === address.length && address.every((byte, at) => ((byte ^ ipBytes[at]) & maskAt(at)) === 0);
}

/** As a shell does: `*`, `?`, and `[0-3]` or `[!0-3]`. */
function globOf(pattern: string): RegExp {
  const source = pattern.replace(/\*+|\?|\[([!^]?)([^\]]+)\]|\W/g, (token, negated: string, set?: string) => {
    if (set !== undefined) return `[${negated && '^'}${set.replaceAll('\\', '\\\\')}]`;
    return token.startsWith('*') ? '.*' : token === '?' ? '.' : `\\${token}`;
  });
  try {
    return new RegExp(`^${source}$`);
  } catch {
    throw invalid(`${quote(pattern)} is not a pattern for device names`);
  }
}

function deviceTest(pattern: string): Test<NetworkDevice> {
  if (pattern.includes('/')) {
    const inSubnet = subnetTest(pattern);
    return ({ addresses }) => addresses.some(inSubnet);
  }
  if (MAC.test(pattern)) {
    const wanted = formatMac(parseMac(pattern));
    return ({ mac }) => mac !== undefined && formatMac(mac) === wanted;
  }
  const glob = globOf(pattern);
  return ({ name }) => glob.test(name);
}

function selector<T>({ allow, deny }: Selection, testOf: (pattern: string) => Test<T>): Test<T> {
  const [allowed, denied] = [allow.map(testOf), deny.map(testOf)];
  return (subject) => allowed.some((test) => test(subject)) && !denied.some((test) => test(subject));
}

/** A pattern is a subnet, or `*`. */
export function addressSelector(lists: Selection): Test<SocketAddress> {
  return selector(lists, subnetTest);
}

/** A pattern is a name with wildcards, a MAC, or a subnet that one of the device's addresses is in. */
export function deviceSelector(lists: Selection | undefined): Test<NetworkDevice> {
  return lists === undefined ? () => true : selector(lists, deviceTest);
}
