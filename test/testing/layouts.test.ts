import { assertPath, fatTree, grid, type Layout, line, miniNdn, randomShape, ring, Topology } from '../../src/testing';
import { serve, start } from './support';

test('shapes have the links that they should', () => {
  const shapes = [
    line(4),
    ring(4),
    grid(3, 4),
    fatTree(4),
    randomShape(20, { degree: 4 }),
    randomShape(3, { degree: 9 }),
  ];
  expect(shapes.map(({ links }) => links.length)).toEqual([3, 4, 17, 48, 40, 3]);
  expect(randomShape(20, { seed: 5 })).toEqual(randomShape(20, { seed: 5 }));
  expect(randomShape(20, { seed: 5 })).not.toEqual(randomShape(20, { seed: 6 }));
});

test('every node of a random shape reaches a prefix', async () => {
  const net = await start({ ...randomShape(20), routes: { '/a': 'n7' } });
  await serve(net, 'n7', '/a');
  for (const node of net.nodes) expect((await (await node.app()).express(`/a/${node.name}`)).kind).toBe('data');
});

test('a Mini-NDN file gives links, and routes follow their delays', async () => {
  const layout = miniNdn(`[nodes]\na: _\nb: _\nc: _\n[links]\na:b delay=10ms bw=10 loss=0 # short
    b:c delay=10ms\na:c delay=0.1s loss=50 max_queue_size=7`);
  expect(layout.links[2]).toEqual(['a', 'c', { delayMs: 100, loss: 0.5, queue: 7 }]);
  const net = await start({ ...layout, routes: { '/c': 'c' } });
  await serve(net, 'c', '/c');
  await (await net.node('a').app()).fetch('/c/1');
  assertPath(net, '/c/1', ['a', 'b', 'c']);
  expect(() => miniNdn('[nodes]\na: _\n[links]\na:z')).toThrow('line 4: there is no node "z"');
});

test('a graph of its own keeps the actions of its ports', async () => {
  const graph = 'version: 1\nobjects: { a: { fake: {}, input: [transmit: b] }, b: { fake: {}, input: [transmit: a] } }';
  const net = await start({
    nodes: { wire: { graph } },
    hosts: { x: '10.0.0.1', y: '10.0.0.2' },
    links: [
      ['x', 'wire', { ports: { wire: 'a' } }],
      ['wire', 'y', { ports: { wire: 'b' } }],
    ],
  });
  expect(await net.host('x').ping('10.0.0.2')).toBe(4);
});

test('IP routes are computed again after a failure', async () => {
  const net = await start({
    hosts: { x: '10.0.0.1', y: '10.0.1.1' },
    links: [...ring(3).links, ['x', 'n0'], ['y', 'n1']],
  });
  expect(await net.host('x').ping('10.0.1.1')).toBe(6);
  net.link('n0', 'n1').fail();
  await net.route();
  expect(await net.host('x').ping('10.0.1.1')).toBe(8);
  assertPath(net, { 'icmp.type': 8 }, ['x', 'n0', 'n2', 'n1', 'y']);
});

test.each([
  [{ links: [['a', 'b', { delay: 5 }]] }, /link a:b.*delay/],
  [{ links: [['a', 'b', { loss: 5 }]] }, /loss is 5/],
  [{ links: [['a', 'a']] }, /two different ends/],
  [{ hosts: { h: '10.0.0.1' } }, /has 0 links/],
  [{ ...line(2), routes: { '/a': 'n9' } }, /n9/],
  [{ ...line(2), routes: { shop: 'n1' } }, /shop/],
  [{ nodes: { a: { graph: 'ndn' } }, hosts: { h: '10.0.0.1' }, links: [['a', 'h']] }, /one end takes ndn/],
])('%j is refused', (layout, message) => expect(Topology.start(layout as Layout)).rejects.toThrow(message));
