// Gives built-in routers their interfaces and addresses, and hosts their gateways.
import { invalid, quote, within } from '../../core/errors';
import { type Address, type AddressSize, Subnet } from '../../ip/address';
import { macNamed } from '../../ip/mac';
import { readInt, writeInt } from '../../packet/big-endian';
import { parseIp } from '../../text/addresses';
import { equalBytes } from '../../tlv/bytes';
import { settingsOfKind } from '../graphs/design';
import { Station, subnetOf } from '../hosts/station';
import { bundlesOf, type Member, type Seat, segmentsOf, vlansOf } from './segments';

/** Set aside for benchmarks (RFC 2544, RFC 5180). */
const SPARE_ADDRESSES = ['198.18.0.0', '2001:2::'].map(parseIp);

export const isBuiltInRouter = ({ member }: Seat): boolean => member.design?.role === 'router';

function plus(address: Address, count: number): Address {
  const sum = new Uint8Array(address);
  writeInt(sum, sum.length - 4, 4, (readInt(sum, sum.length - 4, 4) >>> 0) + count);
  return sum;
}

/** A built-in router has one for each VLAN of each link. A graph has those that it declares. */
function seatsOf(member: Member): Seat[] {
  const { design, name } = member;
  if (design === undefined) return member.seats;
  const bundles = bundlesOf(member);
  const seat = (id: string, port: string, tag: number, addresses: Subnet[]): Seat[] => {
    const attachment = bundles.get(port)?.[0];
    return attachment ? [{ member, attachment, id, tag, addresses, mac: macNamed(`${name} ${id}`) }] : [];
  };
  if (design.role !== 'router') {
    return settingsOfKind(design.graph, 'interface').flatMap(([id, json]) => {
      const { port, vlan = 0, addresses = [] } = JSON.parse(json);
      return seat(id, String(port), vlan, [addresses].flat().map(subnetOf));
    });
  }
  return [...bundles].flatMap(([port, [{ link }]]) =>
    [0, ...vlansOf(link).tagged].flatMap((tag) => seat(tag === 0 ? `${port}-ip` : `${port}-ip-${tag}`, port, tag, [])),
  );
}

/** On a trunk, an address goes to the VLAN that has its subnet. */
function placeGiven(member: Member, segments: ReadonlyMap<Seat, Seat[]>): void {
  for (const first of member.seats.filter(({ tag }) => tag === 0)) {
    const { link } = first.attachment;
    for (const text of [link.options.addresses?.[member.name] ?? []].flat()) {
      const subnet = within(`${link}`, () => subnetOf(text));
      if (!text.includes('/')) throw invalid(`${link}: ${quote(text)} needs a prefix length, such as /24`);
      const hasSubnet = ({ addresses }: Seat): boolean => addresses.some(({ address }) => subnet.contains(address));
      const seat = member.seats.find((each) => each.attachment.link === link && segments.get(each)?.some(hasSubnet));
      (seat ?? first).addresses.push(subnet);
    }
  }
}

/** Each router joins each subnet of its segment: as the gateway that a host names, or with the lowest free address. */
function joinSubnets(segment: readonly Seat[]): void {
  const isFree = (address: Address): boolean =>
    !segment.some(({ addresses }) => addresses.some((own) => equalBytes(own.address, address)));
  const named = segment.flatMap(({ member }) => (member instanceof Station ? member.gateways : []));
  for (const seat of segment.filter(isBuiltInRouter)) {
    for (const subnet of segment.flatMap(({ addresses }) => addresses)) {
      if (subnet.hostBits === 0 || seat.addresses.some((own) => own.contains(subnet.address))) continue;
      const { network, broadcast } = subnet;
      let address = named.find((gateway) => subnet.contains(gateway) && isFree(gateway));
      for (let count = subnet.hostBits === 1 ? 0 : 1; address === undefined || !isFree(address); count++) {
        address = plus(network.address, count);
      }
      if (!subnet.contains(address) || (broadcast && equalBytes(address, broadcast))) {
        throw invalid(`${network} has no address left for ${quote(seat.member.name)}`);
      }
      seat.addresses.push(new Subnet(address, subnet.length));
    }
  }
}

function chooseGateways(segment: readonly Seat[]): void {
  const offered = segment.filter(({ member }) => member.design !== undefined).flatMap(({ addresses }) => addresses);
  for (const { member, addresses } of segment) {
    if (!(member instanceof Station)) continue;
    for (const own of addresses) {
      const gateway = offered.find(({ address }) => own.contains(address))?.address;
      if (gateway && !member.gateways.some(({ length }) => length === gateway.length)) member.gateways.push(gateway);
    }
  }
}

/** Between two routers, link-local addresses do. But an ICMP error must come from an address of its own family. */
function lendSpareAddresses(members: readonly Member[]): void {
  const has = (member: Member, size: AddressSize): boolean =>
    member.seats.some(({ addresses }) => addresses.some(({ address }) => address.length === size));
  const routers = members.filter(({ design, seats }) => design?.role === 'router' && seats.length > 0);
  for (const base of SPARE_ADDRESSES.filter(({ length }) => members.some((member) => has(member, length)))) {
    for (const [at, router] of routers.entries()) {
      if (!has(router, base.length)) router.seats[0].addresses.push(new Subnet(plus(base, at + 1)));
    }
  }
}

function checkSubnetsApart(segments: Iterable<readonly Seat[]>): void {
  const places = new Map<string, Seat>();
  for (const segment of segments) {
    for (const seat of segment.filter(isBuiltInRouter)) {
      for (const network of seat.addresses.map((subnet) => String(subnet.network))) {
        const other = places.get(network) ?? seat;
        places.set(network, seat);
        if (segment.includes(other)) continue;
        const [here, there] = [seat, other].map(({ attachment }) => attachment.link);
        throw invalid(
          `${network} is on ${there} and on ${here}, with a router between: give each its own subnet, or use a switch`,
        );
      }
    }
  }
}

export function planAddresses(members: readonly Member[]): void {
  for (const member of members) member.seats = seatsOf(member);
  const bySeat = segmentsOf(members);
  const segments = new Set(bySeat.values());
  for (const router of members.filter(({ design }) => design?.role === 'router')) {
    placeGiven(router, bySeat);
    // A trunk carries every VLAN, but only those that somebody else is in need an interface.
    router.seats = router.seats.filter((seat) => seat.tag === 0 || (bySeat.get(seat) as Seat[]).length > 1);
  }
  for (const segment of segments) joinSubnets(segment);
  checkSubnetsApart(segments);
  for (const segment of segments) chooseGateways(segment);
  lendSpareAddresses(members);
}
