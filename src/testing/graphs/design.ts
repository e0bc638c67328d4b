// What a node runs, before its links are plugged in.
import type { Catalog } from '../../core/catalog';
import { invalid, quote } from '../../core/errors';
import type { Graph, ObjectSpec } from '../../gen/fwdplane/v1/graph_pb';
import { type LoadedGraph, loadGraph, parseGraph } from '../../graph/load';
import { stockGraph } from '../../graph/stock';
import type { GraphFile } from '../../graph/syntax/types';
import { unknownWord } from '../../text/suggest';
import type { NodeOptions } from '../layout';
import type { Framing } from '../runtime/site';
import { UNNUMBERED_ROUTER } from './unnumbered-router';

export interface Design extends LoadedGraph {
  /** A `switch` or `router` gets more objects for each link. A `graph` is whole, but for its ports. */
  readonly role: 'switch' | 'router' | 'graph';
  /** It does nothing until a frame comes, so nothing shows whether it was built before that. */
  readonly passive?: boolean;
}

const ACL = { flow: {}, countHits: true } as const;
const CORES: Readonly<Record<'switch' | 'router', GraphFile>> = {
  switch: { version: 1, objects: { acl: ACL } },
  router: { version: 1, objects: { acl: ACL, routes: { prefix: 'ip.dst' }, router: { router: { routes: 'routes' } } } },
};

export function designOf({ graph, file }: NodeOptions, hasSubnets: boolean, kinds: Catalog): Design {
  if (file !== undefined && graph !== undefined) throw invalid('give `graph` or `file`, not both');
  if (graph === undefined) return { ...loadGraph(String(file), kinds), role: 'graph' };
  if (graph === 'ndn') return { graph: stockGraph({ listen: false }), locate: (error) => error, role: 'graph' };
  if (graph === 'router' && !hasSubnets) return { ...parseGraph(UNNUMBERED_ROUTER), role: 'graph', passive: true };
  if (graph === 'router') return { ...parseGraph(CORES.router), role: 'router', passive: true };
  if (graph === 'switch') return { ...parseGraph(CORES.switch), role: 'switch', passive: true };
  if (typeof graph === 'string' && /^[^\n{]+\.(ya?ml|json)$/i.test(graph))
    return designOf({ file: graph }, hasSubnets, kinds);
  if (typeof graph === 'string' && /^[\w-]+$/.test(graph))
    throw unknownWord('built-in graph', graph, ['ndn', 'router', 'switch']);
  return { ...parseGraph(graph, { kinds }), role: 'graph' };
}

export const objectOf = (graph: Graph, id: string): ObjectSpec | undefined => graph.objects.find((o) => o.id === id);

/** By ID, the settings of the objects of a kind that has no protobuf message, as JSON. */
export function settingsOfKind(graph: Graph, word: string): [id: string, json: string][] {
  return graph.objects.flatMap(({ id, kind }) => {
    const member = kind.case === 'table' ? kind.value.desc?.table : kind;
    return member?.case === 'open' && member.value.word === word ? [[id, member.value.settings]] : [];
  });
}

/** The members of an aggregate that the graph declares. */
export function membersOfAggregate(graph: Graph, id: string): string[] | undefined {
  const declared = objectOf(graph, id)?.kind;
  const update = declared?.case === 'port' ? declared.value.update?.port : undefined;
  return update?.case === 'aggregate' ? update.value.portIds.map(({ objectId }) => objectId?.id ?? '') : undefined;
}

/** What a link to this port must carry. Undefined if the graph takes either. */
export function framingAt({ graph, role }: Design, portId: string): Framing | undefined {
  if (role !== 'graph') return 'ethernet';
  const declared = objectOf(graph, portId)?.kind;
  if (declared?.case === 'port') return declared.value.desc?.port.case === 'face' ? 'ndn' : 'ethernet';
  if (declared !== undefined) throw invalid(`${quote(portId)} is not a port`);
  const takes = (['ndn', 'ethernet'] as const).filter((table) => objectOf(graph, table));
  if (takes.length > 0) return takes.length === 1 ? takes[0] : undefined;
  const needs = `the graph needs a port ${quote(portId)}, or a table "ndn" or "ethernet" for new ports to look up`;
  const ports = graph.objects.filter(({ kind }) => kind.case === 'port').map(({ id }) => quote(id));
  const choice = ports.length === 0 ? 'it has no ports' : `its ports are ${ports.join(', ')}`;
  throw invalid(`${needs}; the link option \`ports: { NODE: PORT }\` picks another, and ${choice}`);
}
