import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { Dataplane, serveGrpc } from '../../src';
import { connect } from '../../src/client';
import { Data, NackReason } from '../../src/ndn';
import { assertCarried, assertCounters, assertDropped, assertPath, line, Topology } from '../../src/testing';
import { serve, start } from './support';

const CHAIN = { ...line(3, { delayMs: 10 }), routes: { '/a': 'n2' } };

test('a graph that lacks the port of a link is told how to pick one of its own', async () => {
  const graph = 'version: 1\nobjects: { left: fake, right: fake }';
  const layout = { ...line(2), nodes: { n0: { graph }, n1: { graph } } };
  await expect(Topology.start(layout)).rejects.toThrow(/`ports: { NODE: PORT }`.*its ports are "left", "right"/);
});

describe('virtual time', () => {
  test('an application may sleep, and advancing stops where it is told', async () => {
    const net = await start(CHAIN);
    await (await net.node('n2').app()).serve('/a', async ({ name }) => {
      await net.advance(500);
      return Data.make(name, '');
    });
    const arrival = (await net.node('n0').app()).fetch('/a/1').then(() => net.clock.now());
    await net.advance(20);
    expect([net.clock.now(), net.hops]).toEqual([20, 2]);
    assertPath(net, '/a/1', ['n0', 'n1', 'n2']);
    expect(await net.until(arrival)).toBe(540);
  });

  test('waiting has a limit', async () => {
    const net = await start(CHAIN);
    await expect(net.until(new Promise(() => {}))).rejects.toThrow('has not settled after 3600000 ms');
    const timer = net.clock.after(5000, () => {});
    await expect(net.idle({ limitMs: 100 })).rejects.toThrow('still busy');
    timer.cancel();
  });

  test('it stands still during real work that is held', async () => {
    const net = await start(CHAIN);
    await (await net.node('n2').app()).serve('/a', async ({ name }) => {
      await net.hold(new Promise((resolve) => setTimeout(resolve, 20)));
      return Data.make(name, '');
    });
    await (await net.node('n0').app()).fetch('/a/1');
    expect(net.clock.now()).toBe(40);
  });
});

describe('forwarding', () => {
  test('two routers that point at each other both Nack', async () => {
    const net = await start({
      links: [
        ['B', 'C', { delayMs: 10 }],
        ['B', 'R', { delayMs: 10 }],
        ['C', 'R', { delayMs: 10 }],
      ],
    });
    for (const [node, other] of ['BC', 'CB']) {
      await net.node(node).client.addEntries('rib', {
        '/p': [
          { face: 'to-R', cost: 10 },
          { face: `to-${other}`, cost: 20 },
        ],
      });
    }
    const askTwice = async (node) => {
      const app = await net.node(node).app();
      app.express('/p/1');
      await net.advance(15);
      return app.express('/p/1');
    };
    expect((await Promise.all(['B', 'C'].map(askTwice))).map(({ kind }) => kind)).toEqual(['nack', 'nack']);
    expect(net.clock.now()).toBeLessThanOrEqual(100);
  });

  test('a loop that outlives its PIT entry is forwarded once', async () => {
    const net = await start({
      links: [
        ['a', 'b', { delayMs: 10 }],
        ['b', 'c', { delayMs: 80 }],
        ['c', 'a', { delayMs: 80 }],
      ],
    });
    for (const [node, next] of ['ab', 'bc', 'ca'])
      await net.node(node).client.addEntries('rib', { '/p': `to-${next}` });
    await (await net.node('a').app()).express('/p/1', { lifetimeMs: 50 });
    await net.advance(121);
    await assertCounters(net.node('a'), { 'pit.entries': 0 });
    await net.idle();
    assertCarried(net.link('a', 'b'), { 'ndn.type': 'interest' }, 1);
    assertCarried(net.link('c', 'a'), { 'ndn.type': 'nack' }, 1);
  });

  test.each(['virtual', 'real'] as const)('a node stops and restarts alone, in %s time', async (mode) => {
    const net = await start({ ...line(2), routes: { '/a': 'n1' } }, { mode });
    await serve(net, 'n1', '/a');
    const consumer = await net.node('n0').app();
    await consumer.fetch('/a/1');
    await net.node('n1').stop();
    await consumer.fetch('/a/1');
    expect((await consumer.express('/a/2', { lifetimeMs: 50 })).kind).toBe('timeout');
    await net.idle();
    await assertDropped(net, 'node-stopped', { count: 1 });
    await net.node('n1').start();
    await net.idle();
    expect(String((await consumer.fetch('/a/3', { retries: 3 })).name)).toBe('/a/3');
  });

  test('routers may share a server that is given by address, and leave nothing on it', async () => {
    const dataplane = new Dataplane();
    const server = await serveGrpc(dataplane, { address: '127.0.0.1:0' });
    try {
      const nodes = { p: { server: server.address }, q: { server: server.address } };
      const links = [
        ['x', 'p'],
        ['p', 'q', { delayMs: 20 }],
        ['q', 'y'],
      ] as const;
      const net = await Topology.start({ nodes, hosts: { x: '10.0.0.1', y: '10.0.1.1' }, links }, { mode: 'real' });
      const roundTrip = await net
        .host('x')
        .ping('10.0.1.1', { timeoutMs: 20_000 })
        .finally(() => net.close());
      expect(roundTrip).toBeGreaterThan(38);
      assertPath(net, { 'icmp.type': 0 }, ['y', 'q', 'p', 'x']);
      expect(await connect(dataplane).contexts()).toEqual([]);
    } finally {
      await server.close();
      dataplane.close();
    }
  });
});

