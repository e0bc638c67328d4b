const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const { Data } = require('fwdplane/ndn');
const { Topology, matchers } = require('fwdplane/testing');

expect.extend(matchers);

const plugins = ['./telemetry', './heavy-hitters', './lfu'].map((file) => require.resolve(file));
const graph = readFileSync(join(__dirname, 'graph.yaml'), 'utf8');

let net;
afterEach(() => net.close());

//   left ---- a [first] b ---- a [second] b ---- right
test('each node stamps a packet, and finds the host that talks most', async () => {
  const links = [
    ['left', 'first', { ports: { first: 'a' } }],
    ['first', 'second', { ports: { first: 'b', second: 'a' } }],
    ['second', 'right', { ports: { second: 'b' } }],
  ];
  const hosts = { left: '10.0.0.1', right: '10.0.0.2' };
  net = await Topology.start({ nodes: { first: { graph }, second: { graph } }, hosts, links }, { plugins });

  for (const last of [1, 1, 9, 1, 1]) await net.node('first').client.inject('a', `ip.src=10.0.0.${last} udp`);
  await net.idle();

  const frames = net
    .link('second', 'right')
    .packets()
    .map(({ bytes }) => Buffer.from(bytes).toString('hex', 12, 19));
  // The header's Ethernet type, that of IPv4, node 7, and 2 hops.
  expect(frames).toEqual(Array(5).fill('88b5' + '0800' + '0007' + '02'));
  await expect(net.node('first')).toHaveCounters({
    'a.stamped': 5,
    'talkers.heavy_hitters': 1,
    'talkers.heavy_packets': 2,
  });
});

//   edge ---- origin
test('the cache keeps what is popular while other Data comes and goes', async () => {
  net = await Topology.start({ links: [['edge', 'origin']], routes: { '/news': 'origin' } }, { plugins });
  await net.node('edge').client.transact((changes) => changes.update({ cs: { cs: { policy: 'lfu', capacity: 2 } } }));
  await (await net.node('origin').app()).serve('/news', (interest) => Data.make(interest.name, 'headline'));
  const reader = await net.node('edge').app();

  for (const page of ['top', 'top', 'a', 'b', 'c', 'top']) await reader.fetch(`/news/${page}`);

  expect(net.link('edge', 'origin')).toHaveCarried({ 'ndn.type': 'interest', 'ndn.name': '/news/top' }, 1);
});
