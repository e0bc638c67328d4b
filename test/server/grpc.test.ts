// The server as a client that we did not write sees it: grpc-js with protobufjs, from the .proto files.
import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fromBinary } from '@bufbuild/protobuf';
import { FileDescriptorProtoSchema } from '@bufbuild/protobuf/wkt';
import { Client, credentials, loadPackageDefinition, status } from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import { protoPath as healthProto } from 'grpc-health-check';
import { connect } from '../../src/client';
import { checkAccess, serveGrpc } from '../../src/server/grpc-server';
import { collect, count, graph, ROUTER, refusal } from '../provision/support';
import { scratchFolder } from '../support/command';
import { ref, testDataplane } from '../support/dataplane';

const ROOT = join(__dirname, '../..');
const reflectionProto = join(ROOT, 'node_modules/@grpc/reflection/build/proto/grpc/reflection/v1/reflection.proto');
const api = loadPackageDefinition(
  loadSync(['forwarding/service.proto', healthProto, reflectionProto], {
    includeDirs: [join(ROOT, 'proto')],
    enums: String,
  }),
);
const contextId = { id: 'default' };
const closers = [];
afterEach(() => Promise.all(closers.splice(0).map((close) => close())));

async function serve(options = {}) {
  const dataplane = testDataplane();
  const local = connect(dataplane);
  await local.apply(graph(ROUTER));
  const server = await serveGrpc(dataplane, { address: '127.0.0.1:0', ...options });
  closers.push(() => server.close());
  const stub = (Service) => {
    const client = new Service(server.address, credentials.createInsecure());
    closers.unshift(() => client.close());
    return client;
  };
  return { local, stub, address: server.address };
}

const answer = (start) => new Promise((resolve) => start((error, reply) => resolve(error ?? reply)));

test('health says SERVING, and reflection gives the API with all that it imports', async () => {
  const { stub } = await serve();
  const health = stub(api.grpc.health.v1.Health);
  expect(await answer((done) => health.check({ service: 'forwarding.Forwarding' }, done))).toEqual({
    status: 'SERVING',
  });
  const reflection = stub(api.grpc.reflection.v1.ServerReflection);
  const ask = async (request) => (await collect(reflection.serverReflectionInfo().end(request)))[0];
  const filesOf = async (request) =>
    (await ask(request)).fileDescriptorResponse.fileDescriptorProto.map((bytes) =>
      fromBinary(FileDescriptorProtoSchema, bytes),
    );
  expect((await ask({ listServices: '' })).listServicesResponse.service.map(({ name }) => name)).toEqual(
    expect.arrayContaining([
      'forwarding.Forwarding',
      'forwarding.Info',
      'fwdplane.v1.DataplaneService',
      'grpc.health.v1.Health',
    ]),
  );
  const files = await filesOf({ fileContainingSymbol: 'fwdplane.v1.DataplaneService' });
  for (const { dependency } of files) {
    for (const name of dependency)
      if (!files.some((file) => file.name === name)) files.push(...(await filesOf({ fileByFilename: name })));
  }
  const cs = files.flatMap(({ messageType }) => messageType).find(({ name }) => name === 'CsDesc');
  expect(cs.field[0]).toMatchObject({ name: 'capacity', number: 1, proto3Optional: true });
  expect(new Set(files.map(({ name }) => name)).size).toBe(10);
});

test('an inject stream keeps its order, ends with OK, and stops at its first error', async () => {
  const { stub, local } = await serve();
  const forwarding = stub(api.forwarding.Forwarding);
  const captured = collect(local.capture('b'), 200);
  const request = (id, mark) => ({
    contextId,
    portId: ref(id),
    bytes: Buffer.alloc(20, mark),
    action: 'PORT_ACTION_WRITE',
    startHeader: 'PACKET_HEADER_ID_ETHERNET',
  });
  const injectAll = (requests) =>
    answer((done) => {
      const stream = forwarding.packetInject(done);
      for (const one of requests) stream.write(one);
      stream.end();
    });
  const marks = Array.from({ length: 200 }, (_, i) => i);
  expect(await injectAll(marks.map((mark) => request('b', mark)))).toEqual({});
  expect((await captured).map(({ frame }) => frame[0])).toEqual(marks);
  expect(await injectAll([request('b', 1), request('nowhere', 1), request('b', 1)])).toMatchObject({
    code: status.NOT_FOUND,
  });
  expect(await count(local, 'b', 'tx_packets')).toBe(201);
});

