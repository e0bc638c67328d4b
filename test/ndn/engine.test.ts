import { getEventListeners } from 'node:events';
import { VirtualClock } from '../../src/core/virtual-clock';
import { Data, digestSigner, digestVerifier, Engine, hmacVerifier, Interest, NackReason } from '../../src/ndn';
import { LpPacket } from '../../src/tlv/lp-packet';
import { bytesOf, failure, hexOf } from '../tlv/hex';
import { Peer, run, scriptedEngine, settled } from './support';

const nackOf = (fragment: Uint8Array, reason: number) => LpPacket.encode({ nack: { reason }, fragment });

describe('express', () => {
  test('ends in Data, a Nack, a time-out or a cancellation', async () => {
    const { engine, peer, clock } = await scriptedEngine();
    const abort = new AbortController();
    const results = Promise.all(
      ['/d', '/n', '/t', '/c'].map((name) => engine.express(name, name === '/c' ? abort : {})),
    );
    peer.sink.receive(LpPacket.encode({ congestionMark: 1, fragment: Data.make('/d').bytes }));
    peer.sink.receive(nackOf(peer.frames[1], NackReason.NoRoute));
    abort.abort();
    expect(await run(clock, results)).toMatchObject([
      { kind: 'data', congestionMark: 1 },
      { kind: 'nack', reason: NackReason.NoRoute },
      { kind: 'timeout' },
      { kind: 'cancelled' },
    ]);
    expect([clock.now(), clock.pending]).toEqual([4000, 0]);
  });

  test('one Data satisfies exact, prefix and full names, and no other', async () => {
    const { engine, peer, clock } = await scriptedEngine();
    const data = Data.make('/a/b');
    const asked = [
      engine.express('/a/b', { mustBeFresh: true }),
      engine.express('/a', { canBePrefix: true }),
      engine.express(data.fullName),
      engine.express('/a'),
      engine.express(Data.make('/a/b', 'other').fullName),
    ];
    peer.sink.receive(data.bytes);
    const kinds = (await run(clock, Promise.all(asked))).map(({ kind }) => kind);
    expect(kinds).toEqual(['data', 'data', 'data', 'timeout', 'timeout']);
  });

  test('a Nack ends its own Interest and earlier equal ones, but not a later one', async () => {
    const { engine, peer, clock } = await scriptedEngine();
    const asked = [engine.express('/a'), engine.express('/a'), engine.express('/a')];
    peer.sink.receive(nackOf(peer.frames[1], NackReason.Congestion));
    expect((await run(clock, Promise.all(asked))).map(({ kind }) => kind)).toEqual(['nack', 'nack', 'timeout']);
  });

  test('Interests that share a signal add one listener, and leave none', async () => {
    const { engine, clock } = await scriptedEngine();
    const { signal } = new AbortController();
    const asked = Array.from({ length: 50 }, (_, index) => engine.express(`/${index}`, { signal }));
    expect(getEventListeners(signal, 'abort')).toHaveLength(1);
    await run(clock, Promise.all(asked));
    expect(getEventListeners(signal, 'abort')).toHaveLength(0);
  });

  test('close cancels, even an endless lifetime, and leaves no timer', async () => {
    const { engine, clock } = await scriptedEngine();
    const asked = engine.express('/a', { lifetimeMs: Number.POSITIVE_INFINITY });
    clock.advance(2 ** 40);
    engine.close();
    expect([await asked, await engine.express('/b'), clock.pending]).toEqual([
      { kind: 'cancelled' },
      { kind: 'cancelled' },
      0,
    ]);
  });

  test('three retries use four nonces', async () => {
    const { engine, peer, clock } = await scriptedEngine();
    await expect(run(clock, engine.fetch('/a', { retries: 3 }))).rejects.toEqual(failure('TIMEOUT', /^\/a:/));
    expect(new Set(peer.interests.map(({ nonce }) => nonce)).size).toBe(4);
  });

  test('NoRoute is not retried', async () => {
    const { engine, peer } = await scriptedEngine();
    const asked = engine.fetch('/a', { retries: 3 });
    peer.sink.receive(nackOf(peer.frames[0], NackReason.NoRoute));
    await expect(asked).rejects.toMatchObject({ code: 'NACK', reason: NackReason.NoRoute });
  });
});

