import { ActionType } from '../../src/gen/forwarding/actions_pb';
import { PacketFieldNum, PacketHeaderId } from '../../src/gen/forwarding/common_pb';
import { AggregateHashAlgorithm as Hash } from '../../src/gen/forwarding/ports_pb';
import { DataplaneService } from '../../src/gen/fwdplane/v1/service_pb';
import { ref, testContext } from '../support/dataplane';
import { ethernet, frame, hex, ip } from './frames';
import { create, DROP, punts, remove, transmit, update, wire } from './specs';

const members = (id, hash, ids, rest = {}) => update(id, 'aggregate', { hash, portIds: ids.map(ref), ...rest });
const add = (id, instanceCount = 1) => update('g', 'aggregateAdd', { portId: ref(id), instanceCount });

async function group(...operations) {
  const node = await testContext();
  await node.transact(
    create('in', 'fake'),
    create('x', 'cpu'),
    create('y', 'cpu'),
    create('g', 'aggregate'),
    wire('in', 'g'),
    ...operations,
  );
  return { ...node, x: punts(node, 'x'), y: punts(node, 'y') };
}

test('a flood sends one copy to each member that is up, but for the input port', async () => {
  const node = await group(
    create('down', 'link', { name: 'l' }),
    members('g', Hash.FLOOD, ['x', 'x', 'y', 'in', 'down']),
  );
  await node.inject('in', frame(1));
  expect([node.x.length, node.y.length, node.x[0].inputPort]).toEqual([1, 1, 'in']);
  expect([(await node.counters('in')).tx_packets, (await node.counters('down')).tx_packets]).toEqual([
    undefined,
    undefined,
  ]);
});

test('a flooded copy starts at the header that is first now', async () => {
  const encap = {
    actionType: ActionType.ENCAP,
    action: { case: 'encap', value: { headerId: PacketHeaderId.ETHERNET } },
  };
  const node = await group(members('g', Hash.FLOOD, ['x']));
  const packet = ip(4, 253, Buffer.of(1));
  await node.inject('in', packet, { startHeader: PacketHeaderId.IP4, preprocesses: [encap] });
  expect(hex(node.x[0].frame)).toBe(`${'00'.repeat(12)}0800${hex(packet)}`);
});

test('a hash keeps a flow on one member, and shares flows by slots', async () => {
  const fieldIds = [{ field: { fieldNum: PacketFieldNum.ETHER_TYPE } }];
  const node = await group(members('g', Hash.CRC32, ['x', 'y', 'x', 'x'], { fieldIds }));
  for (let i = 0; i < 128; i++) await node.inject('in', ethernet(0x7000 + (i >> 1), Buffer.of(i)));
  const types = (got) => new Set(got.map((punt) => hex(punt.frame.subarray(12, 14)))).size;
  expect([node.x.length, types(node.x), node.y.length, types(node.y)]).toEqual([96, 48, 32, 16]);
});

test('select actions that drop are a failed write, and one drop', async () => {
  const node = await group(members('g', Hash.CRC16, ['x'], { selectActions: [{ portId: ref('x'), actions: [DROP] }] }));
  await node.inject('in', frame(1));
  expect(node.x).toEqual([]);
  const [whole, member] = [await node.counters('g'), await node.counters('x')];
  expect([whole.tx_error_packets, whole.drops, member.drops]).toEqual([1, {}, { 'drop-action': 1 }]);
});

test.each([Hash.CRC32, Hash.FLOOD])('aggregates in a ring end with a counted error (algorithm %d)', async (hash) => {
  const ids = hash === Hash.FLOOD ? ['g', 'h', 'x'] : ['g', 'h'];
  const node = await group(create('h', 'aggregate'), members('g', hash, ids), members('h', hash, ids));
  await node.inject('in', frame(1));
  expect((await node.counters('g')).drops['nesting-limit']).toBeGreaterThan(0);
  expect(node.context.objects.get('g').up).toBe(hash === Hash.FLOOD);
});

test('a failed update changes nothing, and no reference leaks', async () => {
  const node = await group(members('g', Hash.FLOOD, ['x']));
  const references = () => ['x', 'y'].map((id) => node.context.objects.get(id).references);
  const selectActions = [{ portId: ref('x'), actions: [transmit('y'), transmit('none')] }];
  await expect(node.transact(members('g', Hash.FLOOD, ['y', 'x'], { selectActions }))).rejects.toThrow(/none/);
  await expect(node.transact(add('y'), add('x'))).rejects.toThrow(/member already/);
  await expect(node.transact(add('y', 2 ** 32 - 1))).rejects.toThrow(/limit is 65536/);
  expect(references()).toEqual([2, 1]);
  await node.transact(add('y'), update('g', 'aggregateDel', { portId: ref('x') }));
  expect(references()).toEqual([1, 2]);
  await node.transact(remove('in'), remove('g'));
  expect(references()).toEqual([1, 1]);
});

test('members that were added before any algorithm survive an export', async () => {
  const { dataplane } = await group(add('x', 2));
  const graph = { objects: [] };
  for await (const part of dataplane.watch(DataplaneService.method.export, { contextId: 'default' })) {
    graph.objects.push(...part.graph.objects);
  }
  const copy = await testContext();
  await copy.apply(graph);
  expect(copy.context.objects.get('g').describeUpdate()).toEqual(
    dataplane.context('default').objects.get('g').describeUpdate(),
  );
});
