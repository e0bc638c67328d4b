import fc from 'fast-check';
import { encodeElement } from '../../../src/tlv/numbers';
import { exchange, ndnNode } from '../../support/ndn-node';
import { data, fragments, interest, lp, until } from '../../support/ndn-peer';

const joined = (frames) => new Uint8Array(Buffer.concat(frames.map(({ fragment }) => fragment)));
const withField = (field: string, packet) =>
  encodeElement(100, Buffer.concat([Buffer.from(field, 'hex'), encodeElement(80, packet)]));

async function pair(consumerSettings = {}, producerSettings = {}) {
  const node = await ndnNode();
  const [consumer, producer] = [await node.linked('down', consumerSettings), await node.linked('up', producerSettings)];
  await node.route('/a', 'up');
  return { node, consumer, producer };
}

describe('header fields', () => {
  test('a token, a congestion mark and a Nack reason travel back', async () => {
    const { consumer, producer } = await pair();
    const pitToken = new Uint8Array(32).fill(7);
    consumer.send(lp({ pitToken, fragment: interest('/a/1') }), interest('/a/2'));
    const [first, second] = [await producer.next(), await producer.next()];
    producer.send(lp({ pitToken: first.pitToken, congestionMark: 1, fragment: data('/a/1') }));
    expect(await consumer.next()).toMatchObject({ pitToken, congestionMark: 1, fragment: data('/a/1') });
    producer.send(lp({ nack: { reason: 50 }, fragment: second.fragment }));
    expect(await consumer.next()).toMatchObject({ nack: { reason: 50 }, fragment: second.fragment });
  });

  test.each([
    ['an unknown critical field', 'fd03850178'],
    ['an unknown one-byte field', '5a0178'],
    ['fields out of order', 'fd034001016201aa'],
    ['a repeated field', '6201aa6201bb'],
    ['an empty token', '6200'],
    ['a token of 33 bytes', `6221${'00'.repeat(33)}`],
    ['a short Sequence', '510101'],
    ['a cache policy on an Interest', 'fd033405fd03350101'],
  ])('%s drops the frame, and an ignorable one does not', async (_, field) => {
    const { node, consumer, producer } = await pair();
    consumer.send(withField(field, interest('/a/bad')), lp({}), withField('fd03840178', interest('/a/good')));
    expect(await producer.nextName()).toBe('/a/good');
    expect(await node.counters('down')).toMatchObject({ rx_bad_packets: 1, drops: { 'bad-link-header': 1 } });
  });

  test('local fields work only once they are switched on', async () => {
    const { node, consumer, producer } = await pair({ local: true }, { local: true, link: { localFields: true } });
    const [down, up] = ['down', 'up'].map((id) => Number(node.context.objects.get(id).details().face_id));
    const steered = () => lp({ incomingFaceId: 9, nextHopFaceId: up, fragment: interest('/elsewhere') });
    consumer.send(steered());
    await consumer.settle();
    expect((await node.counters('down')).drops['local-fields-off']).toBe(1);
    await node.configure('down', 'face', { uri: 'memory://down', local: true, link: { localFields: true } });
    consumer.send(steered());
    expect((await producer.next()).incomingFaceId).toBe(down);
    await expect(node.linked('far', { link: { localFields: true } })).rejects.toThrow(/only a local face/);
  });

  test('no mangled frame does harm', async () => {
    const { consumer, producer } = await pair({ link: { reliability: true } });
    const fields = { pitToken: Uint8Array.of(1), congestionMark: 1, acks: [1n], txSequence: 2n };
    const samples = [
      ...fragments(interest('/b/1'), 2, 5n, fields),
      lp({ nack: { reason: 50 }, fragment: interest('/b/2') }),
    ];
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 3 });
    for (const [sample, changes] of fc.sample(fc.tuple(fc.constantFrom(...samples), edits), {
      seed: 1,
      numRuns: 3000,
    })) {
      const frame = sample.slice();
      for (const [at, value] of changes) frame[at % frame.length] = value;
      consumer.send(frame);
    }
    await consumer.settle();
    consumer.frames.length = 0;
    await exchange(consumer, producer, interest('/a/1'), data('/a/1'));
  });
});

