// The graph of a node, with its links plugged in.
import type { Catalog } from '../core/catalog';
import { invalid, quote } from '../core/errors';
import type { Graph, ObjectSpec } from '../gen/fwdplane/v1/graph_pb';
import { parseGraph } from '../graph/load';
import { stockGraph } from '../graph/stock';
import type { GraphFile, ObjectDefinition } from '../graph/syntax/types';
import type { NodeOptions } from './layout';
import type { Framing, Plug } from './runtime/site';

const ROUTER_MAC = '02:00:00:ff:ff:ff';

/** Its links have two ends, so it can answer every ARP request, and needs to know no other router's address. */
const ROUTER: GraphFile = {
  version: 1,
  objects: {
    ethernet: {
      exact: 'eth.type',
      entries: { ip4: { lookup: 'ip' }, ip6: { lookup: 'ip' }, arp: { lookup: 'arp' } },
      default: 'drop',
    },
    ip: {
      flow: {},
      entries: [{ match: { 'ip.ttl': '0/0xfe' }, do: 'drop' }],
      default: [{ lookup: 'acl' }, { lookup: 'routes' }, { dec: 'ip.ttl' }, { set: { 'eth.src': ROUTER_MAC } }],
    },
    acl: { flow: {}, countHits: true },
    routes: { prefix: 'ip.dst', default: 'drop' },
    arp: {
      exact: 'payload+6:2',
      entries: {
        1: [
          { copy: { 'meta.next-hop-ip': 'arp.tpa' } },
          { copy: { 'eth.dst': 'eth.src', 'arp.tmac': 'arp.smac', 'arp.tpa': 'arp.spa', 'out.port': 'in.port' } },
          { copy: { 'arp.spa': 'meta.next-hop-ip' } },
          { set: { 'payload+6:2': 2, 'arp.smac': ROUTER_MAC, 'eth.src': ROUTER_MAC } },
        ],
      },
      default: 'drop',
    },
  },
};

export function graphOf(source: NonNullable<NodeOptions['graph']>, kinds: Catalog): Graph {
  if (source === 'ndn') return stockGraph({ listen: false });
  return parseGraph(source === 'router' ? ROUTER : source, { kinds }).graph;
}

export const objectOf = (graph: Graph, id: string): ObjectSpec | undefined => graph.objects.find((o) => o.id === id);

/** What a link to this port must carry. Undefined if the graph takes either. */
export function framingAt(graph: Graph, portId: string): Framing | undefined {
  const declared = objectOf(graph, portId)?.kind;
  if (declared?.case === 'port') return declared.value.desc?.port.case === 'face' ? 'ndn' : 'ethernet';
  if (declared !== undefined) throw invalid(`${quote(portId)} is not a port`);
  const takes = (['ndn', 'ethernet'] as const).filter((table) => objectOf(graph, table));
  if (takes.length > 0) return takes.length === 1 ? takes[0] : undefined;
  throw invalid(`the graph needs a port ${quote(portId)}, or a table "ndn" or "ethernet" for new ports to look up`);
}

export function portFor({ settings }: Plug, framing: Framing, mtu: number): ObjectDefinition {
  const input = { lookup: framing };
  return 'face' in settings && mtu < Infinity
    ? { face: { ...settings.face, link: { mtu } }, input }
    : { ...settings, input };
}

/** A port that the graph declares keeps its actions and attributes, and gets the device of the one in `ports`. */
export function withPorts(graph: Graph, ports: ReadonlyMap<string, ObjectDefinition>): Graph {
  const plugged = parseGraph({ version: 1, objects: ports }).graph.objects.map((made): ObjectSpec => {
    const declared = objectOf(graph, made.id);
    if (declared?.kind.case !== 'port' || made.kind.case !== 'port') return made;
    const [before, now] = [declared.kind.value.desc?.port, made.kind.value.desc?.port];
    if (before?.case === 'face' && now?.case === 'face' && before.value.link) {
      now.value.link = { ...before.value.link, mtu: now.value.link?.mtu ?? before.value.link.mtu };
    }
    return { ...declared, kind: { case: 'port', value: { ...declared.kind.value, desc: made.kind.value.desc } } };
  });
  return { ...graph, objects: [...graph.objects.filter(({ id }) => !ports.has(id)), ...plugged] };
}
