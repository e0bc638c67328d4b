import fc from 'fast-check';
import { Random } from '../../src/core/random';
import {
  Component,
  Data,
  HierarchicalSchema,
  Interest,
  KeyChain,
  NackReason,
  ObjectClient,
  Validator,
} from '../../src/ndn';
import { LpPacket } from '../../src/tlv/lp-packet';
import { failure, textOf } from '../tlv/hex';
import { linkedEngines, patterned, run, sameBytes, scriptedEngine, settled, tampered } from './support';

async function setUp(delayMs?: number) {
  const linked = await linkedEngines(delayMs);
  const [server, client] = [new ObjectClient(linked.producer), new ObjectClient(linked.consumer)];
  await run(linked.clock, server.serve('/o'));
  const consume = (name = '/o', options = {}) => run(linked.clock, client.consume(name, options));
  return { ...linked, server, client, consume };
}

test.each([0, 1, 8000, 8001, 100_000])('an object of %d bytes arrives, with one Interest a segment', async (size) => {
  const { server, consume, near, clock } = await setUp();
  const name = server.produce('/o', patterned(size));
  const progress = [];
  const object = await consume('/o', { onProgress: (it) => progress.push(it) });
  const segments = Math.ceil(size / 8000) || 1;
  expect([object.name, sameBytes(object.content, patterned(size))]).toEqual([name, true]);
  expect(progress.at(-1)).toMatchObject({ bytes: size, segments, totalSegments: segments, retransmissions: 0 });
  expect([near.peer.frames.length, clock.pending]).toEqual([segments + 1, 0]);
});

test('versions rise under a frozen clock, and the local store follows them', async () => {
  const { server, consume } = await setUp();
  const [first, second] = ['one', 'two'].map((text) => server.produce('/o', text));
  expect([server.latest('/o'), textOf(server.get('/o').content), textOf(server.get(first).content)]).toEqual([
    second,
    'two',
    'one',
  ]);
  expect(textOf((await consume()).content)).toBe('two');
  expect(server.remove(second)).toBe(2);
  expect(textOf((await consume()).content)).toBe('one');
  server.remove('/o');
  expect([server.latest('/o'), server.get('/o')]).toEqual([undefined, undefined]);
});

test('segments shrink to fit a long name, and a failed produce stores nothing', async () => {
  const { server } = await setUp();
  const long = `/o/${'x'.repeat(3000)}`;
  expect(server.get(server.produce(long, patterned(20_000))).content).toHaveLength(20_000);
  server.produce('/o/a/v=1', 'kept');
  expect(() => server.produce('/o/a/v=1', patterned(9000), { segmentSize: 9000 })).toThrow(failure('TOO_LARGE'));
  expect(textOf(server.get('/o/a').content)).toBe('kept');
});

test('without metadata, any segment reveals the version', async () => {
  const { server, consume } = await setUp();
  const name = server.produce('/o', 'abcdef', { metadata: false, segmentSize: 2 });
  expect((await consume()).name).toEqual(name);
  await expect(consume('/o', { discovery: 'metadata' })).rejects.toEqual(failure('TIMEOUT'));
});

test('a fifth of the Data lost costs only retries, each with a new nonce', async () => {
  const { server, consume, link, near } = await setUp();
  const random = new Random(3);
  link.carry = (frame) => (random.fraction() < 0.2 ? undefined : frame);
  server.produce('/o', patterned(20_000), { segmentSize: 100 });
  expect(sameBytes((await consume()).content, patterned(20_000))).toBe(true);
  expect(near.peer.frames.length).toBeGreaterThan(220);
  expect(new Set(near.peer.interests.map(({ nonce }) => nonce)).size).toBe(near.peer.frames.length);
});

test('the window opens on a clear path, and congestion marks hold it shut', async () => {
  const elapsed = [];
  for (const congestionMark of [0, 1]) {
    const { server, consume, link, clock } = await setUp();
    link.carry = (fragment) => LpPacket.encode({ congestionMark, fragment });
    await consume(String(server.produce('/o', patterned(127), { segmentSize: 1 })));
    elapsed.push(clock.now() / 10);
  }
  expect(elapsed).toEqual([7, 127]);
});

