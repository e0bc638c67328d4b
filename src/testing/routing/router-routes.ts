// The routes of built-in routers: to every subnet and origin, by all equal paths.
import { AddressSize } from '../../ip/address';
import { linkLocalOf } from '../../ip/mac';
import { formatIp } from '../../text/addresses';
import type { Link } from '../links/link';
import { isBuiltInRouter } from './addressing';
import { isName, type RouteTables } from './route-table';
import { type Member, type Seat, segmentsOf } from './segments';
import { costOf, distancesFrom } from './shortest-paths';

/** From one seat to another on its segment. */
interface Step {
  readonly by: Seat;
  readonly peer: Seat;
  readonly to: Member;
  readonly cost: number;
}

interface NextHop {
  readonly interface: string;
  readonly via: string;
  readonly anyFamily?: boolean;
}

const isUsable = (link: Link): boolean => link.up && link.members.every((member) => (member as Member).running);

function stepOf(by: Seat, peer: Seat): Step {
  const links = new Set([by.attachment.link, peer.attachment.link]);
  return { by, peer, to: peer.member, cost: [...links].reduce((sum, link) => sum + costOf(link), 0) };
}

/** The peer's address in a subnet that both have, or else the link-local one of a built-in router (RFC 8950). */
function nextHopOf({ by, peer }: Step, size: AddressSize): NextHop[] {
  const shared = peer.addresses.find(
    ({ address }) => address.length === size && by.addresses.some((own) => own.contains(address)),
  );
  if (shared !== undefined) return [{ interface: by.id, via: formatIp(shared.address) }];
  if (!isBuiltInRouter(peer)) return [];
  return [{ interface: by.id, via: formatIp(linkLocalOf(peer.mac)), anyFamily: size === AddressSize.Ip4 }];
}

/** By prefix, who has it. A subnet belongs to the routers that are in it, and not to its hosts. */
function ownersOf(
  routers: readonly Member[],
  origins: ReadonlyMap<string, readonly Member[]>,
): Map<string, readonly Member[]> {
  const owners = new Map<string, readonly Member[]>();
  for (const router of routers) {
    const plugged = router.seats.filter(({ attachment: { bundleId } }) =>
      router.attachments.some((each) => each.bundleId === bundleId && each.link.up),
    );
    for (const { network } of plugged.flatMap(({ addresses }) => addresses).filter(({ hostBits }) => hostBits > 0)) {
      owners.set(String(network), [...(owners.get(String(network)) ?? []), router]);
    }
  }
  return new Map([...owners, ...origins]);
}

export function addRouterRoutes(
  tables: RouteTables,
  origins: ReadonlyMap<string, readonly string[]>,
  members: ReadonlyMap<string, Member>,
): void {
  const routers = [...members.values()].filter(({ design, seats, running }) => design && seats.length > 0 && running);
  if (routers.length === 0) return;
  const segments = segmentsOf(members.values(), isUsable);
  const stepsOf = (member: Member): Step[] =>
    member.seats.flatMap((by) =>
      (segments.get(by) as Seat[]).filter((peer) => peer.member !== member).map((peer) => stepOf(by, peer)),
    );
  const steps = new Map(routers.map((router) => [router, stepsOf(router)]));
  const toRouters = (member: Member): Step[] => (steps.get(member) ?? stepsOf(member)).filter(({ to }) => to.design);
  const given = [...origins].filter(([prefix]) => !isName(prefix));
  const named = new Map(given.map(([prefix, names]) => [prefix, names.map((name) => members.get(name) as Member)]));

  for (const [prefix, owners] of ownersOf(routers, named)) {
    const size = prefix.includes(':') ? AddressSize.Ip6 : AddressSize.Ip4;
    const distances = distancesFrom(owners, toRouters);
    for (const [router, { cost: here }] of distances) {
      if (router.design?.role !== 'router') continue;
      const best =
        steps.get(router)?.filter(({ to, cost }) => (distances.get(to)?.cost ?? Infinity) + cost === here) ?? [];
      const hops = best.flatMap((step) => nextHopOf(step, size));
      if (hops.length > 0) tables.get(router.name)?.set(prefix, [{ 'next-hop': hops }]);
    }
  }
}
