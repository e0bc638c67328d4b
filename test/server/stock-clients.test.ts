// What a gRPC client in any language may count on, with its default settings.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { toBinary } from '@bufbuild/protobuf';
import { connect } from '../../src/client';
import { Forwarding } from '../../src/gen/forwarding/service_pb';
import { DataplaneService, ListEntriesResponseSchema } from '../../src/gen/fwdplane/v1/service_pb';
import { Provisioner } from '../../src/provision/transactions/provisioner';
import { cancel, newCaller } from '../../src/provision/wire/caller';
import { weightOf } from '../../src/provision/wire/weight';
import { serveGrpc } from '../../src/server/grpc-server';
import { testDataplane } from '../support/dataplane';

const contextId = 'default';

async function prepared(objects = {}) {
  const dataplane = testDataplane();
  const client = connect(dataplane);
  await client.apply({ version: 1, objects });
  const ids = async () => (await client.objects()).map(({ id }) => id);
  return { dataplane, ids };
}

test('default pages fit in 4 MiB, and together hold every entry', async () => {
  const entries = Object.fromEntries(Array.from({ length: 1000 }, (_, i) => [`/${i}/${'n'.repeat(5000)}`, ['drop']]));
  const { dataplane } = await prepared({ acl: { prefix: ['ndn.name'], entries } });
  let [pageToken, listed] = ['', 0];
  do {
    const page = await dataplane.call(DataplaneService.method.listEntries, { contextId, tableId: 'acl', pageToken });
    const bytes = toBinary(ListEntriesResponseSchema, page).length;
    expect(bytes).toBeLessThan(4 << 20);
    expect(weightOf(page)).toBeGreaterThanOrEqual(bytes);
    listed += page.entries.length;
    pageToken = page.nextPageToken;
  } while (pageToken !== '');
  expect(listed).toBe(1000);
});

test('a client that knows the server only by reflection can ask for its health', async () => {
  const server = await serveGrpc(testDataplane(), { address: '127.0.0.1:0' });
  const url = `http://${server.address}/grpc.health.v1.Health/Check`;
  const args = ['curl', '--protocol', 'grpc', '--http2-prior-knowledge', '-d', '{}', url];
  const asked = promisify(execFile)(process.execPath, [require.resolve('@bufbuild/buf/bin/buf'), ...args]);
  expect(JSON.parse((await asked.finally(server.close)).stdout)).toEqual({ status: 'SERVING' });
});

test('a change that waited past its deadline is not begun', async () => {
  const { dataplane, ids } = await prepared();
  const server = await serveGrpc(dataplane, { address: '127.0.0.1:0' });
  const hasty = connect(server.address, { timeoutMs: 200 });
  const provisioner = dataplane.context(contextId).services.get(Provisioner);
  let release;
  void provisioner.inTurn(
    () =>
      new Promise((resolve) => {
        release = resolve;
      }),
  );
  await expect(hasty.create({ late: 'fake' })).rejects.toMatchObject({ code: 'DEADLINE_EXCEEDED' });
  await expect(hasty.apply({ version: 1, objects: { later: 'fake' } })).rejects.toThrow('did not answer in time');
  hasty.close();
  await server.close();
  release();
  await provisioner.inTurn(async () => {});
  expect(await ids()).toEqual([]);
});

test('a change whose deadline has passed is refused, though nobody has cancelled it', async () => {
  const { dataplane, ids } = await prepared();
  const create = (id, deadline) =>
    dataplane.call(
      Forwarding.method.setCreate,
      { contextId: { id: contextId }, setId: { objectId: { id } } },
      newCaller(deadline),
    );
  await expect(create('late', Date.now() - 1)).rejects.toMatchObject({ code: 'DEADLINE_EXCEEDED' });
  await create('timely', Date.now() + 3_600_000);
  expect(await ids()).toEqual(['timely']);
});

test('a change that is cancelled while it waits is not begun', async () => {
  const { dataplane, ids } = await prepared();
  const caller = newCaller(Infinity);
  const request = { contextId: { id: contextId }, setId: { objectId: { id: 's' } } };
  const outcome = dataplane.call(Forwarding.method.setCreate, request, caller);
  cancel(caller);
  await expect(outcome).rejects.toMatchObject({ code: 'CANCELLED' });
  expect(await ids()).toEqual([]);
});
