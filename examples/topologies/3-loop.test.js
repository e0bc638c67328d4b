// Wrong routes send an Interest round a ring: n0 -> n1 -> n2 -> n0. Its nonce gives it away.
const { NackReason } = require('fwdplane/ndn');
const { Topology, matchers, ring } = require('fwdplane/testing');

expect.extend(matchers);

let net;
afterEach(() => net.close());

test('a looping Interest goes round once, and comes back as a Nack', async () => {
  net = await Topology.start(ring(3, { delayMs: 10 }));
  // Each node has a client of its own, and a face `to-NAME` for each neighbour.
  await net.node('n0').client.addEntries('rib', { '/loop': 'to-n1' });
  await net.node('n1').client.addEntries('rib', { '/loop': 'to-n2' });
  await net.node('n2').client.addEntries('rib', { '/loop': 'to-n0' });
  const consumer = await net.node('n0').app();

  const result = await consumer.express('/loop/a');

  expect(result).toEqual({ kind: 'nack', reason: NackReason.Duplicate });
  expect(net).toHavePath('/loop/a', ['n0', 'n1', 'n2', 'n0']);
  expect(net.link('n0', 'n1')).toHaveCarried({ 'ndn.type': 'interest' }, 1);
});
