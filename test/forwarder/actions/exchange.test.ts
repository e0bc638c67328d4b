import { data, interest, rig } from '../rig';

test('Interests are aggregated, and each downstream gets the Data with its own token', async () => {
  const { a, b, p, counters, list, clock } = await rig();
  const token = new Uint8Array(32).fill(7);
  a.send(interest('/x'), { pitToken: token });
  b.send(interest('/x', { lifetimeMs: 9000 }));
  const [{ lp }, ...more] = p.take();
  expect([lp.pitToken.length, more]).toEqual([6, []]);
  expect(await list('pit')).toMatchObject([{ name: '/x', from: ['a', 'b'], to: ['p'], expiresMs: 9000 }]);
  const sent = p.send(data('/x'), { pitToken: lp.pitToken, congestionMark: 1 });
  expect(a.take()).toMatchObject([{ lp: { pitToken: token, congestionMark: 1 }, packet: { bytes: sent.bytes } }]);
  expect(b.take().map(({ lp }) => lp.pitToken)).toEqual([undefined]);
  expect(await counters('pit')).toMatchObject({ inserts: 1, aggregated: 1, satisfied: 1, entries: 0, bytes: 0 });
  expect(clock.pending).toBe(0);
});

test('a token is only a hint: the name decides', async () => {
  const { a, p, drops } = await rig();
  a.send(interest('/x'));
  a.send(interest('/y'));
  const [{ lp }] = p.take();
  p.send(data('/z'), { pitToken: lp.pitToken });
  p.send(data('/y'), { pitToken: lp.pitToken });
  p.send(data('/x'), { pitToken: Uint8Array.of(255, 255, 255, 255, ...lp.pitToken.slice(4)) });
  expect(a.got()).toEqual(['data /y', 'data /x']);
  expect(await drops('p')).toEqual({ unsolicited: 1 });
});

test('Data with a token still satisfies every entry that it matches, and reaches a face once', async () => {
  const { a, b, p, counters } = await rig();
  const answer = data('/a/b');
  a.send(interest('/a/b'));
  a.send(interest('/a/b', { mustBeFresh: true }));
  a.send(interest('/a', { canBePrefix: true }));
  b.send(interest(answer.fullName));
  b.send(interest('/a'));
  b.send(interest(data('/a/b', {}, 'other').fullName));
  p.send(answer, { pitToken: p.take()[0].lp.pitToken });
  expect([a.got(), b.got()]).toEqual([['data /a/b'], ['data /a/b']]);
  expect(await counters('pit')).toMatchObject({ satisfied: 4, entries: 2 });
});

test('a downstream that uses tokens gets a copy for each of them', async () => {
  const { a, p } = await rig();
  a.send(interest('/a/b'), { pitToken: Uint8Array.of(1) });
  a.send(interest('/a', { canBePrefix: true }), { pitToken: Uint8Array.of(2) });
  p.send(data('/a/b'));
  expect(a.take().map(({ lp }) => lp.pitToken[0])).toEqual([1, 2]);
});

test('each in-record has its own lifetime, and the entry lasts as long as the last', async () => {
  const { a, b, p, clock, counters } = await rig();
  a.send(interest('/x', { lifetimeMs: 100 }));
  b.send(interest('/x', { lifetimeMs: 1000 }));
  a.send(interest('/y', { lifetimeMs: 100 }));
  clock.advance(100);
  p.send(data('/x'));
  p.send(data('/y'));
  expect([a.got(), b.got()]).toEqual([[], ['data /x']]);
  expect(await counters('pit')).toMatchObject({ satisfied: 1, unsatisfied: 1, entries: 0 });
});

test('the largest lifetime is forwarded as it came, and held for ten days', async () => {
  const { a, p, clock, table } = await rig();
  const bytes = new Uint8Array(Buffer.from('051507030801490a04010203040c08ffffffffffffffff', 'hex'));
  a.send(bytes);
  expect(p.take()[0].packet.bytes).toEqual(bytes);
  clock.advance(864_000_000 - 10);
  expect(table('pit').size).toBe(1);
  clock.advance(10);
  expect(table('pit').size).toBe(0);
});

test.each([0, 230, 245, 1000])('a missing nonce is added to an Interest with %i more bytes', async (size) => {
  const { a, p } = await rig();
  const options = { nonce: undefined, canBePrefix: true, hopLimit: 9, lifetimeMs: 77 };
  const sent = a.send(interest(['x', new Uint8Array(size)], options), { pitToken: Uint8Array.of(5) });
  const [{ packet }] = p.take();
  expect(packet).toMatchObject({ ...options, name: sent.name, hopLimit: 8, nonce: expect.any(Number) });
  p.send(data(sent.name));
  expect(a.take()[0].lp.pitToken).toEqual(Uint8Array.of(5));
});

test('an Interest with no room for a nonce is dropped', async () => {
  const { a, drops } = await rig();
  expect(a.send(interest([new Uint8Array(8788)], { nonce: undefined })).bytes.length).toBe(8800);
  expect(await drops('a')).toEqual({ 'too-big': 1 });
});

test('Data whose downstream has gone is cached, and counted as a drop', async () => {
  const { a, p, client, cached, drops } = await rig();
  a.send(interest('/x'));
  await client.delete('a');
  p.take();
  p.send(data('/x'));
  expect(await drops('p')).toEqual({ 'no-downstream': 1 });
  expect(cached('/x')).toBeDefined();
});

test('an Interest whose upstream has gone is new again', async () => {
  const { a, q, client } = await rig({ routes: { '/': ['p', { face: 'q', cost: 5 }] } });
  a.send(interest('/x'));
  await client.delete('p');
  a.send(interest('/x'));
  expect(q.got()).toEqual(['interest /x']);
});

test('NextHopFaceId overrides the FIB', async () => {
  const { a, p, q, table, drops } = await rig({ faces: { a: { link: { localFields: true } } } });
  a.send(interest('/x'), { nextHopFaceId: table('q').faceId });
  a.send(interest('/y'), { nextHopFaceId: 99_999 });
  expect([p.got(), q.got()]).toEqual([[], ['interest /x']]);
  expect(await drops('a')).toEqual({ 'next-hop-gone': 1 });
});
