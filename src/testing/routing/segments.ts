// Which hosts and routers hear each other's broadcasts: directly, or through switches in one VLAN.
import type { Subnet } from '../../ip/address';
import type { Mac } from '../../ip/mac';
import type { Design } from '../graphs/design';
import type { Attachment, Link, LinkEnd } from '../links/link';
import type { World } from '../world';

/** A host, or a node. */
export interface Member extends LinkEnd {
  readonly running: boolean;
  seats: Seat[];
  /** A host has none. */
  readonly design?: Design;
}

export interface SeatedNode extends Member {
  readonly world: World;
  readonly design: Design;
}

/** A place with IP addresses: a host, or an interface of a router. */
export interface Seat {
  readonly member: Member;
  /** Of a LAG, the first. */
  readonly attachment: Attachment;
  /** That of the interface. */
  readonly id: string;
  /** The VLAN that its frames are tagged with, or 0. */
  readonly tag: number;
  readonly mac: Mac;
  readonly addresses: Subnet[];
}

export interface Vlans {
  readonly untagged?: number;
  readonly tagged: readonly number[];
}

export function vlansOf({ options: { vlan = 1 } }: Link): Vlans {
  if (typeof vlan === 'number') return { untagged: vlan, tagged: [] };
  const { tagged = [], untagged = tagged.length === 0 ? 1 : undefined } = vlan;
  return { untagged, tagged };
}

/** By port or aggregate, its links. */
export function bundlesOf({ attachments }: LinkEnd): Map<string, Attachment[]> {
  const bundles = new Map<string, Attachment[]>();
  for (const each of attachments) bundles.set(each.bundleId, [...(bundles.get(each.bundleId) ?? []), each]);
  return bundles;
}

/** The other end of the link, and its view of it. */
export function across({ link, outbound }: Attachment): [Member, Attachment] {
  const member = link.members.find(({ name }) => name === outbound.to) as Member;
  return [member, member.attachments.find((each) => each.link === link) as Attachment];
}

/** The tag with which a frame of `vlan` crosses the link of a switch: 0 for none, undefined if it does not. */
function tagFor(link: Link, vlan: number): number | undefined {
  const { untagged, tagged } = vlansOf(link);
  if (vlan === untagged) return 0;
  return tagged.includes(vlan) ? vlan : undefined;
}

/** A graph with no interfaces is taken for a wire, which leaves tags as they are. */
function segmentOf(first: Seat, usable: (link: Link) => boolean): Seat[] {
  const seats = new Set([first]);
  const flooded = new Set<string>();
  const { member: origin, attachment } = first;
  const frames = origin.attachments
    .filter(({ bundleId }) => bundleId === attachment.bundleId)
    .map((by) => ({ by, tag: first.tag }));
  for (const { by, tag } of frames) {
    if (!usable(by.link)) continue;
    const [member, { bundleId }] = across(by);
    const seat = member.seats.find((each) => each.attachment.bundleId === bundleId && each.tag === tag);
    if (seat !== undefined) seats.add(seat);
    if (member.design === undefined || member.seats.length > 0) continue;
    const switches = member.design.role === 'switch';
    const vlan = switches ? tag || vlansOf(by.link).untagged : tag;
    if (
      vlan === undefined ||
      (switches && tagFor(by.link, vlan) === undefined) ||
      flooded.has(`${vlan} ${member.name}`)
    )
      continue;
    flooded.add(`${vlan} ${member.name}`);
    for (const next of member.attachments) {
      const leavesWith = switches ? tagFor(next.link, vlan) : tag;
      if (leavesWith !== undefined) frames.push({ by: next, tag: leavesWith });
    }
  }
  return [...seats];
}

/** For each seat, all that are on its segment, itself among them. */
export function segmentsOf(members: Iterable<Member>, usable: (link: Link) => boolean = () => true): Map<Seat, Seat[]> {
  const segments = new Map<Seat, Seat[]>();
  for (const { seats } of members) {
    for (const seat of seats) {
      if (segments.has(seat)) continue;
      const segment = segmentOf(seat, usable);
      for (const each of segment) segments.set(each, segment);
    }
  }
  return segments;
}
