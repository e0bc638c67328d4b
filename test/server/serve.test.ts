import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from '../../src/client';
import { Data, Engine } from '../../src/ndn';
import { collect, count, graph, ROUTER, refusal } from '../provision/support';
import { scratchFolder } from '../support/command';
import { spawnServer } from '../support/serve';

const root = scratchFolder();
const closers = [];
afterEach(() => Promise.all(closers.splice(0).map((close) => close())));

async function start(folder, args = [], wrapper = []) {
  const server = await spawnServer(folder, args, wrapper);
  const client = connect(server.grpc);
  closers.push(
    () => client.close(),
    () => server.stop('SIGKILL'),
  );
  return { ...server, client };
}

describe.each([0, 2])('with --threads %i', (threads) => {
  const flags = ['--threads', String(threads)];
  let folder;
  beforeEach(() => {
    folder = mkdtempSync(join(root, 'serve-'));
  });

  test('every acknowledged change is there after kill -9, and the stock graph does not undo it', async () => {
    const first = await start(folder, [...flags, '--state', 'state']);
    await first.client.transact((tx) => tx.update({ cs: { cs: { capacity: 7 } } }).delete('udp'));
    const other = first.client.context('other');
    await other.apply(graph(ROUTER));
    let acknowledged = 0;
    const writer = async (octet) => {
      for (let i = 0; ; i++) {
        await other.addEntries('routes', { [`${octet}.0.${i}.0/24`]: ['drop'], [`${octet}.1.${i}.0/24`]: ['drop'] });
        if (++acknowledged === 40) first.stop('SIGKILL');
      }
    };
    await Promise.allSettled([20, 21, 22].map(writer));
    await first.stop('SIGKILL');

    const { client, ready } = await start(folder, [...flags, '--state', 'state']);
    const added = (await count(client.context('other'), 'routes', 'entries')) - 1;
    expect(added).toBeGreaterThanOrEqual(2 * acknowledged);
    expect(added % 2).toBe(0);
    expect((await client.export()).text).toContain('capacity: 7');
    expect(ready).not.toContain('udp4');
    await expect(spawnServer(folder, ['--empty', '--state', 'state'])).rejects.toThrow('another server is using');
  });

  test('SIGTERM ends streams, flushes captures, removes the socket and exits 0', async () => {
    const { client, stop, socket } = await start(folder, flags);
    await client.create({ ...ROUTER, b: { fake: { out: join(folder, 'out.pcap') } } });
    const events = collect(client.portEvents());
    await client.inject('a', 'ip.dst=10.0.0.1 udp');
    expect(await stop()).toBe(0);
    expect(await events).toEqual([]);
    expect(readFileSync(join(folder, 'out.pcap')).length).toBeGreaterThan(24 + 16);
    expect(existsSync(socket)).toBe(false);
  });

  test('contexts share links and global attributes', async () => {
    const { client } = await start(folder, [...flags, '--empty']);
    const [left, right] = [client.context('left,1'), client.context('right')];
    await left.apply(graph({ wire: { link: 'w' } }));
    await right.apply(graph({ wire: { link: 'w', input: [{ transmit: 'cpu' }] }, cpu: 'cpu' }));
    while (!(await left.portState('wire')).up || !(await right.portState('wire')).up);
    const punts = collect(right.punts('cpu'), 3);
    await right.objects();
    for (const port of [1, 2, 3]) await left.inject('wire', `udp dst=${port}`, { as: 'output' });
    expect((await punts).map(({ frame }) => frame[37])).toEqual([1, 2, 3]);

    await client.call('AttributeUpdate', { attrId: 'RatelimitAdvisory', attrValue: 'true' });
    await right.create({ p: { fake: {}, input: [{ rate: { bytesPerSecond: 0, burst: 0 } }, { transmit: 'p' }] } });
    expect((await right.trace('p', 'udp')).sent).toHaveLength(1);
    expect((await client.contexts()).sort()).toEqual(['left,1', 'right']);
    expect((await client.call('InfoList')).names.filter((name) => !name.startsWith('right'))).toEqual([
      'global',
      'left,1',
      'left,1,wire',
    ]);
    expect((await client.call('InfoElement', { name: 'right,cpu', type: 'INFO_TYPE_ALL' })).portInfo).toBeDefined();
    await right.deleteContext();
    while ((await left.portState('wire')).up);
  });

  test('a strategy from a file forwards', async () => {
    writeFileSync(
      join(folder, 'last.mjs'),
      "export default { name: 'last', create: () => ({ onInterest: (i) => void i.send(i.nextHops.at(-1).face) }) };",
    );
    const { client, socket } = await start(folder, [...flags, '--strategy', 'last.mjs']);
    await client.addEntries('fib', { '/p': { strategy: 'last' } });
    const apps = await Promise.all([0, 1, 2].map(() => Engine.connect({ transport: `unix://${socket}` })));
    closers.push(...apps.map((app) => () => app.close()));
    for (const cost of [1, 2]) await apps[cost].serve('/p', ({ name }) => Data.make(name, `cost ${cost}`), { cost });
    expect(String(Buffer.from((await apps[0].fetch('/p/x')).content))).toBe('cost 2');
  });
});

