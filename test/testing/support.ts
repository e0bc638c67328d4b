import { Data } from '../../src/ndn';
import { type Layout, Topology, type TopologyOptions } from '../../src/testing';

const open: Topology[] = [];
afterEach(() => Promise.all(open.splice(0).map((net) => net.close())));

/** Closed after the test, which thereby checks for leaks. */
export async function start(layout: Layout, options?: TopologyOptions) {
  open.push(await Topology.start(layout, options));
  return open.at(-1);
}

export async function serve(net: Topology, node: string, prefix: string, content = 'x') {
  const producer = await net.node(node).app();
  await producer.serve(prefix, (interest) => Data.make(interest.name, content));
}
