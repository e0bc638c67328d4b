import { join, resolve } from 'node:path';
import type { Graph } from '../gen/fwdplane/v1/graph_pb';
import { loadGraph } from './load';

export interface StockOptions {
  /** `/run/nfd/nfd.sock` by default. */
  readonly ndnSocket?: string;
  /** For TCP and UDP, on loopback. 6363 by default; 0 picks a free port for each. */
  readonly ndnPort?: number;
  /** With false there are no sockets, and only applications in this process can attach. */
  readonly listen?: boolean;
}

/** The NDN forwarder that `fwdplane serve` runs when it is given no graph. */
export function stockGraph({ ndnSocket, ndnPort, listen = true }: StockOptions = {}): Graph {
  const { graph } = loadGraph(join(__dirname, '../../assets/stock.yaml'));
  graph.objects = graph.objects.filter(({ kind }) => {
    const port = kind.case === 'port' ? kind.value.desc?.port : undefined;
    if (port?.case !== 'listener' || port.value.uri.startsWith('memory:')) return true;
    const listener = port.value;
    if (listener.uri.startsWith('unix:')) listener.uri = ndnSocket ? `unix://${resolve(ndnSocket)}` : listener.uri;
    else if (ndnPort !== undefined) listener.uri = listener.uri.replace(/\d+$/, String(ndnPort));
    return listen;
  });
  return graph;
}
