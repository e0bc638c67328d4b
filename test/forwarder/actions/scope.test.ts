import { data, interest, rig } from '../rig';

const remote = { local: false };

test.each([
  ['/localhost/x', true, true, true],
  ['/localhost/x', true, false, false],
  ['/localhost/x', false, true, false],
  ['/localhop/x', true, false, true],
  ['/localhop/x', false, true, true],
  ['/localhop/x', false, false, false],
  ['/localhostile', false, false, true],
])('%s, from local %s to local %s, passes: %s', async (name, from, to, passes) => {
  const { a, p } = await rig({ faces: { a: { local: from }, p: { local: to } } });
  a.send(interest(name));
  expect(p.take()).toHaveLength(passes ? 1 : 0);
});

test('/localhost Data from a link satisfies nothing, and NextHopFaceId does not let /localhost out', async () => {
  const { a, q, drops, table } = await rig({ faces: { q: remote, a: { link: { localFields: true } } } });
  a.send(interest('/localhost/x'));
  q.send(data('/localhost/x'));
  a.send(interest('/localhost/y'), { nextHopFaceId: table('q').faceId });
  expect([a.got(), q.got()]).toEqual([[], []]);
  expect([await drops('a'), await drops('q')]).toEqual([{ 'out-of-scope': 1 }, { 'out-of-scope': 1 }]);
});

test('the last hop of an Interest reaches only a local face', async () => {
  const { a, p, q, drops } = await rig({ faces: { q: remote }, routes: { '/p': 'p', '/q': 'q' } });
  for (const hopLimit of [0, 1, 2]) for (const to of ['p', 'q']) a.send(interest(`/${to}/${hopLimit}`, { hopLimit }));
  const limits = (peer) => peer.take().map(({ packet }) => packet.hopLimit);
  expect([limits(p), limits(q)]).toEqual([[0, 1], [1]]);
  expect(await drops('a')).toEqual({ 'hop-limit': 3 });
});

test('an Interest does not go back where it came from', async () => {
  const { p, q } = await rig({ routes: { '/x': ['p', { face: 'q', cost: 9 }], '/y': 'p' } });
  p.send(interest('/x'));
  p.send(interest('/y'));
  expect([p.got(), q.got()]).toEqual([['nack 150 /y'], ['interest /x']]);
});

test('the first hint with a route counts, and different hints make different entries', async () => {
  const { a, b, p, q, table } = await rig({ routes: { '/y': 'p', '/z': 'q', '/n': 'b' } });
  a.send(interest('/n', { forwardingHint: ['/x', '/y', '/z'] }));
  a.send(interest('/n', { forwardingHint: ['/z'] }));
  expect([p.got(), q.got(), b.got(), table('pit').size]).toEqual([['interest /n'], ['interest /n'], [], 2]);
  q.send(data('/n'));
  expect([a.got(), table('pit').size]).toEqual([['data /n'], 0]);
});

test('a hint that names this region is removed, and the name routes the Interest', async () => {
  const { a, p, q, client, list } = await rig({ routes: { '/n': 'p', '/isp': 'q' } });
  await client.addEntries('region', ['/isp/site/7']);
  const options = { nonce: 5, hopLimit: 4, parameters: 'kept' };
  a.send(interest('/n/1', { ...options, forwardingHint: [['far', new Uint8Array(300)], '/isp/site'] }));
  a.send(interest('/n/2', { forwardingHint: ['/isp/site/7/below'] }));
  expect(p.take().map(({ packet }) => packet.bytes)).toEqual([interest('/n/1', { ...options, hopLimit: 3 }).bytes]);
  expect(q.got()).toEqual(['interest /n/2']);
  expect(await list('region')).toEqual([{ name: '/isp/site/7' }]);
  await client.removeEntries('region', ['/isp/site/7']);
  await expect(client.removeEntries('region', ['/isp/site/7'])).rejects.toMatchObject({ code: 'NOT_FOUND' });
});

test('a Nack still matches when the upstream has removed the hint', async () => {
  const { a, p } = await rig();
  const { nonce } = a.send(interest('/n', { forwardingHint: ['/x'] }));
  p.nack(interest('/n', { nonce }), 150);
  expect(a.got()).toEqual(['nack 150 /n']);
});

test('a default HopLimit is given to an Interest that has none, in its place before the parameters', async () => {
  const { a, p } = await rig({ objects: { fib: { fib: { defaultHopLimit: 9 }, entries: { '/': 'p' } } } });
  a.send(interest('/plain'));
  a.send(interest('/limited', { hopLimit: 200 }));
  a.send(interest('/with', { lifetimeMs: 100, parameters: Uint8Array.of(1, 2) }));
  const got = p.take().map(({ packet }) => [packet.hopLimit, packet.parameters?.length]);
  expect(got).toEqual([
    [9, undefined],
    [199, undefined],
    [9, 2],
  ]);
});
