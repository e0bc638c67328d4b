// A dual-stack leaf-spine fabric whose uplinks are LAGs. namespaces.sh runs it unchanged on real servers.
//
//        spine1      spine2
//         // \\      // \\        each leaf has a LAG of two links to each spine
//       leaf1          leaf2
//         |              |
//       alice           bob
import { type Layout, Topology } from 'fwdplane/testing';

const fabric: Layout = require('./leaf-spine.json');
const FLOWS = 64;
const PATIENT = { timeoutMs: 10_000 };

let net: Topology;
beforeAll(async () => {
  net = await Topology.start(fabric);
}, 120_000);
afterAll(() => net.close());

/** Sends a datagram of each flow to bob, and returns the uplinks of leaf1 that carried some. */
async function uplinksInUse(): Promise<string[]> {
  const before = await net.node('leaf1').counters();
  const sink = net.host('bob').udp(9000);
  for (let flow = 0; flow < FLOWS; flow++) {
    const socket = net.host('alice').udp(5000 + flow);
    await socket.send('x'.repeat(1000), net.host('bob'), 9000);
    await sink.receive(PATIENT);
    socket.close();
  }
  sink.close();
  const sent = await net.node('leaf1').counters(before);
  const uplinks = ['to-spine1/0', 'to-spine1/1', 'to-spine2/0', 'to-spine2/1'];
  return uplinks.filter((port) => sent[`${port}.tx_octets`] > 1000);
}

test('bob is three routers away, in both families', async () => {
  for (const address of net.host('bob').addresses) {
    const hops = await net.host('alice').traceroute(address, PATIENT);
    expect(hops).toHaveLength(4);
    expect(hops[3]?.address).toBe(address);
  }
});

test('flows leave a link that is unplugged, then a LAG that is, and come back', async () => {
  expect(await uplinksInUse()).toEqual(['to-spine1/0', 'to-spine1/1', 'to-spine2/0', 'to-spine2/1']);

  await net.link('leaf1', 'spine1', 0).unplug();
  expect(await uplinksInUse()).toEqual(['to-spine1/1', 'to-spine2/0', 'to-spine2/1']);

  await net.link('leaf1', 'spine1', 1).unplug();
  expect(await uplinksInUse()).toEqual(['to-spine2/0', 'to-spine2/1']);

  await net.link('leaf1', 'spine1', 0).plugIn();
  expect(await uplinksInUse()).toEqual(['to-spine1/0', 'to-spine2/0', 'to-spine2/1']);
});
