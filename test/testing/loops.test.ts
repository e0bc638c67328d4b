import { Dataplane, serveGrpc } from '../../src';
import { buildFrame, line, ring, Topology } from '../../src/testing';
import { serve, start } from './support';

const switches = (...names) => Object.fromEntries(names.map((name) => [name, { graph: 'switch' as const }]));
const hosts = { a: '10.0.0.1', b: '10.0.0.2' };
const RING = { nodes: switches('n0', 'n1', 'n2'), hosts, links: [...ring(3).links, ['a', 'n0'], ['b', 'n1']] } as const;

test('a ring of switches ends the wait, is named, and falls quiet', async () => {
  const net = await start(RING);
  await net.host('a').send({ arp: { spa: '10.0.0.1', tpa: '10.0.0.9' } });
  await expect(net.idle()).rejects.toThrow(/storm in the loop (n\d) -> n\d -> n\d -> \1: .*arp.tpa=10.0.0.9/);
  await net.idle();
  expect(net.hops).toBeLessThan(300);
  expect(await net.drops()).toHaveProperty('link-loop');
});

test('a storm that multiplies is ended after about stormLimit frames', async () => {
  const spines = ['s1', 's2', 's3', 's4', 's5', 's6'];
  const links = [
    ['a', 'l1'] as const,
    ['b', 'l2'] as const,
    ...spines.flatMap((spine) => [['l1', spine] as const, ['l2', spine] as const]),
  ];
  const net = await start({ nodes: switches('l1', 'l2', ...spines), hosts, links }, { stormLimit: 1000 });
  await expect(net.host('a').ping('10.0.0.9')).rejects.toThrow(/storm in the loop .*l1 -> s\d/);
  expect(net.hops).toBeLessThan(1200);
});

test('on a server, too, a loop is named', async () => {
  const dataplane = new Dataplane();
  const server = await serveGrpc(dataplane, { address: '127.0.0.1:0' });
  const net = await Topology.start(RING, { mode: 'real', servers: server.address });
  try {
    await net.host('a').send({ arp: { spa: '10.0.0.1', tpa: '10.0.0.9' } });
    await expect(net.advance(20_000)).rejects.toThrow(/storm in the loop (n\d) -> n\d -> n\d -> \1:/);
  } finally {
    await net.close();
    await server.close();
    dataplane.close();
  }
});

test('the same frame sent many times, and a loop that the hop limit ends, are no storms', async () => {
  const net = await start(
    {
      hosts,
      links: [
        ['a', 'p'],
        ['p', 'q'],
        ['q', 'b'],
      ],
    },
    { stormLimit: 300 },
  );
  await net.node('q').client.addEntries('routes', { '10.9.0.0/16': { transmit: 'to-p' } });
  await net.node('p').client.addEntries('routes', { '10.9.0.0/16': { transmit: 'to-q' } });
  for (let count = 0; count < 400; count++) await net.host('a').send(buildFrame({ ip: { dst: '10.0.0.2' }, udp: {} }));
  await net.host('a').send({ ip: { dst: '10.9.0.1', ttl: 255 }, udp: {} });
  await net.idle();
  expect(net.hops).toBe(1200 + 2 + 255);
});

test('a livelock stops the clock, and the topology still closes', async () => {
  const net = await start({ nodes: { n: {} } }, { stormLimit: 10 });
  const again = () => net.clock.after(0, again);
  again();
  await expect(net.advance(1)).rejects.toThrow(/livelock: over 1000 events at 0 ms/);
  await expect(net.idle()).rejects.toThrow('has stopped the clock');
});

test('applications that keep time from moving are ended, and closing tells why', async () => {
  const net = await Topology.start(
    { ...line(2, { delayMs: 0 }), routes: { '/a': 'n1' } },
    { stormLimit: 2, traceLimit: 0 },
  );
  await serve(net, 'n1', '/a');
  const consumer = await net.node('n0').app();
  for (let count = 0; (await consumer.express(`/a/${count}`)).kind === 'data'; count++);
  await expect(net.close()).rejects.toThrow(/livelock.*n0 -> n1 +ndn.name=\/a/s);
});

test('real timers fire during a storm that is let run, and in a loop that only sends', async () => {
  const net = await start(RING, { stormLimit: Infinity });
  let fired = 0;
  setTimeout(() => fired++, 1);
  while (fired === 0) await net.host('a').send(buildFrame({ eth: { dst: '01:80:c2:00:00:0e' } }));
  await net.host('a').send({ arp: {} });
  await net.until(new Promise((resolve) => setTimeout(resolve, 30)), { limitMs: 1e12 });
  expect(await net.drops()).not.toHaveProperty('link-loop');
});
