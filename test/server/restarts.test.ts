// Real servers: stopped, killed, reloaded, and short of disk or memory.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BinaryWriter } from '@bufbuild/protobuf/wire';
import { Client, credentials, status } from '@grpc/grpc-js';
import { connect } from '../../src/client';
import { Random } from '../../src/core/random';
import { KeyChain } from '../../src/ndn';
import { StateDirectory } from '../../src/provision/state/directory';
import { chooser, observe, randomChange } from '../provision/histories';
import { count, graph } from '../provision/support';
import { scratchFolder } from '../support/command';
import { spawnServer } from '../support/serve';

const root = scratchFolder();
const running = [];
afterEach(() => Promise.all(running.splice(0).map((server) => server.stop('SIGKILL'))));

async function start(folder, args, wrapper = []) {
  const server = await spawnServer(folder, args, wrapper);
  const client = connect(server.grpc);
  const stop = (signal?) => {
    client.close();
    return server.stop(signal);
  };
  running.push({ stop });
  return { ...server, client, stop };
}

async function until(condition) {
  while (!(await condition())) await sleep(20);
}

const ids = async (client) => (await client.objects()).map(({ id }) => id).sort();

test('edits of the start-up graphs take effect at SIGHUP and at a restart, and leave the rest alone', async () => {
  const folder = mkdtempSync(join(root, 'edits-'));
  const write = (name, objects) => writeFileSync(join(folder, name), JSON.stringify(graph(objects)));
  const acl = (...ports) => ({ exact: ['l4.dst'], entries: Object.fromEntries(ports.map((port) => [port, ['drop']])) });
  const args = ['one.json', 'two.json', '--state', 'state', '--threads', '1'];
  write('one.json', { acl: acl(1, 2), moving: 'counter', first: 'counter' });
  write('two.json', { acl: acl(2, 3) });
  let server = await start(folder, args);
  await server.client.transact((tx) => tx.create({ mine: 'counter' }).addEntries('acl', { 9: ['drop'] }));
  const nidOfMoving = async () => (await server.client.objects()).find(({ id }) => id === 'moving').nid;
  const nid = await nidOfMoving();
  const hangUp = async (word) => {
    const before = server.log().length;
    process.kill(server.pid, 'SIGHUP');
    await until(() => server.log().slice(before).includes(word));
  };

  write('one.json', { acl: acl(2), broken: 'nonsense' });
  await hangUp('not reloaded');
  expect(server.log()).toContain('one.json:1');
  expect(await count(server.client, 'acl', 'entries')).toBe(4);

  write('one.json', { acl: acl(2) });
  write('two.json', { acl: acl(3), moving: 'counter', second: 'counter' });
  await hangUp('"reloaded"');
  expect(await ids(server.client)).toEqual(['acl', 'mine', 'moving', 'second']);
  expect(await nidOfMoving()).toBe(nid);
  expect(server.log()).toContain('1 entry removed');

  await server.stop('SIGKILL');
  write('two.json', {});
  server = await start(folder, args);
  expect(await ids(server.client)).toEqual(['acl', 'mine']);
  expect((await server.client.export()).text).toMatch(/entries:\n +2: \[drop\]\n +9: \[drop\]\n/);
});

test('a restart runs on saved state while the graph names a missing certificate, and applies the edit when it can', async () => {
  const folder = mkdtempSync(join(root, 'anchor-'));
  const anchor = join(folder, 'anchor.cert');
  const { bytes } = new KeyChain().createKey('/site').data;
  const objects = { fib: 'fib', management: { management: { fib: 'fib', trustAnchors: ['anchor.cert'] } } };
  const args = ['g.json', '--state', 'state'];
  writeFileSync(anchor, bytes);
  writeFileSync(join(folder, 'g.json'), JSON.stringify(graph(objects)));
  await (await start(folder, args)).stop();
  rmSync(anchor);
  writeFileSync(join(folder, 'g.json'), JSON.stringify(graph({ ...objects, added: 'counter' })));
  const { client, log } = await start(folder, args);
  expect(await ids(client)).toEqual(['fib', 'management']);
  await until(() => /cannot be applied yet.*anchor.cert/.test(log()));
  writeFileSync(anchor, bytes);
  await until(async () => (await ids(client)).includes('added'));
});

const canIsolate = ['prlimit --version', 'unshare -n ip link'].every(
  (line) => spawnSync('sh', ['-c', line]).status === 0,
);
const isolated = canIsolate ? test : test.skip;
/** Each server has a network of its own, and so starts with no devices. */
const ISOLATED = ['unshare', '-n', 'sh', '-c', 'ip link set lo up && exec "$@"', 'sh'];

