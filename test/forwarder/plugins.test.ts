import {
  defineCachePolicy,
  defineReadvertiser,
  defineStrategy,
  optional,
  required,
  text,
  whole,
} from '../../src/plugin';
import { data, interest, rig } from './rig';

const quiet = () => ({ debug() {}, info() {}, warn() {}, error: jest.fn() });

describe('a cache policy', () => {
  const largestFirst = defineCachePolicy({
    word: 'largest-first',
    about: 'Evicts the largest Data that is not under a prefix.',
    settings: { keep: optional(text, 'the prefix', '/none') },
    create({ keep }, entries) {
      const ids = new Set<number>();
      const weight = (id) => (String(entries.name(id)).startsWith(keep) ? 0 : entries.sizeOf(id));
      return {
        afterInsert: (id) => void ids.add(id),
        beforeErase: (id) => void ids.delete(id),
        evict() {
          const [id] = [...ids].sort((a, b) => weight(b) - weight(a));
          ids.delete(id);
          return id;
        },
      };
    },
  });
  const withPolicy = (kind, cs = {}, options = {}) =>
    rig({ plugins: [[kind]], objects: { cs: { cs: { capacity: 2, policy: kind.word, ...cs } } }, ...options });

  test('decides what goes, by its settings', async () => {
    const { fetch, cached } = await withPolicy(largestFirst, { policySettings: { keep: '/kept' } });
    for (const [name, size] of Object.entries({ '/kept': 300, '/large': 200, '/small': 100 })) {
      fetch(data(name, {}, new Uint8Array(size)));
    }
    expect(['/kept', '/large', '/small'].filter((name) => cached(name))).toEqual(['/kept', '/small']);
    await expect(withPolicy(largestFirst, { policySettings: { kept: 1 } })).rejects.toThrow('unknown key "kept"');
  });

  test.each([
    ['throws', () => JSON.parse('?')],
    ['names no entry', () => 1e9],
    ['always names the same', () => 1],
  ])('that %s leaves the store within its capacity, and can be replaced', async (_, evict) => {
    const policy = { afterInsert() {}, beforeErase() {}, evict };
    const log = quiet();
    const kind = defineCachePolicy({ word: 'broken', about: '', create: () => policy });
    const { fetch, table, client, cached } = await withPolicy(kind, {}, { log });
    for (let i = 0; i < 6; i++) fetch(data(`/${i}`));
    expect(table('cs').size).toBe(2);
    await client.transact((it) => it.update({ cs: { cs: { capacity: 2 } } }));
    for (const name of ['/y', '/z']) fetch(data(name));
    expect([table('cs').size, ['/y', '/z'].every((name) => cached(name))]).toEqual([2, true]);
    expect(log.error.mock.calls.length).toBeLessThanOrEqual(1);
  });
});

test('a readvertiser hears of committed routes and of its end, and one that throws stops no change', async () => {
  const heard = [];
  const kind = defineReadvertiser({
    word: 'tell',
    about: 'Takes notes.',
    settings: { tag: required(text, 'what they begin with') },
    create: ({ tag }) => ({
      routesChanged(prefix, routes) {
        heard.push(`${tag} ${prefix} ${routes.map(({ face }) => face.id)}`);
        throw new Error('out of paper');
      },
      cleanup: () => void heard.push('end'),
    }),
  });
  const rib = { rib: { fib: 'fib', readvertise: { tell: { tag: 't' } } }, entries: { '/first': 'a' } };
  const log = quiet();
  const { client, table } = await rig({ plugins: [[kind]], objects: { rib }, log });
  await expect(client.addEntries('rib', { '/undone': 'a', '/wrong': 'nobody' })).rejects.toThrow('nobody');
  await client.addEntries('rib', { '/second': 'b' });
  expect(table('rib').size).toBe(2);
  await client.delete('rib');
  expect(heard.slice(-3)).toEqual(['t /first a', 't /second b', 'end']);
  expect(heard.filter((note) => /undone|end/.test(note))).toEqual(['end']);
  expect(log.error).toHaveBeenCalled();
});

test("a strategy's parameters are its settings, and it can wait", async () => {
  const kind = defineStrategy({
    word: 'late',
    about: 'Sends after a while.',
    settings: { ms: optional(whole(1, 1000), 'the while', 8) },
    create: ({ ms }) => ({
      onInterest: (pending) => pending.wakeAfter(ms),
      onWake: (pending) => void pending.send(pending.nextHops[0].face),
    }),
  });
  const { a, p, clock, client } = await rig({
    plugins: [[kind]],
    routes: { '/': [{ strategy: 'late/v=1/ms~40' }, 'p'] },
  });
  a.send(interest('/x'));
  expect([36, 8].map((ms) => [clock.advance(ms), p.got()][1])).toEqual([[], ['interest /x']]);
  await expect(client.addEntries('fib', { '/y': { strategy: 'late/v=1/ms~0' } })).rejects.toThrow('0 is not from 1');
  await expect(client.addEntries('fib', { '/y': { strategy: 'late/v=1/s~1' } })).rejects.toThrow('unknown key "s"');
});
