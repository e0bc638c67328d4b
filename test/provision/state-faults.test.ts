// Nothing outside the state directory stops a restart: it is a fault on one object, until it is put right.
import { once } from 'node:events';
import { cpSync, lchownSync, readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { VirtualClock } from '../../src/core/virtual-clock';
import { stockGraph } from '../../src/index';
import { Engine, KeyChain, Name } from '../../src/ndn';
import { defineAction, Verdict } from '../../src/plugin';
import { SILENT } from '../../src/provision/dataplane';
import { AllowedPaths } from '../../src/provision/paths';
import { scratchFolder } from '../support/command';
import { newState } from './state-support';
import { collect, graph, refusal, stateOf } from './support';

const folder = scratchFolder();
const faultOf = async (client, id) => (await client.objects()).find((each) => each.id === id).details.fault;

test('a key chain that was replaced is not needed, and one that is missing is waited for', async () => {
  const state = newState(folder);
  const clock = new VirtualClock(Date.now());
  let client = await state.restart();
  const [old, current] = ['old-keys', 'keys'].map((name) => join(folder, name));
  for (const keyChain of [old, current]) {
    new KeyChain({ directory: keyChain }).createKey('/site');
    await client.apply(graph({ fib: 'fib', rib: { rib: { fib: 'fib', keyChain, signer: '/site' } } }));
  }
  rmSync(old, { recursive: true });
  renameSync(current, `${current}.away`);
  client = await state.restart({ clock });
  expect(await faultOf(client, 'rib')).toContain(current);
  renameSync(`${current}.away`, current);
  clock.advance(2000);
  expect(await faultOf(client, 'rib')).toBeUndefined();
  expect(state.context().objects.get('rib').signer).toBeDefined();
});

test('a strategy that is missing is a fault of its FIB, which keeps the choice', async () => {
  const state = newState(folder);
  const strategies = [{ name: 'trial', create: () => ({ onInterest() {} }) }];
  const choose = (strategy) => graph({ fib: { fib: {}, entries: { '/': { strategy } } } });
  await (await state.restart({ strategies })).apply(choose('trial'));
  const clock = new VirtualClock();
  const client = await state.restart({ clock });
  clock.advance(0);
  expect(await faultOf(client, 'fib')).toContain('there is no strategy "trial"');
  expect((await client.export()).text).toContain('trial');
  await client.apply(choose('multicast'));
  clock.advance(0);
  expect(await faultOf(client, 'fib')).toBeUndefined();
});

test('a context whose plugin is missing says so and loses nothing, and the others run', async () => {
  const state = newState(folder);
  const plugins = [
    [defineAction({ word: 'pass', about: 'Does nothing.', settings: {}, compile: () => () => Verdict.Continue })],
  ];
  let client = await state.restart({ plugins });
  await client.apply(graph({ t: { exact: ['l4.dst'], entries: { 1: ['pass'] } } }));
  const past = client.context('past');
  await past.apply(
    graph({ p: { fake: {}, input: ['pass'] }, t: { exact: ['l4.dst'], entries: { 1: ['pass', { transmit: 'p' }] } } }),
  );
  await past.transact((tx) => tx.addEntries('t', { 1: ['drop'] }).delete('p'));
  const before = await stateOf(client);

  const errors = [];
  client = await state.restart({ log: { ...SILENT, error: (_, message) => errors.push(message) } });
  expect(errors).toEqual([expect.stringMatching(/^context "default" stays saved.*"pass".*--plugin/)]);
  expect(await client.contexts()).toEqual(['past']);
  await expect(client.apply(graph({}))).rejects.toEqual(refusal('FAILED_PRECONDITION', 'could not be restored'));
  expect(await stateOf(await state.restart({ plugins }))).toEqual(before);
});

test('a persistent face waits for its peer after a restart, and only static routes come back', async () => {
  const state = newState(folder);
  const listen = (port) => createServer((socket) => socket.on('error', () => {}).resume()).listen(port, '127.0.0.1');
  let peer = listen(0);
  await once(peer, 'listening');
  const { port } = peer.address();
  await (await state.restart()).apply(stockGraph({ listen: false }));
  const app = await Engine.connect({ transport: state.transport() });
  const { faceId } = await app.management.command('faces/create', { uri: `tcp4://127.0.0.1:${port}` });
  for (const origin of [255, 128]) {
    await app.management.command('rib/register', { name: Name.from(`/origin/${origin}`), faceId, origin });
  }
  expect((await app.management.rib()).map(({ name }) => String(name))).toContain('/origin/128');
  app.close();
  peer.close();

  const client = await state.restart();
  const face = (await client.objects()).find(({ kind }) => kind === 'face').id;
  while ((await faultOf(client, face)) === undefined) await new Promise(setImmediate);
  peer = listen(port);
  await once(peer, 'connection');
  expect((await collect(client.entries('rib'))).map(({ name }) => name)).toEqual(['/origin/255']);
  peer.close();
});

test('a saved path that has become a link to a forbidden place is not followed', async () => {
  const state = newState(folder);
  const [out, socket] = ['out.pcap', 'app.sock'].map((name) => join(folder, name));
  await (await state.restart()).apply(graph({ p: { fake: { out } }, l: { listener: `unix://${socket}` } }));
  state.stop();
  const precious = join(state.directory.path, 'precious');
  writeFileSync(precious, 'kept');
  for (const path of [out, socket]) {
    rmSync(path, { force: true });
    symlinkSync(precious, path);
  }
  const client = await state.restart();
  for (const id of ['p', 'l']) expect(await faultOf(client, id)).toContain('lies in the state directory');
  expect(readFileSync(precious, 'utf8')).toBe('kept');
});

(process.geteuid?.() === 0 ? test : test.skip)(
  'a trusted path is not followed through the link of another user',
  () => {
    const link = join(folder, 'named.pcap');
    const target = '/fwdplane-nowhere/file';
    const paths = new AllowedPaths([]);
    symlinkSync(target, link);
    paths.trust([link]);
    expect(paths.check(link)).toBe(target);
    lchownSync(link, 65_534, 65_534);
    expect(() => paths.check(link)).toThrow('lies outside');
  },
);

test('version 1 journals are rewritten when they are first restored, and give the same again', async () => {
  const state = newState(folder);
  cpSync(join(__dirname, '../../released/frozen/state'), state.directory.path, { recursive: true });
  const journal = state.directory.journalPath('history');
  const old = readFileSync(journal);
  const clock = new VirtualClock(Date.now());
  const look = async () => {
    const { objects, graph } = await stateOf((await state.restart({ clock })).context('history'));
    return { graph, objects: objects.map(({ id, nid, removed }) => `${nid} ${id} ${removed}`) };
  };
  const first = await look();
  expect(first.objects.filter((line) => line.includes(' held '))).toHaveLength(2);
  expect(readFileSync(journal)).not.toEqual(old);
  expect(await look()).toEqual(first);
});