isolated('a random history with a full disk, a lost device and kill -9 comes back the same (needs root)', async () => {
  const folder = mkdtempSync(join(root, 'history-'));
  const choose = chooser(new Random(Number(process.env.HISTORY ?? 1)));
  const args = ['--empty', '--state', 'state', '--grpc', `unix:${folder}/grpc.sock`];
  const journal = new StateDirectory(join(folder, 'state')).journalPath('default');
  const file = join(__dirname, '../../released/frozen/examples/sample.pcap');
  writeFileSync(join(folder, 'in.pcap'), readFileSync(file).subarray(0, 24));
  let server = await start(folder, args, ISOLATED);
  const plugIn = async () => {
    const line = 'ip link add eth0 type veth peer name peer && ip link set peer up';
    execFileSync('nsenter', ['-t', String(server.pid), '-n', 'sh', '-c', line]);
    await until(async () => (await server.client.portState('nic')).up);
  };
  await server.client.apply(graph({ nic: { kernel: 'eth0', input: ['drop'] } }));
  await plugIn();
  const change = () => randomChange(server.client, choose, join(folder, 'in.pcap'), { transient: false });

  for (let round = 0; round < 2; round++) {
    for (let step = 0; step < 40; step++) await change();
    // The disk fills in the middle of a record, and is still full at the restart.
    const full = `--fsize=${statSync(journal).size + 5}`;
    execFileSync('prlimit', ['--pid', String(server.pid), full]);
    await expect(server.client.create({ unsaved: 'counter' })).rejects.toThrow('cannot be saved');
    for (let step = 0; step < 10; step++) await change();
    const before = await observe(server.client);
    await server.stop('SIGKILL');

    server = await start(folder, args, ['prlimit', `${full}:unlimited`, ...ISOLATED]);
    expect((await server.client.objects()).find(({ id }) => id === 'nic').details.fault).toContain('eth0');
    await plugIn();
    expect(await observe(server.client)).toEqual(before);
    execFileSync('prlimit', ['--pid', String(server.pid), '--fsize=unlimited']);
  }
  await expect(start(folder, args, ISOLATED)).rejects.toThrow('another server is using the state directory');
});

isolated('a TAP port can be renamed, although its device can be opened only once (needs root)', async () => {
  const folder = mkdtempSync(join(root, 'tap-'));
  const { client } = await start(folder, ['--empty', '--grpc', `unix:${folder}/grpc.sock`], ISOLATED);
  for (const id of ['old', 'renamed']) await client.apply(graph({ [id]: { tap: 'tap0' } }), { prune: true });
  await until(async () => !(await client.objects())[0].details.fault);
  expect(await client.objects()).toMatchObject([{ id: 'renamed', details: { device: 'tap0' } }]);
});

test('requests that would not fit in the heap are refused, and the server goes on', async () => {
  const folder = mkdtempSync(join(root, 'memory-'));
  const { client, grpc } = await start(folder, ['--empty'], ['env', 'NODE_OPTIONS=--max-old-space-size=72']);
  await client.apply(graph({ t: { exact: ['ip.dst'] } }));
  const raw = new Client(grpc, credentials.createInsecure());
  const asIs = (bytes) => bytes;
  const codeOf = (path, bytes) =>
    new Promise((resolve) =>
      raw.makeUnaryRequest(path, asIs, asIs, Buffer.from(bytes), (error) => resolve(error?.code)),
    );
  const repeated = (tag) => Buffer.alloc(1 << 20, Buffer.from([tag, 0]));
  const inField2 = (bytes) => new BinaryWriter().uint32(0x12).bytes(bytes).finish();
  // Half a million empty operations, objects and entries.
  expect(await codeOf('/fwdplane.v1.DataplaneService/Transact', repeated(0x12))).toBe(status.RESOURCE_EXHAUSTED);
  expect(await codeOf('/fwdplane.v1.DataplaneService/Apply', inField2(repeated(0x12)))).toBe(status.RESOURCE_EXHAUSTED);
  expect(await codeOf('/forwarding.Forwarding/TableEntryAdd', repeated(0x2a))).toBe(status.RESOURCE_EXHAUSTED);
  raw.close();
  // Small enough to decode, but each object takes much more than its request.
  const counters = (round) => Object.fromEntries(Array.from({ length: 4000 }, (_, i) => [`${round}/${i}`, 'counter']));
  const fill = async () => {
    for (let round = 0; round < 30; round++) await client.create(counters(round));
  };
  await expect(fill()).rejects.toMatchObject({ code: 'RESOURCE_EXHAUSTED' });
  await client.addEntries('t', { '10.0.0.1': ['drop'] });
  expect(await count(client, 't', 'entries')).toBe(1);
});
