import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from '../../src/client';
import { RemoteBackend } from '../../src/client/remote-backend';
import { TextService } from '../../src/gen/fwdplane/text/v1/text_pb';
import { serveGrpc } from '../../src/server/grpc-server';
import { scratchFolder } from '../support/command';
import { testDataplane } from '../support/dataplane';
import { spawnServer } from '../support/serve';

const GRAPH = `version: 1
objects:
  a: { fake: {}, input: [lookup: acl, lookup: routes] }
  b: fake
  s: { set: {} }
  acl: { flow: {} }
  routes: { prefix: [ip.dst], default: drop, entries: { 10.0.0.0/8: [transmit: b] } }
`;
const closers = [];
afterEach(async () => {
  for (const close of closers.splice(0).reverse()) await close();
});

function apiAt(address) {
  const backend = new RemoteBackend(address);
  closers.push(() => backend.close());
  return Object.fromEntries(TextService.methods.map((m) => [m.localName, (request = {}) => backend.call(m, request)]));
}

async function serve(dataplane = testDataplane(), options = {}) {
  const server = await serveGrpc(dataplane, { address: '127.0.0.1:0', ...options });
  closers.push(() => server.close());
  return apiAt(server.address);
}

async function provisioned(dataplane?) {
  const api = await serve(dataplane);
  await api.apply({ graph: GRAPH });
  return api;
}
const keysOf = async (api, table) => (await api.listEntries({ table })).entries.map(({ key }) => key);

test('a route is one line, from adding it to counting its packets', async () => {
  const api = await provisioned();
  await api.addEntries({ table: 'routes', entries: '11.0.0.0/8: [dec: ip.ttl, transmit: b]' });
  const packet = { port: 'a', packet: 'ip.dst=11.1.1.1 udp' };
  expect(await api.trace(packet)).toMatchObject({ verdict: 'sent out of b', sent: [{ port: 'b' }] });
  await api.inject(packet);
  expect((await api.getCounters({ ids: ['b'] })).objects[0].counters.tx_packets).toBe(1n);
  await api.removeEntries({ table: 'routes', keys: ['11.0.0.0/8'] });
  expect((await api.trace(packet)).dropped).toMatchObject([{ object: 'a', reason: 'drop-action' }]);
  await api.addEntries({ table: 'routes', entries: '{"12.0.0.0/8": ["drop"]}', replace: true });
  expect(await keysOf(api, 'routes')).toEqual(['ip.dst=12.0.0.0/8']);
  await api.deleteObjects({ ids: ['s'] });
  await expect(api.deleteContext()).rejects.toThrow('name the context');
  await api.deleteContext({ context: 'default' });
  await expect(api.export()).rejects.toMatchObject({ code: 'NOT_FOUND' });
});

test('a flow entry is added in the words of the command, and a removal hints at its priority', async () => {
  const api = await provisioned();
  const entries = 'ip.dst=10.0.2.2 ip.proto=icmp: [drop]\nl4.dst=22 ip.proto=tcp priority=1: drop';
  await api.addEntries({ table: 'acl', entries });
  expect((await api.trace({ port: 'a', packet: 'ip.dst=10.0.2.2 icmp' })).verdict).toContain('after acl matched');
  const remove = (key) => api.removeEntries({ table: 'acl', keys: [key] });
  await expect(remove('ip.proto=tcp l4.dst=22')).rejects.toThrow('priority=0; that match is there with priority=1');
  await expect(remove('ip.proto=tcp l4.dst=23')).rejects.toThrow(/priority=0$/);
  await remove('ip.proto=tcp l4.dst=22 priority=1');
  await api.addEntries({ table: 'routes', entries: '{"ip.dst=11.0.0.0/8": ["drop"]}', replace: true });
  expect(await keysOf(api, 'routes')).toEqual(['ip.dst=11.0.0.0/8']);
});

