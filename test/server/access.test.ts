import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from '../../src/client';
import { RemoteBackend } from '../../src/client/remote-backend';
import { Info, InfoType } from '../../src/gen/forwarding/info_pb';
import { PortState } from '../../src/gen/forwarding/ports_pb';
import { Forwarding } from '../../src/gen/forwarding/service_pb';
import { SERVICES } from '../../src/provision/wire/wire-backend';
import { parseGrpcAddress } from '../../src/server/grpc-address';
import { serveGrpc } from '../../src/server/grpc-server';
import { scratchFolder } from '../support/command';
import { testDataplane } from '../support/dataplane';
import { spawnServer } from '../support/serve';

const folder = scratchFolder();
const asRoot = process.platform === 'linux' && process.getuid() === 0 ? test : test.skip;
const withOpenssl = spawnSync('openssl', ['version']).status === 0 ? test : test.skip;
const outcome = (promise) =>
  promise.then(
    () => 'OK',
    ({ code }) => code,
  );
const modeOf = (path) => statSync(path).mode & 0o777;
const closers = [];
afterEach(async () => {
  for (const close of closers.splice(0).reverse()) await close();
});
function closing(thing) {
  closers.push(() => thing.close());
  return thing;
}

async function serve(options) {
  const dataplane = testDataplane();
  await connect(dataplane).apply({ version: 1, objects: { a: 'fake' } });
  return closing(await serveGrpc(dataplane, options));
}

test.each([
  ['unix:/a/b', { path: '/a/b', mode: 0o600 }],
  ['unix:///a/b,group=net', { path: '/a/b', group: 'net', mode: 0o660 }],
  ['unix:/a,mode=0666,owner=7', { path: '/a', owner: '7', mode: 0o666 }],
  ['unix:50051', { host: 'unix', port: 50051 }],
])('the address %s', (address, expected) => expect(parseGrpcAddress(address)).toEqual(expected));

test.each(['unix:', 'unix:/a,mode=999', 'unix:/a,owner=--reference', 'unix:/a,user=x'])('%s is refused', (address) => {
  expect(() => parseGrpcAddress(address)).toThrow(/no path|is not owner=USER/);
});

test('a Unix socket is private, is never taken over, and goes at close', async () => {
  const path = join(folder, 'run', 'grpc.sock');
  const server = await serve({ address: `unix:${path}` });
  expect([server.address, modeOf(path), readdirSync(join(folder, 'run'))]).toEqual([
    `unix:${path}`,
    0o600,
    ['grpc.sock'],
  ]);
  const client = closing(connect(server.address));
  await client.create({ b: 'fake' });
  await expect(serve({ address: `unix:${path}` })).rejects.toThrow('the address is in use');
  await server.close();
  expect(existsSync(path)).toBe(false);
  await expect(closing(connect(server.address)).objects()).rejects.toThrow('no server is listening');

  writeFileSync(path, 'mine');
  await expect(serve({ address: `unix:${path}` })).rejects.toThrow('not a socket');
  await expect(serve({ address: `unix:${path}2,group=no-such-group` })).rejects.toThrow('no-such-group');
  expect(readdirSync(join(folder, 'run'))).toEqual(['grpc.sock']);
});

test('a read-only address refuses all that changes something or shows real packets', async () => {
  const { address } = await serve({ address: '127.0.0.1:0', readOnly: true });
  const backend = closing(new RemoteBackend(address));
  const firstOf = (method) => backend.watch(method, {})[Symbol.asyncIterator]().next();
  const admitted = [];
  for (const method of SERVICES.flatMap(({ methods }) => methods)) {
    const reply = method.methodKind === 'server_streaming' ? firstOf(method) : backend.call(method, {});
    if ((await outcome(reply)) !== 'PERMISSION_DENIED') admitted.push(method.name);
  }
  const others = admitted.filter((name) => !/^(List|Get|Export|Trace)|(List|Query|Counters|NID)$/.test(name));
  expect(others).toEqual(['PortState', 'NotifySubscribe', 'Lookup']);
  expect((await closing(connect(address)).export()).text).toContain('fake');

  expect(await outcome(closing(connect(address)).counters('x'.repeat(2 ** 20)))).toBe('RESOURCE_EXHAUSTED');

  const port = { contextId: { id: 'default' }, portId: { objectId: { id: 'a' } } };
  const state = (adminStatus) =>
    outcome(backend.call(Forwarding.method.portState, { ...port, operation: { adminStatus } }));
  const info = (type) => outcome(backend.call(Info.method.infoElement, { name: 'default,a', type }));
  expect([await state(PortState.UNSPECIFIED), await info(InfoType.ALL)]).toEqual(['OK', 'OK']);
  expect(await state(PortState.DISABLED_DOWN)).toBe('PERMISSION_DENIED');
  expect(await info(InfoType.PORT_INPUT)).toBe('PERMISSION_DENIED');
});

