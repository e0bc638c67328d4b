// What an ICMP error says, and when one may be sent (RFC 792; RFC 1812, 4.3; RFC 4443).
import type { Context } from '../core/context';
import { writeInt } from '../packet/big-endian';
import type { Packet } from '../packet/packet';
import { type Address, isUnicast, Scope, scopeOf } from './address';
import type { OwnDatagram } from './datagrams/build';
import { type Datagram, LeastMtu } from './datagrams/datagram';
import { FairLimit } from './fair-limit';
import { isGroupFrame } from './mac';

export interface IcmpError {
  readonly says: string;
  readonly ip4: readonly [type: number, code: number];
  readonly ip6: readonly [type: number, code: number];
}

export const ICMP_ERRORS = {
  noRoute: { says: 'no route', ip4: [3, 0], ip6: [1, 0] },
  hostUnreachable: { says: 'host unreachable', ip4: [3, 1], ip6: [1, 3] },
  unknownProtocol: { says: 'unknown protocol', ip4: [3, 2], ip6: [4, 1] },
  portUnreachable: { says: 'port unreachable', ip4: [3, 3], ip6: [1, 4] },
  tooBig: { says: 'too big', ip4: [3, 4], ip6: [2, 0] },
  prohibited: { says: 'prohibited', ip4: [3, 13], ip6: [1, 1] },
  beyondScope: { says: 'beyond the scope of the source', ip4: [3, 0], ip6: [1, 2] },
  timeExceeded: { says: 'time exceeded', ip4: [11, 0], ip6: [3, 0] },
  reassemblyTimeExceeded: { says: 'time exceeded in reassembly', ip4: [11, 1], ip6: [3, 1] },
  badHeader: { says: 'bad header', ip4: [12, 0], ip6: [4, 0] },
} as const satisfies Record<string, IcmpError>;

/** Echo, router discovery, time stamps, information and address masks. Any other type may be an error. */
const IP4_QUERIES: ReadonlySet<number> = new Set([0, 8, 9, 10, 13, 14, 15, 16, 17, 18]);

const enum Icmp6Type {
  FirstQuery = 128,
  Redirect = 137,
}

/** As much as fits in an error of 576 bytes, or of 1,280. */
const enum LongestQuote {
  Ip4 = 576 - 20 - 8,
  Ip6 = LeastMtu.Ip6 - 40 - 8,
}

const enum Ip4Qos {
  InternetworkControl = 0xc0,
  TypeOfService = 0x1e,
}

/** RFC 1812, 4.3.2.7, and RFC 4443, 2.4 (e): no error may draw another, nor one packet draw many. */
export function deservesError(packet: Packet, datagram: Datagram): boolean {
  const { ip6, source, destination, fragmentOffset, isIcmp } = datagram;
  if (isGroupFrame(packet) || !isUnicast(source) || scopeOf(destination) === Scope.Group) return false;
  if (fragmentOffset > 0) return ip6;
  if (!isIcmp) return true;
  const type = datagram.upper[0];
  return ip6 ? type >= Icmp6Type.FirstQuery && type !== Icmp6Type.Redirect : IP4_QUERIES.has(type);
}

/** `detail` is the MTU, or the offset of the byte that is wrong. */
export function errorAbout(datagram: Datagram, error: IcmpError, detail: number, source: Address): OwnDatagram {
  const { ip6, bytes } = datagram;
  const header = new Uint8Array(8);
  header.set(ip6 ? error.ip6 : error.ip4);
  if (ip6 || error === ICMP_ERRORS.tooBig) writeInt(header, 4, 4, detail);
  else if (error === ICMP_ERRORS.badHeader) header[4] = detail;
  return {
    source,
    destination: datagram.source,
    qos: ip6 ? 0 : Ip4Qos.InternetworkControl | (datagram.qos & Ip4Qos.TypeOfService),
    upper: [header, bytes.subarray(0, ip6 ? LongestQuote.Ip6 : LongestQuote.Ip4)],
  };
}

export const DEFAULT_ERRORS_PER_SECOND = 1000;

/** RFC 1812, 4.3.2.8. Connections hang without "too big", so it has a larger allowance that nothing else uses up. */
export class ErrorLimit {
  private tooBig: FairLimit | undefined = undefined;
  private others: FairLimit | undefined = undefined;

  constructor(
    private readonly context: Context,
    readonly perSecond: number = DEFAULT_ERRORS_PER_SECOND,
  ) {}

  admits(error: IcmpError, host: Address): boolean {
    if (error === ICMP_ERRORS.tooBig) this.tooBig ??= this.limitOf(10 * this.perSecond);
    else this.others ??= this.limitOf(this.perSecond);
    return (error === ICMP_ERRORS.tooBig ? this.tooBig : this.others)?.admits(host) === true;
  }

  /** One host gets a hundredth, in bursts that let a traceroute through whole. */
  private limitOf(perSecond: number): FairLimit {
    const all = { perSecond, burst: Math.ceil(perSecond / 20) };
    return new FairLimit(this.context, all, { perSecond: perSecond / 100, burst: Math.ceil(perSecond / 50) });
  }
}