test('an Operation stream has a reply for each request, in order, and ends at its first error', async () => {
  const { stub, local } = await serve();
  const field = { fieldId: { field: { fieldNum: 'PACKET_FIELD_NUM_IP_ADDR_DST' } }, bytes: Buffer.of(10, 1, 1, 1) };
  const entry = { contextId, tableId: ref('routes'), entryDesc: { prefix: { fields: [field] } } };
  const stream = stub(api.forwarding.Forwarding).operation();
  const replies = [];
  stream.on('data', (reply) => replies.push(...Object.keys(reply)));
  for (const kind of ['tableEntryAdd', 'tableEntryRemove', 'tableEntryRemove', 'tableEntryAdd']) {
    stream.write({ [kind]: entry });
  }
  const [error] = await once(stream, 'error');
  expect(error.code).toBe(status.NOT_FOUND);
  expect(replies).toEqual(['tableEntryAdd', 'tableEntryRemove']);
  expect(await collect(local.entries('routes'))).toHaveLength(1);
});

test('bytes that are no message, and a message past 64 MiB, are refused', async () => {
  const { stub } = await serve();
  const client = stub(Client);
  const same = (bytes) => bytes;
  const send = (method, bytes) =>
    answer((done) => client.makeUnaryRequest(`/forwarding.Forwarding/${method}`, same, same, bytes, done));
  for (const method of ['TableCreate', 'TableEntryAdd']) {
    expect(await send(method, Buffer.from('2aff', 'hex'))).toMatchObject({ code: status.INVALID_ARGUMENT });
  }
  expect(await send('TableCreate', Buffer.alloc(2 ** 26 + 1))).toMatchObject({ code: status.RESOURCE_EXHAUSTED });
});

test('an error about a long or odd ID still reaches the client', async () => {
  const client = connect((await serve()).address);
  closers.unshift(() => client.close());
  await expect(client.delete(`a${'😀'.repeat(500)}`)).rejects.toEqual(refusal('NOT_FOUND', 'there is no object'));
});

test('a cancelled stream gives its place back', async () => {
  const forwarding = (await serve()).stub(api.forwarding.Forwarding);
  for (let i = 0; i < 300; i++) {
    const stream = forwarding.notifySubscribe({ context: contextId });
    await once(stream, 'metadata');
    stream.cancel();
    expect((await once(stream, 'error'))[0].code).toBe(status.CANCELLED);
  }
  const last = forwarding.notifySubscribe({ context: contextId });
  await once(last, 'metadata');
  await answer((done) => forwarding.contextDelete({ contextId }, done));
  expect(await collect(last)).toEqual([]);
});

test('an address beyond loopback needs client certificates, or --insecure', () => {
  const tls = { cert: '', key: '' };
  for (const address of ['0.0.0.0:1', '[::]:1', '192.0.2.1:1', '127.example:1']) {
    expect(() => checkAccess({ address })).toThrow('--insecure');
    expect(() => checkAccess({ address, tls })).toThrow('--tls-ca');
    expect(() => checkAccess({ address, tls: { ...tls, ca: '' } })).not.toThrow();
    expect(() => checkAccess({ address, insecure: true })).not.toThrow();
  }
  for (const address of ['127.9.9.9:1', '[::1]:1', 'localhost:1']) expect(() => checkAccess({ address })).not.toThrow();
});

const folder = scratchFolder();
const hasOpenssl = spawnSync('openssl', ['version']).status === 0;

(hasOpenssl ? test : test.skip)(
  'with TLS, only a client with a trusted certificate gets in (needs openssl)',
  async () => {
    const [server, friend, stranger] = ['server', 'friend', 'stranger'].map((name) => {
      const flags = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=${name} -keyout ${name}.key`;
      const cert = execFileSync('openssl', [...flags.split(' '), '-addext', 'subjectAltName=IP:127.0.0.1'], {
        cwd: folder,
        stdio: 'pipe',
      });
      return { cert, key: readFileSync(join(folder, `${name}.key`)) };
    });
    const { address } = await serve({ tls: { ...server, ca: friend.cert } });
    const attempt = async (tls) => {
      const client = connect(address, { tls });
      return client
        .contexts()
        .catch(({ code }) => code)
        .finally(() => client.close());
    };
    const ca = server.cert;
    expect(await attempt({ ca, ...friend })).toEqual(['default']);
    for (const tls of [{ ca, ...stranger }, { ca }, undefined]) expect(await attempt(tls)).toBe('UNAVAILABLE');
  },
);