test('a path slower than the first time-out still works', async () => {
  const { server, consume } = await setUp(1400);
  let retransmissions;
  const onProgress = (progress) => ({ retransmissions } = progress);
  await consume(String(server.produce('/o', patterned(100), { segmentSize: 1 })), { onProgress });
  expect(retransmissions).toBeLessThan(10);
});

test('an end that only the last segment tells of is found, through Nacks', async () => {
  const { producer, consume, clock } = await setUp();
  let congested = 3;
  producer.attach('/late', ({ name }, request) => {
    const segment = name.at(-1).number;
    if (segment > 9) return void request.nack(NackReason.NoRoute);
    if (segment === 4 && congested-- > 0) return void request.nack(NackReason.Congestion);
    return Data.make(name, String(segment), { finalBlockId: segment === 9 ? Component.segment(9) : undefined });
  });
  expect(textOf((await consume('/late/v=1')).content)).toBe('0123456789');
  clock.advance(10);
  expect(clock.pending).toBe(0);
});

test('a missing segment, a size limit and a cancellation each end the fetch', async () => {
  const { server, consume, clock } = await setUp();
  const name = server.produce('/o', patterned(100), { segmentSize: 1 });
  await expect(consume('/o', { maxBytes: 50 })).rejects.toEqual(failure('TOO_LARGE'));
  const abort = new AbortController();
  clock.after(35, () => abort.abort());
  await expect(consume('/o', { signal: abort.signal })).rejects.toEqual(failure('CANCELLED'));
  server.store.remove(name.append(Component.segment(7)));
  await expect(consume('/o', { retries: 2 })).rejects.toEqual(failure('TIMEOUT', /seg=7/));
  expect(() => server.get('/o')).toThrow(/lacks segment 7/);
  expect(clock.pending).toBe(0);
});

test('a stream runs only so far ahead of its reader', async () => {
  const { server, client, clock, near } = await setUp();
  const stream = client.stream(server.produce('/o', patterned(5000), { segmentSize: 1 }));
  await run(clock, stream.next());
  for (; clock.pending > 0; await settled()) clock.advance(5);
  expect(near.peer.frames).toHaveLength(4097);
  await stream.return(undefined);
});

test('every packet is validated: by its digest, or to an anchor', async () => {
  const { server, consume, link, clock } = await setUp();
  const keyChain = new KeyChain({ clock });
  const validator = new Validator({ anchors: [keyChain.createKey('/o')], clock });
  server.produce('/o/plain', 'abc', { segmentSize: 1 });
  server.produce('/o/signed', 'abc', { segmentSize: 1, signer: { schema: new HierarchicalSchema(), keyChain } });
  expect(textOf((await consume('/o/signed', { validator })).content)).toBe('abc');
  await expect(consume('/o/plain', { validator })).rejects.toEqual(failure('UNTRUSTED', /32=metadata/));
  link.carry = (frame) => (Data.decode(frame).name.at(-1).number === 2 ? tampered(frame).bytes : frame);
  await expect(consume('/o/plain')).rejects.toEqual(failure('UNTRUSTED', /seg=2/));
  await expect(consume('/o/signed', { validator })).rejects.toEqual(failure('UNTRUSTED', /seg=2/));
});

/** The content in chunks that share one buffer, as a reader that reuses it gives them. */
async function* chunksOf(content: Uint8Array, size: number) {
  const shared = new Uint8Array(size);
  for (let at = 0; at < content.length; at += size) {
    const chunk = content.subarray(at, at + size);
    shared.set(chunk);
    yield shared.subarray(0, chunk.length);
  }
}

