// Random changes over a few IDs, so that they are deleted while held, and used again.
import { FwdError } from '../../src/core/errors';
import { bytesOf, ethernet, ip4, opaque, udp } from '../support/frames';
import { collect, graph } from './support';

export function chooser(random) {
  const below = (limit) => (random.int32() >>> 0) % limit;
  return { below, oneIn: (odds) => below(odds) === 0, of: (items) => items[below(items.length)] };
}

const PORTS = ['p0', 'p1', 'p2', 'group'];
const FACES = ['f0', 'f1'];
const TABLES = ['exact', 'prefix', 'flow', 'steps', 'tints'];
const HEADERS = ['shim', 'label'];
const IDS = [...PORTS, ...FACES, ...TABLES, ...HEADERS, 'count', 'members', 'fib', 'rib'];
const ADDRESSES = ['10.0.0.1', '10.0.0.2', '10.0.1.1'];
const WITH_SHIMS = [0x88b5, 0x88b6].map((type) => bytesOf(ethernet(opaque(`0102${ip4(udp()).build('')}`, { type }))));

/** Resolves to whether it was accepted. With `transient` false, nothing in it times out. */
export async function randomChange(client, choose, file, { transient = true } = {}) {
  const { of, oneIn, below } = choose;
  const ref = (id) => ({ objectId: { id } });
  const actions = () =>
    of([
      ['drop'],
      [{ transmit: of(PORTS) }],
      [{ transmit: of(PORTS) }],
      [{ count: 'count' }, { transmit: of(PORTS) }],
      [{ lookup: of(TABLES) }],
      [{ set: { [`${of(HEADERS)}.hops`]: 9 } }, { transmit: of(PORTS) }],
    ]);
  const definition = (id) => {
    if (FACES.includes(id)) return { face: { uri: `memory://${id}`, link: { mtu: 900 + below(2) } } };
    if (HEADERS.includes(id)) {
      const fields = of([{ hops: 8, tint: 8 }, { tint: 8, hops: 8 }, { other: 16 }]);
      return { header: { after: { eth: of([0x88b5, 0x88b6]) }, fields, next: 'ip4' } };
    }
    return (
      {
        group: { aggregate: { members: [of(['p0', 'p1'])], hash: 'flood' } },
        exact: { exact: { fields: ['ip.dst'], timeoutSeconds: 1 } },
        prefix: { prefix: ['in.port', 'ip.dst'] },
        tints: { exact: ['shim.tint'] },
        flow: { flow: {} },
        steps: { action: {} },
        count: 'counter',
        members: { set: 'ip.dst', members: [of(ADDRESSES)] },
        fib: 'fib',
        rib: { rib: { fib: 'fib' } },
      }[id] ?? { fake: oneIn(3) ? { in: file } : {} }
    );
  };
  const entries = {
    exact: () => [{ match: of(ADDRESSES), transient: transient && oneIn(2), do: actions() }],
    prefix: () => ({ [`${of(PORTS)} ${of(['10.0.0.0/24', '10.0.0.0/8'])}`]: actions() }),
    flow: () => [
      { id: below(3), ...of([{}, { in: { 'ip.dst': 'members' } }, { match: { 'shim.tint': 2 } }]), do: actions() },
    ],
    tints: () => ({ [1 + below(2)]: actions() }),
    steps: () => [{ id: of(['one', 'two', 'three']), first: oneIn(2), do: actions() }],
    fib: () => ({ [of(['/a', '/b'])]: oneIn(3) ? { strategy: of(['multicast', 'random']) } : of(FACES) }),
    rib: () => ({ [of(['/a', '/a/b'])]: { face: of(FACES), expiresMs: transient && oneIn(2) ? 2000 : undefined } }),
  };
  const table = of(Object.keys(entries));
  const id = of(IDS);
  const present = new Set((await client.objects()).flatMap(({ id, removed }) => (removed ? [] : id)));
  const missing = IDS.filter((each) => !present.has(each));
  const regroup = (update) => client.call('PortUpdate', { contextId: { id: 'default' }, portId: ref('group'), update });
  const create = (id) => client.create({ [id]: definition(id) });
  const add = () => client.addEntries(table, entries[table]());
  const change = of([
    () => create(id),
    () => client.delete(id),
    () => client.delete(id),
    () => client.apply(graph({ [id]: definition(id) })),
    add,
    add,
    add,
    add,
    async () => client.removeEntries(table, await collect(client.entries(table), 1)),
    () =>
      client.transact((tx) =>
        tx
          .addEntries(table, entries[table]())
          .delete(id)
          .create({ [id]: definition(id) }),
      ),
    () => client.transact((tx) => tx.replaceEntries(table, entries[table]())),
    () => client.transact((tx) => tx.setActions(of(PORTS), { input: [{ lookup: of(TABLES) }] })),
    () => client.transact((tx) => tx.setDefault(of(TABLES), actions())),
    () => client.transact((tx) => tx.setAttribute('colour', of(['red', 'blue', '']), oneIn(2) ? id : undefined)),
    () => client.transact((tx) => tx.setPortState(of(PORTS), of(['up', 'up', 'down']))),
    () => regroup({ [of(['aggregateAdd', 'aggregateDel'])]: { portId: ref(of(['p0', 'p1', 'p2'])) } }),
  ]);
  try {
    await (missing.length > below(8) ? create(of(missing)) : change());
    return true;
  } catch (error) {
    if (!(error instanceof FwdError) || ['INTERNAL', 'DATA_LOSS'].includes(error.code)) throw error;
    return false;
  }
}

/** What a restart must keep: the objects with their NIDs and holders, the export, and the way that packets take. */
export async function observe(client) {
  const listed = await client.objects();
  const traces = [];
  for (const { id } of listed.filter(({ kind, removed }) => kind === 'fake' && !removed)) {
    for (const address of ADDRESSES) traces.push((await client.trace(id, `ip.dst=${address} udp`)).text);
    for (const frame of WITH_SHIMS) traces.push((await client.trace(id, frame)).text);
  }
  const objects = listed.map(({ id, nid, kind, removed, holders }) => ({
    object: `${nid} ${kind} ${id}${removed ? ' (removed)' : ''}`,
    holders: holders.map((holder) => JSON.stringify(holder)).sort(),
  }));
  return { objects, exported: await client.export(), traces };
}
