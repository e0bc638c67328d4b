// The graph of a node, with its links plugged in.
import type { Graph, ObjectSpec } from '../../gen/fwdplane/v1/graph_pb';
import { parseGraph } from '../../graph/load';
import type { Actions, ObjectDefinition } from '../../graph/syntax/types';
import { formatMac } from '../../text/addresses';
import type { Attachment } from '../links/link';
import { bundlesOf, type SeatedNode, vlansOf } from '../routing/segments';
import type { Plug } from '../runtime/site';
import { objectOf } from './design';

type Objects = Map<string, ObjectDefinition>;

export const FLOW_FIELDS = ['ip.src', 'ip.dst', 'ip.proto', 'l4.src', 'l4.dst'] as const;

const SWITCHED: Actions = [{ 'switch-receive': 'macs' }, { lookup: 'acl' }, { lookup: 'macs' }];
const routed = (by: string): Actions => [
  { 'ip-receive': by },
  { lookup: 'acl' },
  { lookup: 'routes' },
  'ip-forward',
  'ip-send',
];

/** Adds a router's interfaces on one port or LAG, and returns what its frames run. */
function addInterfaces(objects: Objects, node: SeatedNode, { bundleId, link }: Attachment): Actions {
  const seats = node.seats.filter(({ attachment }) => attachment.bundleId === bundleId);
  const mtu = link.options.mtu === Infinity ? undefined : link.options.mtu;
  for (const { id, addresses, mac, tag } of seats) {
    const settings = { router: 'router', port: bundleId, addresses: addresses.map(String), mac: formatMac(mac), mtu };
    objects.set(id, { interface: { ...settings, vlan: tag || undefined } });
  }
  if (seats.length === 1) return routed(seats[0].id);
  const entries = Object.fromEntries(seats.map(({ id, tag }) => [tag, routed(id)]));
  objects.set(`${bundleId}-vlans`, { exact: 'vlan.id', entries, default: 'drop' });
  return { lookup: `${bundleId}-vlans` };
}

function inputOf(objects: Objects, node: SeatedNode, bundle: Attachment): Actions {
  if (node.design.role === 'router') return addInterfaces(objects, node, bundle);
  return node.design.role === 'switch' ? SWITCHED : { lookup: bundle.link.medium.framing };
}

function portFor({ settings }: Plug, mtu: number, input: Actions): ObjectDefinition {
  return 'face' in settings && mtu < Infinity
    ? { face: { ...settings.face, link: { mtu } }, input }
    : { ...settings, input };
}

/** A port that the graph declares keeps its actions and attributes, and gets the device of the one that was made. */
function merged(graph: Graph, made: ObjectSpec): ObjectSpec {
  const declared = objectOf(graph, made.id);
  if (declared?.kind.case !== 'port' || made.kind.case !== 'port') return made;
  const [before, now] = [declared.kind.value.desc?.port, made.kind.value.desc?.port];
  if (before?.case === 'face' && now?.case === 'face' && before.value.link) {
    now.value.link = { ...before.value.link, mtu: now.value.link?.mtu ?? before.value.link.mtu };
  }
  return { ...declared, kind: { case: 'port', value: { ...declared.kind.value, desc: made.kind.value.desc } } };
}

/** `plugs` has one for each of the node's attachments. */
export function pluggedGraph(node: SeatedNode, plugs: readonly Plug[]): Graph {
  const { graph, role } = node.design;
  const objects: Objects = new Map();
  const bundles = bundlesOf(node);
  for (const [bundleId, members] of bundles) {
    const input = inputOf(objects, node, members[0]);
    for (const member of members) {
      objects.set(member.portId, portFor(plugs[node.attachments.indexOf(member)], member.link.medium.mtu, input));
    }
    if (objects.has(bundleId) || objectOf(graph, bundleId)) continue;
    const seed = node.world.randomFor(`lag ${node.name}`).int32() >>> 0;
    const fields = ['eth.src', 'eth.dst', ...FLOW_FIELDS] as const;
    objects.set(bundleId, { aggregate: { members: members.map(({ portId }) => portId), hash: 'crc32', fields, seed } });
  }
  if (role === 'switch') {
    const ports = Object.fromEntries([...bundles].map(([id, [first]]) => [id, vlansOf(first.link)]));
    objects.set('macs', { switch: { ports } });
  }
  const made = parseGraph({ version: 1, objects }).graph.objects.map((spec) => merged(graph, spec));
  return { ...graph, objects: [...graph.objects.filter(({ id }) => !objects.has(id)), ...made] };
}
