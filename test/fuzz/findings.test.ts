// Faults that fuzzing found, each with its right value.
import { connect } from '../../src/client';
import { stockGraph } from '../../src/index';
import { decodeEntryAdd } from '../../src/provision/wire/entry-decoder';
import { Name } from '../../src/tlv/name';
import { ControlResponse } from '../../src/tlv/nfd-control';
import { testContext } from '../support/dataplane';
import { ndnNode } from '../support/ndn-node';

async function newClient() {
  return connect((await testContext()).dataplane);
}

test('an export keeps apart names whose numbers differ only in width', async () => {
  const [client, copy] = [await newClient(), await newClient()];
  const entries = { '/50=%00%01': ['drop'], '/seg=1': ['continue'] } as const;
  await client.apply({ version: 1, objects: { acl: { prefix: ['ndn.name'], entries } } });
  const { text } = await client.export();
  expect(text).toContain('/50=%00%01: [drop]');
  await copy.apply(text);
  expect((await copy.export()).text).toBe(text);
});

test('Apply takes such names for two routes', async () => {
  const client = await newClient();
  const entries = { '/50=%00%01': 'face', '/seg=1': 'face' };
  const objects = { face: { face: 'memory://x' }, fib: { fib: null, entries }, rib: { rib: { fib: 'fib' }, entries } };
  await client.apply({ version: 1, objects: { ...objects, region: { region: null, entries: Object.keys(entries) } } });
  expect((await client.export()).text.match(/\/50=%00%01|\/seg=1/g)).toHaveLength(6);
});

test.each([
  ['an entry', { exact: ['in.port'], entries: { gone: ['drop'] } }],
  ['an action', { fake: null, input: [{ set: { 'out.port': 'gone' } }] }],
])('an export warns of %s with the NID of a deleted port', async (_, user) => {
  const client = await newClient();
  await client.apply({ version: 1, objects: { gone: 'fake', user } });
  expect((await client.export()).warnings).toEqual([]);
  await client.transact((tx) => tx.delete('gone'));
  expect((await client.export()).warnings).toEqual([expect.stringContaining('"user" has a NID that names no port')]);
});

test('a RIB cannot propagate to the management port that holds it', async () => {
  const client = await newClient();
  await client.apply(stockGraph({ listen: false }));
  await expect(
    client.apply({ version: 1, objects: { rib: { rib: { fib: 'fib', propagateTo: 'management' } } } }),
  ).rejects.toThrow('propagate_to: management "management" leads to no other forwarder');
});

test.each([-(2 ** 31), -1, 2 ** 31 - 1])('the unknown header %i survives an export', async (headerId) => {
  const [client, copy] = [await newClient(), await newClient()];
  const actions = [{ actionType: 'ACTION_TYPE_ENCAP', encap: { headerId } }];
  const desc = { tableId: { objectId: { id: 't' } }, tableType: 'TABLE_TYPE_ACTION', action: {}, actions };
  await client.call('TableCreate', { contextId: { id: 'default' }, desc });
  await copy.apply((await client.export()).text);
  expect((await copy.export()).text).toContain(`encap: ${headerId}`);
});

test('a flooding aggregate refuses a field that does not exist', async () => {
  const client = await newClient();
  await client.apply({ version: 1, objects: { group: 'aggregate' } });
  const update = { aggregateAlgo: { hash: 'AGGREGATE_HASH_ALGORITHM_FLOOD', fieldIds: [{ field: {} }] } };
  await expect(
    client.call('PortUpdate', { contextId: { id: 'default' }, portId: { objectId: { id: 'group' } }, update }),
  ).rejects.toThrow('field_ids: there is no field UNSPECIFIED');
});

test('a dataset request whose name leaves no room for a segment is refused', async () => {
  const app = await (await ndnNode()).app();
  const reply = await app.fetch(`/localhost/nfd/faces/list/${'x'.repeat(8610)}`, { canBePrefix: true });
  expect(ControlResponse.parse(reply.content)).toEqual({ status: 400, text: 'the name is too long' });
});

test('bytes in the place of clear_before_add do not clear a table', async () => {
  await expect(decodeEntryAdd(Uint8Array.of(0x32, 2, 0x2a, 0))).rejects.toThrow('field 6 is no flag');
});

test('a command that only names the null face makes no object', async () => {
  const node = await ndnNode();
  const app = await node.app();
  const before = node.context.objects.all().length;
  await expect(app.ok('faces/update', { faceId: 255, mtu: 1000 })).rejects.toThrow('409');
  await app.ok('fib/remove-nexthop', { name: Name.from('/a'), faceId: 255 });
  expect(node.context.objects.all()).toHaveLength(before);
});
