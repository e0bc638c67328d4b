import { data, interest, rig } from '../rig';

test('the same nonce from another face is a loop, whatever its hint; from the same face, a retransmission', async () => {
  const { a, b, p, clock, drops } = await rig();
  const sent = a.send(interest('/x'));
  b.send(sent);
  b.send(interest('/x', { nonce: sent.nonce, forwardingHint: ['/hint'] }));
  clock.advance(10);
  a.send(sent);
  expect([a.got(), b.got(), p.got()]).toEqual([[], ['nack 100 /x', 'nack 100 /x'], ['interest /x', 'interest /x']]);
  expect(await drops('b')).toEqual({ 'duplicate-nonce': 2 });
});

test('a loop that outlives its entry is forwarded once, Nacked once, and leaves no entry', async () => {
  const { a, b, p, clock, counters, list } = await rig();
  const sent = a.send(interest('/x', { lifetimeMs: 50 }));
  clock.advance(170);
  b.send(sent);
  expect([p.got(), b.got()]).toEqual([['interest /x'], ['nack 100 /x']]);
  expect(await counters('pit')).toMatchObject({ entries: 0, inserts: 1 });
  expect(await counters('dnl')).toMatchObject({ entries: 1, hits: 1 });
  expect(await list('dnl')).toHaveLength(1);
  b.send(interest('/other', { nonce: sent.nonce, lifetimeMs: 0 }));
  clock.advance(6100);
  expect([(await counters('dnl')).entries, clock.pending]).toEqual([0, 0]);
  b.send(sent);
  expect(p.got()).toEqual(['interest /other', 'interest /x']);
});

test.each([
  [true, 5999, 2],
  [true, 6000, 0],
  [false, 0, 0],
])(
  'Data that satisfies two entries: MustBeFresh %s, freshness %i, dead nonces %i',
  async (mustBeFresh, freshnessMs, dead) => {
    const { a, b, p, table } = await rig();
    a.send(interest('/a', { canBePrefix: true, mustBeFresh, nonce: 1111 }));
    b.send(interest('/a/b', { mustBeFresh, nonce: 2222 }));
    p.send(data('/a/b', { freshnessMs }));
    expect([a.got(), b.got(), table('dnl').size]).toEqual([['data /a/b'], ['data /a/b'], dead]);
  },
);

test('a full dead nonce list forgets its oldest', async () => {
  const { a, p, clock, counters } = await rig({ objects: { dnl: { deadNonces: { capacity: 2 } } } });
  const sent = ['/1', '/2', '/3'].map((name) => {
    const packet = a.send(interest(name, { lifetimeMs: 4 }));
    clock.advance(4);
    return packet;
  });
  p.take();
  for (const packet of sent) a.send(packet);
  expect([p.got(), a.got()]).toEqual([['interest /1'], ['nack 100 /2', 'nack 100 /3']]);
  expect(await counters('dnl')).toMatchObject({ entries: 2, evictions: 1 });
});

test('a Nack reaches each downstream with its own Interest and token', async () => {
  const { a, b, p, table, drops } = await rig();
  const first = a.send(interest('/x'), { pitToken: Uint8Array.of(1) });
  const second = b.send(interest('/x', { lifetimeMs: 900 }), { pitToken: Uint8Array.of(2, 2) });
  p.nack(second, 50);
  expect(await drops('p')).toEqual({ 'unsolicited-nack': 1 });
  p.nack(first, 150);
  expect(a.take()).toMatchObject([
    { text: 'nack 150 /x', packet: { bytes: first.bytes }, lp: { pitToken: Uint8Array.of(1) } },
  ]);
  expect(b.take()).toMatchObject([{ packet: { bytes: second.bytes }, lp: { pitToken: Uint8Array.of(2, 2) } }]);
  expect(table('pit').size).toBe(0);
});

test('two routers that wait on each other are both Nacked', async () => {
  // This node is B of the triangle: `p` is the router with no route, and `q` is C, which also asks us.
  const { a, p, q, clock, table } = await rig({ routes: { '/': ['p', { face: 'q', cost: 2 }] } });
  const first = a.send(interest('/x'));
  clock.advance(20);
  const second = a.send(interest('/x'));
  q.send(interest('/x'));
  expect(q.got()).toEqual(['interest /x']);
  p.nack(first, 150);
  expect([a.got(), q.got()]).toEqual([[], ['nack 150 /x']]);
  q.nack(second, 150);
  expect([a.got(), table('pit').size]).toEqual([['nack 150 /x'], 0]);
});

test('an ad hoc face may get its own Interest and Data back, and neither sends nor heeds Nacks', async () => {
  const { p, drops } = await rig({ faces: { p: { link: { adHoc: true } } }, routes: { '/x': 'p' } });
  const sent = p.send(interest('/x'));
  p.send(sent);
  p.send(interest('/unrouted'));
  p.nack(sent, 150);
  p.send(data('/x'));
  expect(p.got()).toEqual(['interest /x', 'data /x']);
  expect(await drops('p')).toEqual({ 'duplicate-nonce': 1, 'no-route': 1, 'nack-on-shared-link': 1 });
});