withOpenssl('only the named clients may change things (needs openssl)', async () => {
  const identity = (name, alternative) => {
    const flags = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=${name} -keyout key -addext`;
    const options = { cwd: folder, stdio: 'pipe' } as const;
    const cert = execFileSync('openssl', [...flags.split(' '), `subjectAltName=${alternative}`], options);
    return { cert, key: readFileSync(join(folder, 'key')) };
  };
  const server = identity('server', 'IP:127.0.0.1');
  const clients = [identity('ops', 'DNS:a'), identity('x', 'URI:spiffe://lab/ops'), identity('viewer', 'DNS:ops.b')];
  const tls = { ...server, ca: Buffer.concat(clients.map(({ cert }) => cert)), writers: ['ops', 'spiffe://lab/ops'] };
  const { address } = await serve({ address: '127.0.0.1:0', tls });
  const results = [];
  for (const [index, own] of clients.entries()) {
    const client = closing(connect(address, { tls: { ca: server.cert, ...own } }));
    results.push([await outcome(client.objects()), await outcome(client.create({ [`p${index}`]: 'fake' }))].join(' '));
  }
  expect(results).toEqual(['OK OK', 'OK OK', 'OK PERMISSION_DENIED']);
  await expect(serve({ address: '127.0.0.1:0', tls: { ...tls, ca: undefined } })).rejects.toThrow('needs --tls-ca');
});

asRoot('with --user, no thread stays root, and state is still saved (needs root)', async () => {
  chmodSync(folder, 0o755);
  writeFileSync(join(folder, 'precious'), 'kept');
  const [socket, query] = [join(folder, 'g.sock'), join(folder, 'q.sock')];
  const doors = ['--grpc', `unix:${socket},owner=nobody,group=7`, '--grpc-read-only', `unix:${query},mode=666`];
  const flags = ['--empty', '--user', 'nobody', '--state', 'state', '--threads', '1', ...doors];
  const server = await spawnServer(folder, flags, ['unshare', '-n', 'sh', '-c', 'ip link set lo up && exec "$@"', '-']);
  closers.push(() => server.stop());
  const nobody = Number(execFileSync('id', ['-u', 'nobody']));
  expect(server.ready).toContain(`read-only=unix:${query}`);
  expect([statSync(socket).uid, statSync(socket).gid, modeOf(socket), modeOf(query)]).toEqual([
    nobody,
    7,
    0o660,
    0o666,
  ]);
  for (const task of readdirSync(`/proc/${server.pid}/task`)) {
    const status = readFileSync(`/proc/${server.pid}/task/${task}/status`, 'utf8');
    expect(status).toContain(`Uid:${`\t${nobody}`.repeat(4)}`);
    expect(status).toMatch(/CapPrm:\t0{12}(0000|3400)/);
  }
  const client = closing(connect(server.grpc));
  await client.apply({ version: 1, objects: { device: { tap: 'tap0' } } });
  await expect(client.create({ b: { fake: { out: join(folder, 'precious') } } })).rejects.toThrow(/permission denied/i);
  expect(readFileSync(join(folder, 'precious'), 'utf8')).toBe('kept');
  expect(await outcome(closing(connect(`unix:${query}`)).delete('device'))).toBe('PERMISSION_DENIED');
  expect(server.log()).not.toContain('every local user');
});

asRoot('a root server warns of its open port, and refuses a user that does not exist (needs root)', async () => {
  await expect(spawnServer(folder, ['--user', 'no-such-user'])).rejects.toThrow('there is no user "no-such-user"');
  const shared = ['--empty', '--user', 'nobody', '--state', scratchFolder()];
  writeFileSync(join(shared.at(-1), 'notes.new'), '');
  await expect(spawnServer(folder, shared)).rejects.toThrow('it would be given "notes.new"');
  const server = await spawnServer(folder, ['--empty']);
  await server.stop();
  expect(server.log()).toContain('every local user can provision');
});
