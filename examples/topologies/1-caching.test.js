// Start here. The forwarders are real, and time is virtual: it jumps ahead whenever the test awaits.
//
//   left ---+
//           +--- hub ---- origin
//   right --+
const { Data } = require('fwdplane/ndn');
const { Topology, matchers } = require('fwdplane/testing');

expect.extend(matchers);

let net;
beforeEach(async () => {
  net = await Topology.start({
    links: [
      ['left', 'hub', { delayMs: 5 }],
      ['right', 'hub', { delayMs: 5 }],
      ['hub', 'origin', { delayMs: 40 }],
    ],
    routes: { '/news': 'origin' },
  });
  const producer = await net.node('origin').app();
  await producer.serve('/news', (interest) => Data.make(interest.name, 'headline'));
});
// Closing fails the test if anything has leaked.
afterEach(() => net.close());

test('two Interests for one name become one at the hub', async () => {
  const [left, right] = [await net.node('left').app(), await net.node('right').app()];

  await Promise.all([left.fetch('/news/today'), right.fetch('/news/today')]);

  expect(net.link('hub', 'origin')).toHaveCarried({ 'ndn.type': 'interest' }, 1);
  expect(net.link('hub', 'right')).toHaveCarried({ 'ndn.type': 'data' }, 1);
});

test('a later reader is served from the cache of the hub', async () => {
  const [left, right] = [await net.node('left').app(), await net.node('right').app()];
  await left.fetch('/news/today');
  const before = await net.node('hub').counters();
  const start = net.clock.now();

  await right.fetch('/news/today');

  expect(net.clock.now() - start).toBe(10);
  expect(net).toHavePath('/news/today', ['right', 'hub']);
  await expect(net.node('hub')).toHaveCounters({ 'cs.hits': 1, 'to-origin.tx_packets': 0 }, before);
});
