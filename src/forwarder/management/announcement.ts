import type { Data } from '../../ndn/packet/data';
import { readPrefixAnnouncement } from '../../ndn/packet/prefix-announcement';
import type { Name } from '../../tlv/name';
import { RouteFlag, RouteOrigin } from '../../tlv/nfd-control';
import { isWithin } from '../../tlv/validity';

/** High, so that a route which someone has set is preferred. */
const ANNOUNCED_COST = 2048;

interface AnnouncedRoute {
  readonly name: Name;
  readonly origin: number;
  readonly cost: number;
  readonly flags: number;
  readonly expirationMs: number;
}

/** The registration that a prefix announcement stands for. Outside its validity, the route expires at once. */
export function announcedRoute(announcement: Data, wallTime: number): AnnouncedRoute {
  const { prefix, expirationMs, validity } = readPrefixAnnouncement(announcement);
  const validMs =
    validity === undefined || isWithin(validity, wallTime) ? (validity?.notAfter ?? Infinity) - wallTime : 0;
  return {
    name: prefix,
    origin: RouteOrigin.PrefixAnnouncement,
    cost: ANNOUNCED_COST,
    flags: RouteFlag.ChildInherit,
    expirationMs: Math.max(0, Math.floor(Math.min(expirationMs, validMs))),
  };
}
