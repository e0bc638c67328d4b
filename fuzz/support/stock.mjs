import { fileURLToPath } from 'node:url';
import { loadGraph } from '../../dist/graph/load.js';
import { stockGraph } from '../../dist/graph/stock.js';
import { Name } from '../../dist/ndn/index.js';
import { CONTEXT, RPC } from './lab.mjs';

const stock = stockGraph({ listen: false }).objects;
const others = loadGraph(fileURLToPath(new URL('every-kind.yaml', import.meta.url))).graph.objects;

export const EVERY_KIND = { objects: [...stock, ...others] };

/** The stock forwarder, with a local face and a remote one on the in-memory links `face` and `peer`. */
export const FORWARDER = { objects: [...stock, ...others.filter(({ id }) => id === 'face' || id === 'peer')] };

/** Routes the sample packets to both faces. */
export async function addRoutes(lab, strategy) {
  const prefix = Name.from('/a').value;
  const entries = [
    ...['face', 'peer'].map((id) => ({ case: 'nextHop', value: { prefix, face: { objectId: { id } } } })),
    { case: 'strategy', value: { prefix, strategy } },
  ].map((entry) => ({ entryDesc: { entry } }));
  await lab.call(RPC.tableEntryAdd, { contextId: { id: CONTEXT }, tableId: { objectId: { id: 'fib' } }, entries });
}