describe('fragments', () => {
  test.each([
    [1200, false],
    [1200, true],
    [100, true],
    [300, false],
  ])('at MTU %i (reliable: %s) every frame fits, token and mark included', async (mtu, reliability) => {
    const { consumer, producer } = await pair({ link: { mtu, reliability } });
    const [pitToken, reply] = [new Uint8Array(32).fill(1), data('/a/1', 8000)];
    consumer.send(lp({ pitToken, sequence: 1n, txSequence: 1n, fragment: interest('/a/1') }));
    await producer.next();
    producer.send(lp({ congestionMark: 1, fragment: reply }));
    const { frames } = consumer;
    await until(() => frames.length === frames[0]?.fragCount);
    expect(Math.max(...frames.map(({ size }) => size))).toBeLessThanOrEqual(mtu);
    expect(frames[0]).toMatchObject({ pitToken, congestionMark: 1 });
    expect(frames.map(({ sequence }) => Number(sequence! - frames[0].sequence!))).toEqual(frames.map((_, i) => i));
    expect(joined(frames)).toEqual(reply);
  });

  test('two packets interleaved, backwards and across the wrap of the sequence, are put together', async () => {
    const { node, consumer, producer } = await pair();
    const [one, two] = [data('/a/1', 4000), data('/a/2', 8700)];
    consumer.send(interest('/a/1'), interest('/a/2'));
    await until(() => producer.frames.length === 2);
    const [a, b] = [fragments(one, 3, 2n ** 64n - 2n, { congestionMark: 1 }), fragments(two, 3, 100n)];
    producer.send(a[2], b[0], a[1], a[1], b[2], a[0], b[1]);
    expect(await consumer.next()).toMatchObject({ congestionMark: 1, fragment: one });
    expect((await consumer.next()).fragment).toEqual(two);
    expect((await node.counters('up')).drops).toEqual({ 'duplicate-frame': 1 });
  });

  test('endless, oversize and abandoned fragments are bounded and counted', async () => {
    const { node, consumer, producer } = await pair();
    for (let i = 0n; i < 1000n; i++) consumer.send(fragments(new Uint8Array(100), 2, 2n * i)[0]);
    consumer.send(...fragments(new Uint8Array(12_000), 2, 5000n), ...fragments(interest('/a/1'), 2, 6000n));
    consumer.send(lp({ sequence: 1n, fragCount: 401, fragment: Uint8Array.of(1) }));
    expect(await producer.nextName()).toBe('/a/1');
    node.clock.advance(500);
    const drops = { 'reassembly-full': 745, 'reassembly-timeout': 255, 'too-big': 1, 'bad-fragment': 1 };
    expect((await node.counters('down')).drops).toEqual(drops);
  });

  test('an MTU with no room beside the header is a counted drop, and one below 64 is refused', async () => {
    const { node, consumer } = await pair({ link: { mtu: 64, reliability: true } });
    consumer.send(lp({ pitToken: new Uint8Array(32), fragment: interest('/unrouted') }));
    await until(async () => (await node.counters('down')).drops['mtu-too-small']);
    await expect(node.linked('tiny', { link: { mtu: 63 } })).rejects.toThrow(/link.mtu: 63/);
  });
});

describe('reliability', () => {
  const reliable = { link: { reliability: true } };

  test('frames are acknowledged, on a reply or alone, and a repeat is not delivered twice', async () => {
    const { node, consumer, producer } = await pair(reliable);
    const fragment = interest('/a/1');
    consumer.send(
      lp({ sequence: 1n, txSequence: 2n ** 64n - 1n, fragment }),
      lp({ sequence: 1n, txSequence: 0n, fragment }),
    );
    await producer.next();
    node.clock.advance(5);
    expect(await consumer.next()).toEqual({ acks: [2n ** 64n - 1n, 0n], size: 26 });
    expect((await node.counters('down')).drops).toEqual({ 'duplicate-frame': 1 });
    consumer.send(lp({ sequence: 2n, txSequence: 1n, fragment: interest('/unrouted') }));
    expect(await consumer.next()).toMatchObject({ acks: [1n], nack: { reason: 150 } });
  });

  test('a frame is sent four times at most', async () => {
    const { node, consumer, producer } = await pair({}, reliable);
    consumer.send(interest('/a/1'));
    await until(() => producer.frames.length);
    node.clock.advance(60_000);
    expect(producer.frames.map(({ sequence, txSequence }) => [sequence, txSequence])).toEqual(
      [0n, 1n, 2n, 3n].map((n) => [0n, n]),
    );
    expect(await node.counters('up')).toMatchObject({ retransmitted_frames: 3, lost_frames: 1 });
  });

  test('a frame that three later ones overtake is repeated at once, and not after its Ack', async () => {
    const { node, consumer, producer } = await pair({}, reliable);
    consumer.send(...[0, 1, 2, 3].map((i) => interest(`/a/${i}`)));
    await until(() => producer.frames.length === 4);
    const [lost, ...rest] = producer.frames.splice(0);
    producer.send(lp({ acks: rest.map(({ txSequence }) => txSequence!) }));
    const repeat = await producer.next();
    expect(repeat).toMatchObject({ sequence: lost.sequence, fragment: lost.fragment, txSequence: 4n });
    producer.send(lp({ acks: [4n] }), interest('/a/sync'));
    await producer.next();
    node.clock.advance(199);
    expect(producer.frames).toEqual([]);
    await node.remove('up');
    node.clock.advance(60_000);
    expect(producer.frames).toEqual([]);
  });
});