test("a router explains a gateway off its link, a frame for another host and a port in an interface's place", async () => {
  const api = await serve();
  const graph = `version: 1
objects:
  a: { fake: {}, input: [ip-receive: left] }
  routes: { prefix: ip.dst }
  r: { router: { routes: routes } }
  left: { interface: { router: r, port: a, addresses: 10.0.1.1/24, mac: "02:00:00:00:07:07" } }`;
  await api.apply({ graph });
  const add = (hop) => api.addEntries({ table: 'routes', entries: `11.0.0.0/8: [next-hop: ${hop}]` });
  expect((await add('{ interface: left, via: 10.0.1.2 }')).warnings).toEqual([]);
  expect((await add('{ interface: left, via: 10.0.2.2 }')).warnings[0]).toContain('10.0.2.2 is in no subnet of "left"');
  await expect(add('a')).rejects.toThrow('is not an interface');
  const { lines } = await api.trace({ port: 'a', packet: 'ip.src=10.0.1.2 ip.dst=11.0.0.1 icmp' });
  expect(lines.join('\n')).toMatch(/eth.dst=02:00:00:00:07:07.*other-host/s);
});

test('what is listed can be removed by its key, and added again as its JSON', async () => {
  const api = await provisioned();
  await api.apply({ graph: 'version: 1\nobjects: { "odd \\"one\\"": fake }' });
  const entries = `
    - { priority: 1, match: { in.port: 'odd "one"', l4.dst: [80, 1000-2000], tcp.flags: "syn,!ack" }, do: drop }
    - { bank: 2, priority: 3, in: { ip.src: s }, match: { ip.dst: ["2001:db8::/32", 10.0.0.0/8] }, do: drop }
    - { priority: 4, match: { ndn.name: /a/seg=1 }, do: drop }`;
  await api.addEntries({ table: 'acl', entries });
  const listed = (await api.listEntries({ table: 'acl' })).entries;
  const keys = listed.map(({ key }) => key);
  expect(keys).toHaveLength(3);
  await api.removeEntries({ table: 'acl', keys });
  expect(await keysOf(api, 'acl')).toEqual([]);
  for (const { json } of listed) await api.addEntries({ table: 'acl', entries: json });
  expect((await keysOf(api, 'acl')).sort()).toEqual(keys.sort());
});

test('Apply says which entries differ and what it keeps, and an export applies with no change', async () => {
  const api = await provisioned();
  await api.addEntries({ table: 'routes', entries: '{ 10.0.0.0/8: drop, 11.0.0.0/8: [set: { out.port: b }] }' });
  expect((await api.apply({ graph: GRAPH })).changes).toMatchObject([
    { verb: 'update', id: 'routes', entries: ['~ ip.dst=10.0.0.0/8  transmit: b  (was drop)'] },
    { verb: 'keep', id: 'routes', details: ['1 entry'], entries: ['= ip.dst=11.0.0.0/8  set: { out.port: b }'] },
  ]);
  for (const json of [false, true])
    expect((await api.apply({ graph: (await api.export({ json })).graph })).changes).toEqual([]);
  const { changes } = await api.apply({ graph: GRAPH, prune: true, dryRun: true });
  expect(changes).toMatchObject([{ entries: [expect.stringMatching(/^- ip.dst=11/)] }]);
  expect(await keysOf(api, 'routes')).toHaveLength(2);
});

