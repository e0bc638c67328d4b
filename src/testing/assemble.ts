// From a layout to nodes, hosts and links that are not running yet.
import { invalid, quote, within } from '../core/errors';
import type { Graph } from '../gen/fwdplane/v1/graph_pb';
import { unknownWord } from '../text/suggest';
import { framingAt, graphOf } from './graphs';
import { Host } from './host';
import type { Layout, LinkOptions } from './layout';
import { Link } from './link';
import { TopologyNode } from './node';
import type { Member } from './routing';
import type { World } from './world';

function checkKeys(noun: string, given: object, known: string[]): void {
  for (const key of Object.keys(given)) if (!known.includes(key)) throw unknownWord(noun, key, known);
}

export function membersOf(world: World, layout: Layout): Map<string, Member> {
  checkKeys('part of a layout', layout, ['nodes', 'hosts', 'links', 'routes']);
  const members = new Map<string, Member>();
  for (const [name, host] of Object.entries(layout.hosts ?? {})) {
    const options = typeof host === 'string' ? { ip: host } : host;
    members.set(
      name,
      within(`host ${quote(name)}`, () => new Host(world, name, options)),
    );
  }
  const usual = members.size > 0 ? 'router' : 'ndn';
  const graphs = new Map<unknown, Graph>();
  const nodes = new Map(Object.entries(layout.nodes ?? {}));
  for (const name of (layout.links ?? []).flatMap((link) => [link[0], link[1]])) {
    if (!members.has(name) && !nodes.has(name)) nodes.set(name, {});
  }
  for (const [name, options] of nodes) {
    if (members.has(name)) throw invalid(`${quote(name)} is both a node and a host`);
    checkKeys('node setting', options, ['graph', 'server']);
    const { graph: source = usual, server } = options;
    const graph = graphs.get(source) ?? within(`node ${quote(name)}`, () => graphOf(source, world.kinds));
    graphs.set(source, graph);
    members.set(name, new TopologyNode(world, name, graph, server));
  }
  return members;
}

export function join(world: World, a: Member, b: Member, options: LinkOptions = {}): Link {
  const ends = [a, b];
  const label = `link ${a.name}:${b.name}`;
  if (a === b || a.attachments.some(({ outbound }) => outbound.to === b.name)) {
    throw invalid(`${label}: a link joins two different ends, and is the only one between them`);
  }
  const ports = new Map(Object.entries(options.ports ?? {}));
  checkKeys(`end of ${label}`, options.ports ?? {}, [a.name, b.name]);
  const portIds = [ports.get(a.name) ?? `to-${b.name}`, ports.get(b.name) ?? `to-${a.name}`];
  const [first, second] = ends.map((end, at) =>
    end instanceof Host ? 'ethernet' : within(`node ${quote(end.name)}`, () => framingAt(end.graph, portIds[at])),
  );
  if (first && second && first !== second) throw invalid(`${label}: one end takes ${first}, and the other ${second}`);
  const link = new Link(world, [a.name, b.name], first ?? second ?? 'ndn', options);
  ends.forEach((end, at) => {
    const [portId, outbound, inbound] = [portIds[at], link.lanes[at], link.lanes[1 - at]];
    if (end.attachments.some((other) => other.portId === portId)) throw invalid(`${label}: ${quote(portId)} is taken`);
    end.attachments.push({ link, portId, outbound, inbound });
    if (end instanceof Host) inbound.target = { send: (frame) => end.accept(frame) };
  });
  return link;
}
