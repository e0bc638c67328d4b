// One test in two modes. In `real` mode each node is a `fwdplane serve` process, and frames travel over UDP.
//
//   client ------------- server
//       \               /
//        +-- detour ---+
const { Data } = require('fwdplane/ndn');
const { Topology, matchers } = require('fwdplane/testing');

expect.extend(matchers);

const layout = {
  links: [
    ['client', 'server'],
    ['client', 'detour'],
    ['detour', 'server'],
  ],
  routes: { '/shop': 'server' },
};

let net;
afterEach(() => net.close());

test.each(['virtual', 'real'])(
  'traffic takes the detour when a link dies, in %s time',
  async (mode) => {
    net = await Topology.start(layout, { mode });
    const [producer, consumer] = [await net.node('server').app(), await net.node('client').app()];
    await producer.serve('/shop', (interest) => Data.make(interest.name, 'in stock'));
    await consumer.fetch('/shop/1');
    expect(net).toHavePath('/shop/1', ['client', 'server']);

    net.link('client', 'server').fail();
    await expect(consumer.fetch('/shop/2', { lifetimeMs: 300 })).rejects.toThrow('no answer in time');
    await net.idle();
    await expect(net).toHaveDropped('link-down', { count: 1 });

    // As a routing protocol would, once it has noticed.
    await net.route();
    await consumer.fetch('/shop/3');
    expect(net).toHavePath('/shop/3', ['client', 'detour', 'server']);
  },
  60_000,
);
