//             +-- p   cost 10
//  a -- node -+-- q   cost 20
//             +-- b   cost 30
import { StrategyRegistry } from '../../../src/forwarder/strategies/registry';
import { BUILT_IN } from '../../../src/provision/kinds';
import { data, interest, rig } from '../rig';

const HOPS = [
  { face: 'q', cost: 20 },
  { face: 'p', cost: 10 },
  { face: 'b', cost: 30 },
];

async function using(strategy, hops = HOPS, options = {}) {
  const node = await rig({ routes: { '/': [{ strategy }, ...hops] }, ...options });
  /** Asks after `waitMs`, and says which upstreams got it. */
  const ask = (name, waitMs = 0) => {
    node.clock.advance(waitMs);
    node.a.send(interest(name));
    return ['p', 'q', 'b'].flatMap((id) => node[id].take().map(() => id)).join('');
  };
  return { ...node, ask };
}

describe('best-route', () => {
  test('takes each next hop by cost, then the one used longest ago, and suppresses ever longer', async () => {
    const { ask, counters } = await using('best-route');
    const waits = [0, 9, 1, 19, 1, 40, 80, 160, 249, 1];
    expect(waits.map((waitMs) => ask('/x', waitMs))).toEqual(['p', '', 'q', '', 'b', 'p', 'q', 'b', '', 'p']);
    expect(await counters('pit')).toMatchObject({ suppressed: 3 });
  });

  test('passes on the mildest Nack once all have come, and an unknown reason as none', async () => {
    const { a, p, q, clock } = await using('best-route');
    const first = a.send(interest('/x'));
    clock.advance(10);
    const second = a.send(interest('/x'));
    p.nack(first, 50);
    expect(a.got()).toEqual([]);
    q.nack(second, 150);
    p.nack(a.send(interest('/y')), 77);
    expect(a.got()).toEqual(['nack 50 /x', 'nack 0 /y']);
  });

  test('passes over a face that is down', async () => {
    const { p, ask, context } = await using('best-route');
    context.batch.run(() => p.link.leave());
    expect(ask('/x')).toBe('q');
  });
});

describe('multicast', () => {
  test('uses every next hop, and suppresses for each', async () => {
    const { ask } = await using('multicast');
    expect([0, 9, 1, 19, 1].map((waitMs) => ask('/x', waitMs))).toEqual(['pqb', '', 'pqb', '', 'pqb']);
  });

  test('never Nacks: not for a loop, a dead nonce or a Nack', async () => {
    const { a, p, q, table } = await using('multicast', ['p']);
    const sent = q.send(a.send(interest('/x')));
    p.nack(sent, 150);
    q.send(sent);
    expect([a.got(), q.got(), p.got(), table('pit').size]).toEqual([[], [], ['interest /x'], 0]);
  });

  test('holds an Interest for a route to come, unless a longer prefix has it', async () => {
    const { a, b, p, client, clock, drops } = await rig({ routes: { '/': { strategy: 'multicast' }, '/x/own': 'q' } });
    const [sent] = ['/x/1', '/x/own/1', '/y'].map((name) => a.send(interest(name)));
    await client.addEntries('rib', { '/x': ['p', 'a'] });
    await client.transact((changes) => changes.addEntries('rib', { '/y': 'b' }), { dryRun: true });
    clock.advance(0);
    expect([p.take().map(({ packet }) => packet.bytes), a.got(), b.got()]).toEqual([[sent.bytes], [], []]);
    clock.advance(4000);
    expect(await drops('pit')).toEqual({ 'expired-unsent': 1 });
  });
});

test('random spreads Interests evenly, and alike for the same seed', async () => {
  const choices = async () => {
    const { ask } = await using('random');
    return Array.from({ length: 300 }, (_, i) => ask(`/${i}`)).join('');
  };
  const first = await choices();
  for (const id of 'pqb') expect(first.split(id).length).toBeGreaterThan(70);
  expect([first.length, await choices()]).toEqual([300, first]);
});