test('a live socket is never taken over, and a stale one is', async () => {
  const folder = mkdtempSync(join(root, 'socket-'));
  const first = await start(folder);
  await expect(spawnServer(folder)).rejects.toThrow(/^exit 1: .*nfd\.sock/);
  (await Engine.connect({ transport: `unix://${first.socket}` })).close();
  await first.stop('SIGKILL');
  expect(existsSync(first.socket)).toBe(true);
  expect((await start(folder)).ready).toContain(`ndn=unix://${first.socket}`);
});

test('a server that cannot start says why, and leaves nothing behind', async () => {
  const folder = mkdtempSync(join(root, 'fail-'));
  const { grpc } = await start(root, ['--empty']);
  await expect(spawnServer(folder, ['--grpc', grpc])).rejects.toThrow(
    `exit 1: fwdplane: gRPC cannot listen on ${grpc}: the address is in use`,
  );
  expect(existsSync(join(folder, 'nfd.sock'))).toBe(false);
  writeFileSync(join(folder, 'bad.yaml'), 'version: 1\nobjects:\n  a: { fake: {}, input: [transmit: b] }\n');
  await expect(spawnServer(folder, ['bad.yaml', '--threads', '1'])).rejects.toThrow(
    /exit 1: .*bad\.yaml:3.*there is no port "b"/,
  );
  await expect(spawnServer(folder, ['--state', 'bad.yaml'])).rejects.toThrow('bad.yaml cannot be a state directory');
  const tls = (file) => spawnServer(folder, ['--tls-cert', file, '--tls-key', file]);
  await expect(tls('none.pem')).rejects.toThrow('cannot read none.pem: no such file');
  await expect(tls('bad.yaml')).rejects.toThrow('not a matching pair in PEM');
});

const canLimitFiles = spawnSync('prlimit', ['--version']).status === 0;
(canLimitFiles ? test : test.skip)(
  'a change that does not fit on the disk is refused and undone (needs prlimit)',
  async () => {
    const folder = mkdtempSync(join(root, 'full-'));
    const args = ['--empty', '--state', 'state'];
    const { client, stop } = await start(folder, args, ['prlimit', '--fsize=4096']);
    await client.apply(graph(ROUTER));
    const routes = Object.fromEntries(
      Array.from({ length: 600 }, (_, i) => [`11.${i >> 8}.${i & 255}.0/24`, ['drop']]),
    );
    await expect(client.addEntries('routes', routes)).rejects.toEqual(refusal('RESOURCE_EXHAUSTED', 'cannot be saved'));
    await client.addEntries('routes', { '12.0.0.0/8': ['drop'] });
    expect(await count(client, 'routes', 'entries')).toBe(2);
    await stop('SIGKILL');
    expect(await count((await start(folder, args)).client, 'routes', 'entries')).toBe(2);
  },
);
