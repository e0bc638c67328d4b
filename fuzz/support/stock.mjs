import { fileURLToPath } from 'node:url';
import { loadGraph } from '../../dist/graph/load.js';
import { stockGraph } from '../../dist/graph/stock.js';

const stock = stockGraph({ listen: false }).objects;
const others = loadGraph(fileURLToPath(new URL('every-kind.yaml', import.meta.url))).graph.objects;

export const EVERY_KIND = { objects: [...stock, ...others] };

/** The stock forwarder, with a local face and a remote one on the in-memory links `face` and `peer`. */
export const FORWARDER = { objects: [...stock, ...others.filter(({ id }) => id === 'face' || id === 'peer')] };
