import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { create } from '@bufbuild/protobuf';
import { connect } from '../../src/client';
import { RemoteBackend } from '../../src/client/remote-backend';
import { DataplaneService } from '../../src/gen/fwdplane/v1/service_pb';
import { serveGrpc } from '../../src/server/grpc-server';
import { scratchFolder } from '../support/command';
import { testDataplane } from '../support/dataplane';

const toDo: (() => unknown)[] = [];
afterEach(async () => {
  for (const close of toDo.splice(0).reverse()) await close();
});

function closedLater<T extends { close(): unknown }>(thing: T) {
  toDo.push(() => thing.close());
  return thing;
}

const serve = async (backend = testDataplane(), tls?) =>
  closedLater(await serveGrpc(backend, { address: '127.0.0.1:0', tls }));

async function plainServer(onSocket) {
  const server = closedLater(createServer((socket) => onSocket(socket.on('error', () => {}))).listen(0, '127.0.0.1'));
  await once(server, 'listening');
  return { server, address: `127.0.0.1:${server.address().port}` };
}

test('with no server, calls and streams say so in plain words', async () => {
  const { server, address } = await plainServer(() => {});
  await once(server.close(), 'close');
  const client = closedLater(connect(address));
  const refusal = {
    code: 'UNAVAILABLE',
    message: `no server is listening at ${address}; start one with "fwdplane serve"`,
  };
  await expect(client.contexts()).rejects.toMatchObject(refusal);
  await expect(client.export()).rejects.toMatchObject(refusal);
});

test('a server that never answers is given up', async () => {
  const { address } = await plainServer((socket) => toDo.push(() => socket.destroy()));
  const client = closedLater(connect(address, { timeoutMs: 50 }));
  const refusal = { code: 'DEADLINE_EXCEEDED', message: `${address} did not answer in time` };
  await expect(client.contexts()).rejects.toMatchObject(refusal);
  await expect(client.export()).rejects.toMatchObject(refusal);
});

test('the address comes from FWDPLANE_GRPC, and is checked', async () => {
  const { address } = await serve();
  jest.replaceProperty(process, 'env', { ...process.env, FWDPLANE_GRPC: address });
  toDo.push(() => jest.restoreAllMocks());
  expect(await closedLater(connect()).contexts()).toEqual([]);
  for (const bad of ['localhost', 'http://localhost:1', '::1:50051', 'a:65536'])
    expect(() => connect(bad)).toThrow('is not HOST:PORT');
});

test('messages may pass the 4 MiB that gRPC allows by default, up to 64', async () => {
  const client = closedLater(connect((await serve()).address));
  const members = Array.from({ length: 100 }, (_, n) => new Uint8Array(60_000).fill(n));
  await client.apply({ version: 1, objects: { big: { set: null, members } } });
  const parts = client.watch('Export', { contextId: 'default' });
  let size = 0;
  for await (const part of parts) size += JSON.stringify(part).length;
  expect(size).toBeGreaterThan(6_000_000);
  await expect(client.inject('big', new Uint8Array(64 << 20))).rejects.toThrow('one may have 64 MiB');
});

test('a stream that is not read holds the server back, and leaving it ends the server side', async () => {
  const { capture } = DataplaneService.method;
  let sent = 0;
  let ended = () => {};
  const end = new Promise<void>((resolve) => {
    ended = resolve;
  });
  const endless = {
    call: async (method) => create(method.output),
    async *watch() {
      try {
        for (;;) yield create(capture.output, { frame: new Uint8Array(1 << 16), lost: BigInt(sent++) });
      } finally {
        ended();
      }
    },
  };
  const backend = closedLater(new RemoteBackend((await serve(endless as never)).address));
  for await (const { lost } of backend.watch(capture, {})) {
    expect(lost).toBe(0n);
    for (let trip = 0; trip < 100; trip++) await backend.call(DataplaneService.method.listObjects, {});
    expect(sent).toBeLessThan(90);
    break;
  }
  await end;
});

const hasOpenssl = spawnSync('openssl', ['version']).status === 0;

(hasOpenssl ? test : test.skip)('TLS needs a certificate that the server trusts (needs openssl)', async () => {
  const folder = scratchFolder();
  const [server, known, stranger] = ['server', 'known', 'stranger'].map((name) => {
    const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=${name} -addext subjectAltName=IP:127.0.0.1 -keyout key -out cert`;
    expect(spawnSync('openssl', request.split(' '), { cwd: folder }).status).toBe(0);
    return { cert: readFileSync(join(folder, 'cert')), key: readFileSync(join(folder, 'key'), 'utf8') };
  });
  const { address } = await serve(testDataplane(), { ...server, ca: known.cert });
  const contexts = (tls) => closedLater(connect(address, { tls })).contexts();
  expect(await contexts({ ca: server.cert, ...known })).toEqual([]);
  for (const tls of [
    { ca: server.cert, ...stranger },
    { ca: server.cert },
    { ca: stranger.cert, ...known },
    undefined,
  ]) {
    await expect(contexts(tls)).rejects.toMatchObject({ code: 'UNAVAILABLE', message: expect.stringContaining('TLS') });
  }
  // The certificate is for 127.0.0.1, and for no other way to spell this machine.
  for (const host of ['localhost', '[::ffff:127.0.0.1]']) {
    const client = closedLater(connect(address.replace('127.0.0.1', host), { tls: { ca: server.cert, ...known } }));
    await expect(client.contexts()).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  }
  expect(() => connect(address, { tls: { cert: known.cert } })).toThrow('go together');
});