describe('handlers', () => {
  test('the longest prefix wins, and a prefix has one handler', async () => {
    const { engine, peer } = await scriptedEngine();
    engine.attach('/a', ({ name }) => Data.make(name, 'short'));
    engine.attach('/a/b', ({ name }) => Data.make(name, 'longer'));
    expect(() => engine.attach('/a', () => {})).toThrow(failure('ALREADY_EXISTS'));
    peer.sink.receive(Interest.make('/a/b/c').bytes);
    engine.detach('/a/b');
    peer.sink.receive(Interest.make('/a/b/c').bytes);
    expect(peer.frames.map((frame) => Data.decode(frame).content.length)).toEqual([6, 5]);
    expect(() => engine.detach('/a/b')).toThrow(failure('NOT_FOUND'));
  });

  test('a reply carries the PIT token, once, until the deadline, on the same connection', async () => {
    const { engine, peer, clock } = await scriptedEngine();
    const requests = [];
    engine.attach('/', (_, request) => void requests.push(request));
    for (const lifetimeMs of [100, 100, 10_000]) {
      peer.sink.receive(
        LpPacket.encode({ pitToken: bytesOf('0102'), fragment: Interest.make('/a', { lifetimeMs }).bytes }),
      );
    }
    const data = Data.make('/a');
    expect(() => requests[0].reply(Data.make('/b'))).toThrow(/does not answer/);
    expect([requests[0].reply(data), requests[0].reply(data)]).toEqual([true, false]);
    expect(hexOf(LpPacket.parse(peer.frames[0]).pitToken)).toBe('0102');
    clock.advance(101);
    expect(requests[1].reply(data)).toBe(false);
    peer.sink.closed();
    clock.advance(100);
    await settled();
    expect([engine.connected, requests[2].nack(NackReason.NoRoute), peer.frames.length]).toEqual([true, false, 1]);
  });

  test('a handler that throws is reported, and useless frames are counted', async () => {
    const { engine, peer, errors } = await scriptedEngine();
    engine.attach('/a', () => {
      throw new Error('oops');
    });
    const frames = [
      Interest.make('/a').bytes,
      Interest.make('/b').bytes,
      Data.make('/c').bytes,
      bytesOf('0501ff'),
      bytesOf('6400'),
    ];
    for (const frame of frames) peer.sink.receive(frame);
    await settled();
    expect(errors.map(({ message }) => message)).toEqual(['oops']);
    expect(engine.drops).toEqual({ malformed: 1, unsolicited: 1, noHandler: 1 });
  });
});

