import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { VirtualClock } from '../../../src/core/virtual-clock';
import { KeyChain } from '../../../src/ndn/security/key-chain';
import { ControlParameters, ControlResponse } from '../../../src/tlv/nfd-control';
import { data, rig } from '../rig';

async function gateway() {
  const node = await rig({
    faces: { p: { local: false }, q: { local: false } },
    objects: { rib: { rib: { fib: 'fib', propagateTo: ['p'] } } },
  });
  /** The commands that have come upstream after `waitMs`, each answered with `status` if there is one. */
  const commands = (waitMs, status = undefined) => {
    node.clock.advance(waitMs);
    const texts = node.p.take().map(({ packet }) => {
      if (status) node.p.send(data(packet.name, {}, ControlResponse.encode({ status, text: '' })));
      const { name, origin } = ControlParameters.parse(packet.name.at(4).value);
      return `${packet.name.prefix(4)} ${name} ${origin}`;
    });
    node.clock.advance(0);
    return texts;
  };
  return { ...node, commands };
}

const REGISTER = ['/localhop/nfd/rib/register /app 65'];

test('what local applications register is registered upstream, refreshed, and withdrawn with the last of them', async () => {
  const { client, commands, clock, drops } = await gateway();
  const app = { face: 'a', origin: 'app' };
  await client.addEntries('rib', {
    '/app': [app, { ...app, face: 'b' }],
    '/localhost/x': app,
    '/static': 'a',
    '/remote': { ...app, face: 'q' },
  });
  expect([commands(0, 200), commands(24_999), commands(1, 200)]).toEqual([REGISTER, [], REGISTER]);
  await client.delete('a');
  expect(commands(0)).toEqual([]);
  await client.delete('b');
  expect(commands(0, 200)).toEqual(['/localhop/nfd/rib/unregister /app 65']);
  expect([clock.pending, await drops('p')]).toEqual([0, {}]);
});

test('a refusal or silence is tried again, ever later, and deleting the RIB withdraws', async () => {
  const { client, commands, counters, clock } = await gateway();
  await client.addEntries('rib', { '/app': { face: 'a', origin: 'client' } });
  expect([commands(0, 403), commands(1000), commands(5999), commands(1, 200)]).toEqual([
    REGISTER,
    REGISTER,
    [],
    REGISTER,
  ]);
  expect(await counters('rib')).toMatchObject({ commands: 3, commands_refused: 2 });
  await client.delete('rib');
  expect([commands(0), clock.pending]).toEqual([['/localhop/nfd/rib/unregister /app 65'], 0]);
});

test('an upstream that trusts the signer takes the route', async () => {
  const keyChain = mkdtempSync(join(tmpdir(), 'keys-'));
  try {
    const certificate = new KeyChain({ directory: keyChain, clock: new VirtualClock() }).createKey('/site');
    const { client, dataplane, clock } = await rig();
    const input = [{ lookup: 'ndn' }];
    const upstream = client.context('upstream');
    await upstream.apply({
      version: 1,
      objects: {
        ndn: {
          exact: ['ndn.type'],
          entries: { interest: [{ 'pit-insert': 'pit' }, { 'fib-forward': 'fib' }], data: [{ 'pit-satisfy': 'pit' }] },
        },
        pit: 'pit',
        cs: 'cs',
        fib: 'fib',
        rib: { rib: { fib: 'fib' } },
        management: {
          management: {
            pit: 'pit',
            cs: 'cs',
            fib: 'fib',
            rib: 'rib',
            trustAnchors: [`base64:${certificate.toBase64()}`],
          },
          input,
        },
        site: { face: { uri: 'memory://uplink', local: false }, input },
      },
    });
    const settings = { fib: 'fib', propagateTo: ['uplink'], keyChain, signer: '/site' };
    await client.create({ uplink: { face: { uri: 'memory://uplink', local: false }, input } });
    const update = (rib) => client.transact((changes) => changes.update({ rib: { rib } }));
    await expect(update({ ...settings, signer: '/nobody' })).rejects.toThrow('has no key here');
    await update(settings);
    await client.addEntries('rib', { '/site/app': { face: 'a', origin: 'app' } });
    const rib = dataplane.context('upstream').objects.get('rib');
    for (let turn = 0; turn < 1000 && rib.size === 0; turn++) {
      clock.advance(0);
      await new Promise(setImmediate);
    }
    expect([...rib.listRoutes()].map(({ prefix, routes }) => `${prefix} ${routes[0].face.id}`)).toEqual([
      '/site/app site',
    ]);
  } finally {
    rmSync(keyChain, { recursive: true });
  }
});
