// The route messages of rtnetlink(7).
import { Sockaddr } from '../socket-address';
import { attributesOf } from './netlink';

/** struct rtmsg. */
const enum Route {
  Family = 0,
  Length = 1,
  SourceLength = 2,
  TypeOfService = 3,
  Table = 4,
  Protocol = 5,
  Scope = 6,
  Type = 7,
  Flags = 8,
  Size = 12,
}

const enum Attribute {
  Destination = 1,
  Device = 4,
  Gateway = 5,
  Metric = 6,
  PreferredSource = 7,
  Limits = 8,
  Multipath = 9,
  Table = 15,
  /** A gateway of the other family, after two bytes that say which. */
  Via = 18,
  Encapsulation = 22,
  NextHopId = 30,
}

const MARKS = [Attribute.PreferredSource, Attribute.Limits, Attribute.NextHopId];

/** struct rtnexthop. */
const enum Hop {
  Flags = 2,
  WeightLessOne = 3,
  Device = 4,
  Size = 8,
}

const enum Flag {
  DeadHop = 0x1,
  /** An exception that Linux has noted for one destination, such as a smaller MTU. */
  Cloned = 0x200,
}

const TYPES: Readonly<Record<number, KernelRoute['type']>> = {
  1: 'unicast',
  2: 'local',
  6: 'blackhole',
  7: 'unreachable',
  8: 'prohibit',
};

interface KernelHop {
  /** Its index. */
  readonly device: number;
  readonly gateway: Uint8Array | undefined;
  readonly weight: number;
}

/** Its bytes are views of the message. */
export interface KernelRoute {
  readonly table: number;
  readonly type: 'unicast' | 'local' | 'blackhole' | 'unreachable' | 'prohibit' | 'other';
  readonly address: Uint8Array;
  readonly length: number;
  readonly metric: number;
  /** Without those that are dead, or that put a header in front. */
  readonly hops: readonly KernelHop[];
  /** What else Linux tells routes apart by, such as who made them. */
  readonly marks: string;
}

/** Undefined for a route that is not one of IPv4 or IPv6 by the destination alone. */
export function parseRoute(body: Buffer): KernelRoute | undefined {
  const size = body[Route.Family] === Sockaddr.Inet ? 4 : body[Route.Family] === Sockaddr.Inet6 ? 16 : 0;
  const flags = body.readUInt32LE(Route.Flags);
  if (size === 0 || flags & Flag.Cloned) return undefined;
  if (body[Route.SourceLength] !== 0 || body[Route.TypeOfService] !== 0) return undefined;
  const attributes = attributesOf(body, Route.Size);
  const multipath = attributes.get(Attribute.Multipath);
  const device = attributes.get(Attribute.Device)?.readInt32LE(0) ?? 0;
  return {
    table: attributes.get(Attribute.Table)?.readUInt32LE(0) ?? body[Route.Table],
    type: TYPES[body[Route.Type]] ?? 'other',
    address: attributes.get(Attribute.Destination) ?? new Uint8Array(size),
    length: body[Route.Length],
    metric: attributes.get(Attribute.Metric)?.readUInt32LE(0) ?? 0,
    hops: multipath === undefined ? hopOf(attributes, device, flags, 1) : parseHops(multipath),
    marks: `${body[Route.Protocol]} ${body[Route.Scope]} ${MARKS.map((mark) => attributes.get(mark)?.toString('hex'))}`,
  };
}

function parseHops(multipath: Buffer): KernelHop[] {
  const hops: KernelHop[] = [];
  for (let rest = multipath; rest.length >= Hop.Size; ) {
    const size = Math.max(rest.readUInt16LE(0), Hop.Size);
    const attributes = attributesOf(rest.subarray(0, size), Hop.Size);
    hops.push(...hopOf(attributes, rest.readInt32LE(Hop.Device), rest[Hop.Flags], rest[Hop.WeightLessOne] + 1));
    rest = rest.subarray(size);
  }
  return hops;
}

function hopOf(attributes: Map<number, Buffer>, device: number, flags: number, weight: number): KernelHop[] {
  if (flags & Flag.DeadHop || attributes.has(Attribute.Encapsulation)) return [];
  return [{ device, gateway: attributes.get(Attribute.Gateway) ?? attributes.get(Attribute.Via)?.subarray(2), weight }];
}