describe('routes', () => {
  test('serving resolves on 200, and otherwise rejects with the status and detaches', async () => {
    const { engine, peer, clock } = await scriptedEngine();
    peer.status = 403;
    await expect(
      run(
        clock,
        engine.serve('/a', () => {}),
      ),
    ).rejects.toMatchObject({ code: 'REFUSED', status: 403 });
    peer.status = 200;
    const producer = await run(
      clock,
      engine.serve('/a', () => {}, { advertise: true }),
    );
    await run(clock, producer.close());
    expect(peer.commands.map(({ verb, parameters }) => `${verb} ${parameters.origin}`)).toEqual([
      'register 0',
      'register 65',
      'unregister 65',
    ]);
    const [first, second] = peer.commands.map(({ interest }) => interest.signatureInfo.time);
    expect(second).toBeGreaterThan(first);
  });

  test('come back after a reconnection, with the time they have left, as do waiting Interests', async () => {
    const { engine, peer, clock, errors } = await scriptedEngine();
    await run(clock, engine.register('/kept', { cost: 7 }));
    await run(clock, engine.register('/timed', { expirationMs: 1000 }));
    await run(clock, engine.register('/expired', { expirationMs: 50 }));
    await run(clock, engine.register('/gone'));
    peer.commands.length = 0;
    peer.up = false;
    peer.sink.closed();
    await engine.unregister('/gone');
    void engine.express('/waiting');
    clock.advance(100);
    await settled();
    peer.up = true;
    clock.advance(200);
    await settled();
    expect(peer.commands.map(({ parameters: it }) => [String(it.name), it.cost, it.expirationMs])).toEqual([
      ['/kept', 7, undefined],
      ['/timed', undefined, 700],
    ]);
    expect(peer.interests.map(({ name }) => String(name))).toEqual(['/waiting']);
    expect(errors).toEqual([failure('UNAVAILABLE', /lost the forwarder/)]);
  });

  test('one that cannot be restored is reported and tried again', async () => {
    const { engine, peer, clock, errors } = await scriptedEngine();
    await run(clock, engine.register('/a'));
    peer.status = 503;
    peer.sink.closed();
    await run(clock, new Promise((resolve) => clock.after(6000, () => resolve(0))));
    expect(errors.map((error) => (error as never as { code: string }).code)).toEqual([
      'UNAVAILABLE',
      'REFUSED',
      'REFUSED',
    ]);
    engine.close();
    expect(clock.pending).toBe(0);
  });
});

test('a ready-made Interest goes out as it is, and changes only in its nonce', async () => {
  const { engine, peer, clock } = await scriptedEngine();
  const fields = { signer: digestSigner, signatureInfo: { time: 5 }, lifetimeMs: 10, hopLimit: 3, mustBeFresh: true };
  await expect(run(clock, engine.fetch(Interest.make('/a', { ...fields, nonce: 7 }), { retries: 1 }))).rejects.toEqual(
    failure('TIMEOUT'),
  );
  await run(clock, engine.express(Interest.make('/a', fields)));
  const nonces = peer.interests.map(({ nonce }) => nonce);
  expect([nonces[0], new Set(nonces).size, nonces.includes(undefined), clock.now()]).toEqual([7, 3, false, 30]);
  expect(peer.frames.map(hexOf)).toEqual(nonces.map((nonce) => hexOf(Interest.make('/a', { ...fields, nonce }).bytes)));
  await expect(engine.express(peer.interests[0], { hopLimit: 1 })).rejects.toThrow(/hopLimit cannot be changed/);
});

test('after a reconnection, local fields come on again before an Interest with a next hop is sent', async () => {
  const clock = new VirtualClock();
  const peer = new Peer(clock);
  const engine = await run(clock, Engine.connect({ transport: peer, clock, localFields: true, onError() {} }));
  const commandsBefore = [];
  peer.onFrame = () => commandsBefore.push(peer.commands.length);
  const result = engine.express('/a', { nextHopFaceId: 300 });
  peer.sink.closed();
  await run(clock, result);
  expect(peer.commands).toMatchObject(Array(2).fill({ verb: 'update', parameters: { flags: 1, mask: 1 } }));
  expect(peer.frames.map((frame) => LpPacket.parse(frame).nextHopFaceId)).toEqual([300, 300]);
  expect(commandsBefore).toEqual([1, 2]);
});

test('a reply that the command validator refuses is not believed', async () => {
  const clock = new VirtualClock();
  const peer = new Peer(clock);
  const commandValidator = hmacVerifier(Uint8Array.of(1));
  const engine = await Engine.connect({ transport: peer, clock, commandValidator });
  await expect(run(clock, engine.register('/a'))).rejects.toEqual(failure('UNTRUSTED'));
  const accepted = engine.management.command('rib/register', {}, { validator: digestVerifier });
  expect(await run(clock, accepted)).toEqual({});
});