describe('ASF', () => {
  test('probes with a new nonce, and moves to the faster upstream', async () => {
    const { a, p, q, clock, ask } = await using('asf', HOPS.slice(0, 2));
    const answer = (peer, name, afterMs) => {
      clock.advance(afterMs);
      peer.send(data(name));
    };
    expect(ask('/1')).toBe('p');
    answer(p, '/1', 100);
    clock.advance(5000);
    const { nonce } = a.send(interest('/2'));
    expect([p, q].map((peer) => peer.take()[0].packet.nonce === nonce)).toEqual([true, false]);
    answer(q, '/2', 10);
    expect(ask('/3')).toBe('q');
    answer(q, '/3', 10);
    expect(ask('/4', 60_000)).toBe('pq');
  });

  test('leaves an upstream after three time-outs, or one Nack', async () => {
    const { a, q, ask } = await using('asf/v=5/probing-interval~100000');
    const firstChoices = [0, 1000, 1000, 1000].map((waitMs, i) => ask(`/${i}`, waitMs)[0]);
    expect(firstChoices).toEqual(['p', 'p', 'p', 'q']);
    q.nack(a.send(interest('/nacked')), 150);
    q.take();
    expect(ask('/next')).toContain('b');
  });
});

describe("a user's strategy", () => {
  test('gets its parameters, and can retry after a Nack', async () => {
    const answered = [];
    const next = (pending) => {
      const hop = pending.nextHops.findLast(({ face }) => !pending.tried(face));
      if (hop) pending.send(hop.face);
      else pending.reject(50);
    };
    const create = ({ values }) => ({
      onInterest: next,
      onNack: next,
      onData: (pending, upstream) => answered.push(`${values.get('tag')} ${pending.name} ${upstream.id}`),
    });
    const { a, b, p, q } = await using('dearest/v=1/tag~hello', HOPS, { strategies: [{ name: 'dearest', create }] });
    const sent = a.send(interest('/x'));
    for (const peer of [b, q, p]) peer.nack(peer.take()[0].packet, 150);
    expect(a.take()).toMatchObject([{ text: 'nack 50 /x', packet: { bytes: sent.bytes } }]);
    a.send(interest('/y'));
    b.send(data('/y'));
    expect([answered, a.got()]).toEqual([['hello /y b'], ['data /y']]);
  });

  test('that throws costs only its packet', async () => {
    const onInterest = (pending) => {
      if (pending.name.equals('/bad')) throw new Error('a bug');
      pending.send(pending.nextHops[0].face);
    };
    const log = { debug() {}, info() {}, warn() {}, error: jest.fn() };
    const { ask, drops } = await using('buggy', HOPS, {
      log,
      strategies: [{ name: 'buggy', create: () => ({ onInterest }) }],
    });
    expect([ask('/bad'), ask('/good'), await drops('a')]).toEqual(['', 'p', { 'internal-error': 1 }]);
    expect(log.error).toHaveBeenCalledTimes(1);
  });
});

describe('the registry', () => {
  test.each([
    ['multicast', 'multicast/v=5'],
    ['/localhost/nfd/strategy/random', 'random/v=1'],
    ['asf/v=5/max-timeouts~1', 'asf/v=5/max-timeouts~1'],
  ])('%s is %s', (text, name) => {
    expect(new StrategyRegistry({ kinds: BUILT_IN }).instantiate(text).name.toString()).toBe(
      `/localhost/nfd/strategy/${name}`,
    );
  });

  test.each([
    ['', 'NOT_FOUND'],
    ['best-route/v=6', 'NOT_FOUND'],
    ['best-route/v=5/nonsense', 'INVALID_ARGUMENT'],
    ['best-route/v=5/retx-suppression-initial~-1', 'INVALID_ARGUMENT'],
    ['best-route/v=5/retx-suppression-initial~300', 'INVALID_ARGUMENT'],
    ['asf/v=5/probing-interval~999', 'INVALID_ARGUMENT'],
    ['random/v=1/a~b', 'INVALID_ARGUMENT'],
  ])('%j is %s', (text, code) => {
    expect(() => new StrategyRegistry({ kinds: BUILT_IN }).instantiate(text)).toThrow(
      expect.objectContaining({ code }),
    );
  });

  test('refuses a second strategy of one name and version', () => {
    expect(() => new StrategyRegistry({ kinds: BUILT_IN }).register({ name: 'random', create: () => ({}) })).toThrow(
      'has a version 1 already',
    );
  });
});
