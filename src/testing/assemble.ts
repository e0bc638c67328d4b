// From a layout to nodes, hosts and links that are not running yet.
import { invalid, quote, within } from '../core/errors';
import { declaredFrom } from '../syntax/headers';
import { unknownWord } from '../text/suggest';
import { type Design, designOf, framingAt, membersOfAggregate, settingsOfKind } from './graphs/design';
import { Host } from './hosts/host';
import { LinuxHost } from './hosts/linux-host';
import { Station } from './hosts/station';
import type { HostOptions, Layout, LinkOptions, NodeOptions } from './layout';
import { Link } from './links/link';
import { TopologyNode } from './node';
import { planAddresses } from './routing/addressing';
import type { Member } from './routing/segments';
import type { World } from './world';

const MOST_LAG_LINKS = 64;

function checkKeys(noun: string, given: object, known: string[]): void {
  for (const key of Object.keys(given)) if (!known.includes(key)) throw unknownWord(noun, key, known);
}

function hostsOf({ hosts = {} }: Layout): [string, HostOptions][] {
  return Object.entries(hosts).map(([name, host]) => [
    name,
    typeof host === 'string' || Array.isArray(host) ? { ip: host } : (host as HostOptions),
  ]);
}

/** With those that only links name. */
export function nodesOf(layout: Layout): Map<string, NodeOptions> {
  checkKeys('part of a layout', layout, ['nodes', 'hosts', 'links', 'routes']);
  const nodes = new Map(Object.entries(layout.nodes ?? {}).map(([name, options]) => [name, options ?? {}]));
  const { links } = layout;
  const isLink = (link: unknown): boolean =>
    Array.isArray(link) && typeof link[0] === 'string' && typeof link[1] === 'string';
  if (links != null && !(Array.isArray(links) && links.every(isLink)))
    throw invalid('each of `links` must be [NAME, NAME, SETTINGS?]');
  for (const name of (layout.links ?? []).flatMap((link) => [link[0], link[1]])) {
    if (!Object.hasOwn(layout.hosts ?? {}, name) && !nodes.has(name)) nodes.set(name, {});
  }
  return nodes;
}

export const hasLinuxHost = (layout: Layout): boolean => hostsOf(layout).some(([, { linux }]) => linux);

/** False if all that a layout says of addresses is a bare IPv4 address for each host. */
function hasSubnets(layout: Layout): boolean {
  return (
    hostsOf(layout).some(([, { ip = [], vlan, linux }]) => linux || vlan || /[/:]/.test(String(ip))) ||
    Object.values(layout.nodes ?? {}).some((node) => node?.graph === 'switch') ||
    (layout.links ?? []).some(([, , link]) => link?.addresses ?? link?.vlan)
  );
}

function membersOf(world: World, layout: Layout): Map<string, Member> {
  const nodes = nodesOf(layout);
  const subnets = hasSubnets(layout);
  const members = new Map<string, Member>();
  for (const [name, options] of hostsOf(layout)) {
    // A host with one bare address may carry keys of the test's own.
    if (!/^[\d.]+$/.test(String(options.ip)))
      checkKeys('host setting', options, ['ip', 'mac', 'gateway', 'vlan', 'mtu', 'linux']);
    const Kind = options.linux ? LinuxHost : Host;
    members.set(
      name,
      within(`host ${quote(name)}`, () => new Kind(world, name, options)),
    );
  }
  const usual = members.size > 0 || subnets ? 'router' : 'ndn';
  const designs = new Map<unknown, Design>();
  for (const [name, options] of nodes) {
    if (members.has(name)) throw invalid(`${quote(name)} is both a node and a host`);
    checkKeys('node setting', options, ['graph', 'file', 'server']);
    const { file, graph = file === undefined ? usual : undefined, server } = options;
    const key = file === undefined ? graph : `file ${file} ${graph}`;
    const design =
      designs.get(key) ?? within(`node ${quote(name)}`, () => designOf({ graph, file }, subnets, world.kinds));
    designs.set(key, design);
    members.set(name, new TopologyNode(world, name, design, server));
  }
  world.log.declared = declaredFrom(
    Object.fromEntries([...designs.values()].flatMap(({ graph }) => settingsOfKind(graph, 'header'))),
  );
  return members;
}