test('a stream gives the packets that the whole content does, however it is cut', async () => {
  const { producer } = await setUp();
  const sizes = [fc.nat(40), fc.integer({ min: 1, max: 25 }), fc.integer({ min: 1, max: 10 })] as const;
  const property = fc.asyncProperty(...sizes, async (size, chunkSize, segmentSize) => {
    const [whole, streamed] = [new ObjectClient(producer), new ObjectClient(producer)];
    whole.produce('/o/v=1', patterned(size), { segmentSize });
    await streamed.produceStream('/o/v=1', chunksOf(patterned(size), chunkSize), { segmentSize, size });
    const names = ['/o/32=metadata/v=1/seg=0', ...Array.from({ length: 41 }, (_, n) => `/o/v=1/seg=${n}`)];
    const packetsOf = ({ store }) => names.map((name) => store.get(name)?.fullName.key);
    expect(packetsOf(streamed)).toEqual(packetsOf(whole));
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test('a stream of unknown size is stored as it comes, and fetched whole', async () => {
  const { server, consume } = await setUp();
  const content = patterned(2_400_000);
  let storedEarly = [];
  async function* source() {
    yield* chunksOf(content, 100_000);
    storedEarly = ['/o/v=1/seg=0', '/o/32=metadata/v=1/seg=0'].map((name) => server.store.get(name) !== undefined);
  }
  expect(await server.produceStream('/o/v=1', source())).toMatchObject({ size: 2_400_000 });
  expect(storedEarly).toEqual([true, false]);
  expect(sameBytes((await consume()).content, content)).toBe(true);
  await expect(server.produceStream('/o/v=1', source())).rejects.toEqual(failure('ALREADY_EXISTS'));
});

test.each([2_399_999, 2_400_001])('a stream that is not of its size of %d leaves nothing', async (size) => {
  const { server } = await setUp();
  const produced = server.produceStream('/o', chunksOf(new Uint8Array(2_400_000), 100_000), { size });
  await expect(produced).rejects.toEqual(failure('INVALID_ARGUMENT', /was to have/));
  expect(server.store.get('/', { canBePrefix: true })).toBeUndefined();
});

test('segment Interests are those that express would send, whatever the width of their number', async () => {
  const { server, consume, near } = await setUp();
  const name = server.produce('/o', patterned(300), { segmentSize: 1 });
  const options = { lifetimeMs: 900, mustBeFresh: true, forwardingHint: ['/hint'] };
  expect(sameBytes((await consume(String(name), options)).content, patterned(300))).toBe(true);
  const nonces = near.peer.interests.map(({ nonce }) => nonce);
  const expected = nonces.map((nonce, n) => Interest.make(name.append(Component.segment(n)), { ...options, nonce }));
  expect(sameBytes(Buffer.concat(near.peer.frames), Buffer.concat(expected.map(({ bytes }) => bytes)))).toBe(true);
  expect(new Set(nonces).size).toBe(300);
});

test('one Data serves two fetches and a single Interest, all sent again after a reconnection', async () => {
  const { engine, peer, clock } = await scriptedEngine();
  const client = new ObjectClient(engine);
  const all = Promise.all([client.consume('/o/v=1'), client.consume('/o/v=1'), engine.fetch('/o/v=1/seg=0')]);
  await settled();
  peer.sink.closed();
  clock.advance(100);
  await settled();
  expect(peer.frames).toHaveLength(6);
  peer.sink.receive(Data.make('/o/v=1/50=%00%00', 'another name').bytes);
  peer.sink.receive(Data.make('/o/v=1/seg=0', 'x', { finalBlockId: Component.segment(0) }).bytes);
  expect((await all).map(({ content }) => textOf(content))).toEqual(['x', 'x', 'x']);
  expect([engine.drops.unsolicited, clock.pending]).toEqual([1, 0]);
});

test('closing the engine ends a fetch, and any begun later', async () => {
  const { engine, clock } = await scriptedEngine();
  const fetch = () => new ObjectClient(engine).consume('/o/v=1').catch(({ code }) => code);
  const running = fetch();
  await settled();
  engine.close();
  expect([await running, await fetch(), clock.pending]).toEqual(['CANCELLED', 'CANCELLED', 0]);
});