test('errors and warnings have their place, and a refusal changes nothing', async () => {
  const api = await provisioned();
  await expect(api.apply({ graph: GRAPH.replace('transmit: b', 'transmit: z') })).rejects.toThrow(/^line 7: .*"z"/);
  expect((await api.apply({ graph: GRAPH.replace('lookup: acl', 'inc: ip.ttl') })).warnings[0]).toMatch(/^line 3: /);
  const add = (entries) => api.addEntries({ table: 'routes', entries });
  await expect(add('11.0.0.0/8: drop\n12.0.0.0/8: [transmit: z]')).rejects.toMatchObject({ code: 'NOT_FOUND' });
  for (const bad of ['', '[', 'a: &x [*x]', '11.0.0.0/33: drop', '['.repeat(5000)])
    await expect(add(bad)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  const keys = ['10.0.0.0/8', '9.0.0.0/8'];
  await expect(api.removeEntries({ table: 'routes', keys })).rejects.toThrow('there is no entry ip.dst=9.0.0.0/8');
  expect(await keysOf(api, 'routes')).toEqual(['ip.dst=10.0.0.0/8']);
  expect((await add('11.0.0.0/8: [drop, transmit: b]')).warnings[0]).toContain('never runs');
  await expect(add('#'.repeat((4 << 20) + 1))).rejects.toMatchObject({ code: 'RESOURCE_EXHAUSTED' });
});

test('a graph reaches no file that other requests cannot', async () => {
  const state = scratchFolder();
  const api = await serve(testDataplane({ state }));
  const apply = (object) => api.apply({ graph: JSON.stringify({ version: 1, objects: { x: object } }) });
  await expect(apply({ fake: { out: join(state, 'a.pcap') } })).rejects.toMatchObject({ code: 'PERMISSION_DENIED' });
  const file = join(scratchFolder(), 'anchor.cert');
  copyFileSync(__filename, file);
  await expect(apply({ management: { localhopSecurity: { anchors: [file] } } })).rejects.toThrow(
    'a request cannot name the file',
  );
});

test('a graph that is too long for one reply is refused, and its entries come in pages', async () => {
  const dataplane = testDataplane();
  const api = await provisioned(dataplane);
  const id = 'p'.repeat(200);
  const actions = Array.from({ length: 20 }, () => ({ transmit: id }));
  const routes = Array.from({ length: 1100 }, (_, i) => [`11.${i >> 8}.${i & 255}.0/24`, actions]);
  await connect(dataplane).transact((all) => all.create({ [id]: 'fake' }).addEntries('routes', new Map(routes)));
  await expect(api.export()).rejects.toMatchObject({ code: 'RESOURCE_EXHAUSTED' });
  expect(await api.listEntries({ table: 'routes', pageSize: 5 })).toMatchObject({
    total: 1101n,
    entries: { length: 5 },
  });
});

test('a read-only address answers only the queries', async () => {
  const dataplane = testDataplane();
  await provisioned(dataplane);
  const api = await serve(dataplane, { readOnly: true });
  const answered = [];
  for (const name of Object.keys(api)) {
    const code = await api[name]({ table: 'routes', port: 'a', packet: 'udp' }).catch((error) => error.code);
    if (code !== 'PERMISSION_DENIED') answered.push(typeof code === 'string' ? `${name}: ${code}` : name);
  }
  expect(answered).toEqual(['export', 'listEntries', 'trace', 'getCounters']);
});

test('it works with threads, plugins and saved state', async () => {
  const folder = scratchFolder();
  const examples = join(__dirname, '../../examples/plugins');
  const plugins = ['heavy-hitters', 'lfu', 'telemetry'].flatMap((name) => ['--plugin', join(examples, `${name}.js`)]);
  const start = async () => {
    const server = await spawnServer(folder, ['--empty', '--threads', '1', '--state', 'state', ...plugins]);
    closers.push(() => server.stop());
    return { server, api: apiAt(server.grpc) };
  };
  const { server, api } = await start();
  await api.apply({ graph: readFileSync(join(examples, 'graph.yaml'), 'utf8') });
  await api.apply({ graph: 'version: 1\nobjects: { t: { exact: [ip.dst] } }' });
  await api.addEntries({ table: 't', entries: '10.0.0.1: [observe: talkers]' });
  const { graph } = await api.export();
  expect(graph).toContain('10.0.0.1: [observe: talkers]');
  await server.stop('SIGKILL');
  expect((await (await start()).api.export()).graph).toBe(graph);
}, 60_000);