/** The port that routes name, and then one for each link. */
function portsAt(end: Member, other: Member, { ports = {}, lag }: LinkOptions): [string, string[]] {
  const before = new Set(
    end.attachments.filter(({ outbound }) => outbound.to === other.name).map(({ bundleId }) => bundleId),
  );
  const usual = before.size === 0 ? `to-${other.name}` : `to-${other.name}-${before.size}`;
  const id = Object.hasOwn(ports, end.name) ? ports[end.name] : usual;
  if (lag === undefined) return [id, [id]];
  const declared = end.design && membersOfAggregate(end.design.graph, id);
  if (declared && declared.length !== lag)
    throw invalid(`lag is ${lag}, and ${quote(id)} of ${quote(end.name)} has ${declared.length} members`);
  return [id, declared ?? Array.from({ length: lag }, (_, at) => `${id}/${at}`)];
}

function checkLink(ends: readonly Member[], { ports = {}, addresses = {}, lag = 1, vlan }: LinkOptions): void {
  const names = (role?: string): string[] =>
    ends.filter(({ design }) => role === undefined || design?.role === role).map(({ name }) => name);
  if (ends[0] === ends[1]) throw invalid('a link joins two different ends');
  if (!Number.isInteger(lag) || lag < 1 || lag > MOST_LAG_LINKS)
    throw invalid(`lag is ${lag}: give a whole number from 1 to ${MOST_LAG_LINKS}`);
  checkKeys('end', ports, names());
  checkKeys('built-in router at an end', addresses, names('router'));
  if (typeof vlan === 'object') checkKeys('VLAN setting', vlan, ['untagged', 'tagged']);
}

function join(world: World, ends: readonly [Member, Member], options: LinkOptions): Link[] {
  const label = `link ${ends[0].name}:${ends[1].name}`;
  within(label, () => checkLink(ends, options));
  const ports = ends.map((end, at) => within(label, () => portsAt(end, ends[1 - at], options)));
  const [first, second] = ends.map(({ name, design }, at) =>
    design === undefined ? 'ethernet' : within(`node ${quote(name)}`, () => framingAt(design, ports[at][1][0])),
  );
  if (first && second && first !== second) throw invalid(`${label}: one end takes ${first}, and the other ${second}`);
  const framing = first ?? second ?? 'ndn';
  if (framing === 'ndn' && options.lag !== undefined)
    throw invalid(`${label}: faces make no LAG; list the link several times`);
  return ports[0][1].map((_, member) => {
    const ordinal = ends[0].attachments.filter(({ outbound }) => outbound.to === ends[1].name).length;
    const link = new Link(world, ends, ordinal, framing, options);
    link.direct = world.direct && link.plain && ends.every(({ design }) => design);
    ends.forEach((end, at) => {
      const [bundleId, { [member]: portId }] = ports[at];
      const taken = end.attachments.some(
        (other) => other.portId === portId || (member === 0 && other.bundleId === bundleId),
      );
      if (taken) throw invalid(`${label}: ${quote(portId)} is taken`);
      end.attachments.push({ link, portId, bundleId, outbound: link.lanes[at], inbound: link.lanes[1 - at] });
    });
    return link;
  });
}

/** Unless a link says otherwise, it carries the VLAN of its host; and at a switch with no host, all that are in use. */
function vlanChooser(layout: Layout): (ends: readonly Member[]) => LinkOptions['vlan'] {
  const tags = new Map(hostsOf(layout).map(([name, { vlan }]) => [name, vlan]));
  const onLinks = (layout.links ?? []).flatMap(([, , link]) => {
    const vlan = link?.vlan;
    return typeof vlan === 'object' ? [vlan.untagged, ...(vlan.tagged ?? [])] : [vlan];
  });
  const inUse = [...new Set([...tags.values(), ...onLinks])].filter(
    (vlan): vlan is number => vlan !== undefined && vlan !== 1,
  );
  return (ends) => {
    const host = ends.find(({ design }) => design === undefined);
    const tag = host && tags.get(host.name);
    if (host !== undefined) return tag === undefined ? undefined : { tagged: [tag] };
    return ends.some(({ design }) => design?.role === 'switch') ? { untagged: 1, tagged: inUse } : undefined;
  };
}

export function assemble(world: World, layout: Layout): { members: Map<string, Member>; links: Link[] } {
  const members = membersOf(world, layout);
  const usualVlan = vlanChooser(layout);
  const links = (layout.links ?? []).flatMap(([a, b, options]) => {
    const ends = [members.get(a), members.get(b)] as [Member, Member];
    return join(world, ends, { ...options, vlan: options?.vlan ?? usualVlan(ends) });
  });
  for (const member of members.values()) if (member instanceof Station) member.takeSeat();
  planAddresses([...members.values()]);
  return { members, links };
}
