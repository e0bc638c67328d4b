// Two contexts get the same random changes. One has a single shard, and the other must do just the same with three.
import { Random } from '../../src/core/random';
import { buildFrame } from '../../src/frames/frame';
import { scratchFolder } from '../support/command';
import { shardedServer, shardsOf, through } from '../support/shards';

const folder = scratchFolder();
const ROUNDS = 40 * Number(process.env.SEEDS ?? 1);
let server;

beforeAll(async () => {
  server = await shardedServer(folder, ['--shards', '3']);
}, 60_000);
afterAll(() => server.stop());

async function twins(id, objects) {
  const labs = [await server.lab(`${id}-1`, objects, { Shards: '1' }), await server.lab(`${id}-3`, objects)];
  const random = new Random(7);
  /** Resolves to what the sharded one gave. `seen` is what of that must be the same. */
  async function both(work, seen = (result) => result) {
    const results = await Promise.all(labs.map((lab) => work(lab).catch(({ message }) => message)));
    expect(seen(results[1])).toEqual(seen(results[0]));
    return results[1];
  }
  return {
    both,
    one: (choices) => choices[random.below(choices.length)],
    change: (build) => both(({ client }) => client.transact((tx) => build(tx)).then(() => 'done')),
    traces: (port, packets) =>
      both(({ client }) => Promise.all(packets.map(async (packet) => (await client.trace(port, packet)).text))),
    async restartShards() {
      for (const Shards of ['1', '3']) await labs[1].client.transact((tx) => tx.setAttribute('Shards', Shards));
    },
  };
}

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

test('a flow table, while the sets and the header that its entries name are deleted and made anew', async () => {
  const shim = (fields) => ({
    header: { after: { eth: 0x88b6 }, fields: { type: 16, ...fields }, next: { 'eth.type': 'type' } },
  });
  const shims = [shim({ hops: 8, tint: 8 }), shim({ tint: 8, hops: 8 }), shim({ other: 8, tint: 8 })];
  const setOf = (...hosts) => ({ set: 'ip.src', members: hosts.map((host) => `10.0.0.${host}`) });
  const { both, one, change, traces, restartShards } = await twins('flow', {
    ...through({ lookup: 'acl' }, 'stamp'),
    acl: 'flow',
    hosts: setOf(1, 2),
    shim: shims[0],
  });
  const rule = () => ({
    bank: one([0, 0, 0, 0, 0, 1]),
    priority: one([1, 2, 3]),
    match: one([
      { 'ip.src': `10.0.0.${one([1, 2, 3])}` },
      { 'ip.src': one(['10.0.0.0/31', '10.0.0.2/31']), 'ip.dst': '10.0.1.0/24' },
      { 'l4.src': one(['1000-1007', '1004-1020']) },
      { 'l4.src': [1001, 1010], 'ip.proto': 'udp' },
      { 'shim.hops': one([1, 2]) },
      { 'shim.tint': one([1, 2]) },
    ]),
    ...one([{}, {}, { in: { 'ip.src': 'hosts' } }]),
  });
  const frames = times(24, (i) =>
    buildFrame(
      {
        ...(i % 2 && { headers: { shim: { hops: i % 3, tint: 1 } } }),
        ip: { src: `10.0.0.${i % 4}`, dst: '10.0.1.1' },
        udp: { src: 1000 + i },
        payload: 'x',
      },
      { shim: shims[0].header },
    ),
  );
  const unstamped = (got) => got.map((frame) => frame.subarray(0, -1).toString('hex')).sort();
  const [keys, outcomes] = [[], new Set()];
  for (let round = 0; round < ROUNDS; round++) {
    const entries = times(3, rule).map((key) => ({ ...key, do: [{ set: { 'ip.ttl': one([1, 2, 3, 4, 5, 6, 7]) } }] }));
    const [going, members, declared] = [keys.splice(0, one([0, 1, 3])), setOf(one([0, 1]), one([2, 3])), one(shims)];
    const step = one([
      (tx) => tx,
      (tx) => tx,
      (tx) => tx.delete('hosts').create({ hosts: members }),
      (tx) => tx.delete('shim').create({ shim: declared }),
      (tx) => tx.replaceEntries('acl', entries.slice(1)),
      (tx) => tx.delete('missing'),
      (tx) => tx.delete('shim'),
      (tx) => tx.create({ shim: declared }),
    ]);
    await change((tx) => tx.removeEntries('acl', going));
    if ((await change((tx) => step(tx.addEntries('acl', entries)))) === 'done')
      keys.push(...entries.map(({ do: _, ...key }) => key));
    if (round % 10 === 9) await restartShards();
    const got = await both(({ send }) => send('a', frames, 'b'), unstamped);
    expect(shardsOf(got)).toEqual([0, 1, 2]);
    outcomes.add(String(unstamped(got)));
    await both(async ({ client }) => (await client.objects()).map(({ id, nid }) => `${id} ${nid}`));
    expect((await traces('a', frames.slice(0, 6)))[0]).toContain('acl');
  }
  expect(outcomes.size).toBeGreaterThan(15);
  expect(server.log()).not.toContain('one shard');
}, 600_000);

test.each(['hash', 'tree'])(
  'a FIB as a %s, under a RIB, while its faces come and go',
  async (structure) => {
    const face = (id) => ({ [id]: { face: `memory://${structure}-${id}` } });
    const { one, change, traces, restartShards } = await twins(structure, {
      pit: 'pit',
      fib: { fib: { structure } },
      rib: { rib: { fib: 'fib' } },
      in: { face: `memory://${structure}`, input: [{ 'pit-insert': 'pit' }, { 'fib-forward': 'fib' }] },
      ...face('p'),
      ...face('q'),
    });
    const prefix = () => one(['/', '/a', '/b', '/a/a', '/a/long', '/b/a/b']);
    const names = ['/a/a', '/a/long', '/b/a/b', '/b', '/c', '/many/7'].flatMap((name) =>
      times(2, (i) => `${name}/${i}`),
    );
    const many = Object.fromEntries(times(3000, (i) => [`/many/${i}`, 'q']));
    const outcomes = new Set();
    for (let round = 0; round < ROUNDS; round++) {
      const hop = { [prefix()]: { face: one(['p', 'q']), cost: one([1, 2, 3]) } };
      const [id, choice] = [one(['p', 'q']), { [prefix()]: { strategy: one(['multicast', 'best-route']) } }];
      await change(
        one([
          (tx) => tx.addEntries('fib', hop),
          (tx) => tx.addEntries('fib', { ...many, ...hop }),
          (tx) => tx.addEntries('rib', hop),
          (tx) => tx.addEntries('fib', choice),
          (tx) => tx.replaceEntries('fib', hop),
          (tx) => tx.replaceEntries('rib', hop),
          (tx) => tx.delete(id).create(face(id)),
          (tx) => tx.replaceEntries('fib', hop).delete('missing'),
        ]),
      );
      if (round % 10 === 9) await restartShards();
      outcomes.add(String(await traces('in', names)));
    }
    expect(outcomes.size).toBeGreaterThan(15);
    expect([...outcomes].join()).toContain('prefix /many/7');
    expect(server.log()).not.toContain('one shard');
  },
  600_000,
);
