// IP in a data centre: 20 routers and 16 hosts. Routes to hosts are there from the start.
const { Topology, fatTree, matchers } = require('fwdplane/testing');

expect.extend(matchers);

let net, alice, bob;
beforeEach(async () => {
  net = await Topology.start(fatTree(4));
  [alice, bob] = [net.host('h0-0-0'), net.host('h3-1-1')];
});
afterEach(() => net.close());

test('ECMP spreads flows over all four cores', async () => {
  const cores = new Set();
  for (let port = 5000; port < 5064; port++) {
    await alice.send({ ip: { dst: bob.ip }, udp: { src: port, dst: 53 } });
    await bob.receive({ 'l4.src': port });
    cores.add(net.journey({ 'l4.src': port }).path[3]);
  }
  expect([...cores].sort()).toEqual(['core0', 'core1', 'core2', 'core3']);
});

test('an ACL stops telnet, and lets ping through', async () => {
  await net.node('edge3-1').client.addEntries('acl', [{ match: { 'ip.proto': 'tcp', 'l4.dst': 23 }, do: 'drop' }]);

  expect(await alice.ping(bob)).toBe(12);
  await alice.send({ ip: { dst: bob.ip }, tcp: { dst: 23 } });

  // The error tells the packet's journey, down to the entry that dropped it.
  await expect(bob.receive({ 'l4.dst': 23 })).rejects.toThrow(/at edge3-1 .* drop-action, after acl matched/);
  await expect(net).toHaveDropped('drop-action', { at: 'edge3-1', count: 1 });
});
