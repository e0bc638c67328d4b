import { join, resolve } from 'node:path';
import { clone } from '@bufbuild/protobuf';
import type { ListenerPortDesc } from '../gen/forwarding/ndn_faces_pb';
import { type Graph, type ObjectSpec, ObjectSpecSchema } from '../gen/fwdplane/v1/graph_pb';
import { loadGraph } from './load';

export interface StockOptions {
  /** `/run/nfd/nfd.sock` by default. */
  readonly ndnSocket?: string;
  /** For TCP and UDP. 6363 by default; 0 picks a free port for each. */
  readonly ndnPort?: number;
  /** The IP addresses for TCP and UDP; `0.0.0.0` and `::` stand for every one. 127.0.0.1 by default. */
  readonly ndnListen?: readonly string[];
  /** With false there are no sockets, and only applications in this process can attach. */
  readonly listen?: boolean;
}

/** The NDN forwarder that `fwdplane serve` runs when it is given no graph. */
export function stockGraph({ ndnSocket, ndnPort, ndnListen, listen = true }: StockOptions = {}): Graph {
  const { graph } = loadGraph(join(__dirname, '../../assets/stock.yaml'));
  graph.objects = graph.objects.filter((spec) => {
    const listener = listenerOf(spec);
    if (listener === undefined || listener.uri.startsWith('memory:')) return true;
    if (listener.uri.startsWith('unix:')) listener.uri = ndnSocket ? `unix://${resolve(ndnSocket)}` : listener.uri;
    else if (ndnPort !== undefined) listener.uri = listener.uri.replace(/\d+$/, String(ndnPort));
    return listen;
  });
  if (ndnListen !== undefined) graph.objects = graph.objects.flatMap((spec) => onAddresses(spec, ndnListen));
  return graph;
}

function listenerOf({ kind }: ObjectSpec): ListenerPortDesc | undefined {
  const port = kind.case === 'port' ? kind.value.desc?.port : undefined;
  return port?.case === 'listener' ? port.value : undefined;
}

/** A TCP or UDP listener becomes one for each address. The first keeps its ID. */
function onAddresses(spec: ObjectSpec, ips: readonly string[]): ObjectSpec[] {
  const [, protocol, port] = /^(tcp|udp)4:.*:(\d+)$/.exec(listenerOf(spec)?.uri ?? '') ?? [];
  if (protocol === undefined) return [spec];
  return ips.map((ip, at) => {
    const copy = clone(ObjectSpecSchema, { ...spec, id: at === 0 ? spec.id : `${spec.id}-${at + 1}` });
    const uri = ip.includes(':') ? `${protocol}6://[${ip}]:${port}` : `${protocol}4://${ip}:${port}`;
    (listenerOf(copy) as ListenerPortDesc).uri = uri;
    return copy;
  });
}