describe('a failed assertion', () => {
  async function blocked(options = {}) {
    const net = await start(CHAIN, options);
    await net.node('n1').client.addEntries('acl', { '/a/secret': 'drop' });
    await (await net.node('n0').app()).express('/a/secret/1');
    return net;
  }

  test('tells the journey, the table and the reason', async () => {
    const net = await blocked();
    const story = /at n0 .*n0 -> n1 .*at n1 .*drop-action, after acl matched ndn.name=\/a\/secret/s;
    expect(() => assertPath(net, '/a', ['n0', 'n1', 'n2'])).toThrow(story);
    expect(() => assertCarried(net.link('n1', 'n2'), '/a')).toThrow(story);
    await expect(assertDropped(net, 'link-loss')).rejects.toThrow(story);
    await expect(assertCounters(net.node('n1'), { 'cs.hits': 1 })).rejects.toThrow(story);
    await expect(assertCounters(net.node('n1'), { 'sc.hits': 0 })).rejects.toThrow('no object');
  });

  test('names the drop past the trace limit too', async () => {
    expect((await blocked({ traceLimit: 0 })).journey('/a').text).toMatch(/at n1 +dropped at to-n0: drop-action/);
  });

  test('never counts from a part of the log', async () => {
    const net = await start(CHAIN, { logLimit: 2 });
    expect(await (await net.node('n0').app()).express('/a')).toEqual({ kind: 'nack', reason: NackReason.NoRoute });
    expect(() => assertCarried(net.link('n0', 'n1'), '/a', 0)).toThrow('raise logLimit');
  });
});

describe('closing', () => {
  test('leaves nothing for the next run, even in the midst of traffic', async () => {
    const run = async () => {
      const net = await Topology.start(CHAIN);
      await serve(net, 'n2', '/a');
      const pending = (await net.node('n0').app()).express('/a/1');
      await net.advance(25);
      await net.close();
      expect((await pending).kind).toBe('cancelled');
      return net.packetLog();
    };
    expect(await run()).toBe(await run());
  });

  test('reports a held object, a timer, a socket and a handler that threw', async () => {
    const net = await Topology.start(CHAIN);
    await (await net.node('n2').app()).serve('/a', () => Promise.reject(new Error('out of stock')));
    await (await net.node('n0').app()).express('/a/1');
    await net.node('n0').client.delete('acl');
    const socket = createSocket('udp4').bind(0, '127.0.0.1');
    await once(socket, 'listening');
    net.clock.after(1000, () => {});
    const closing = net.close().finally(() => socket.close());
    await expect(closing).rejects.toThrow(/"acl" on n0 was deleted.*1 timer.*1 socket.*out of stock/s);
  });
});
