import { PacketFieldNum, PortAction } from '../../src/gen/forwarding/common_pb';
import { watchPunts } from '../../src/provision/observe/packet-streams';
import { testContext } from '../support/dataplane';
import { frame, hex } from './frames';
import { create, punts, wire } from './specs';

async function punting() {
  const node = await testContext();
  const exportFieldIds = [PacketFieldNum.IP_HOP, PacketFieldNum.ETHER_TYPE].map((fieldNum) => ({
    field: { fieldNum },
  }));
  await node.transact(
    create('not a number', 'fake'),
    create('cpu', 'cpu', { exportFieldIds }),
    wire('not a number', 'cpu'),
  );
  return node;
}

test('each subscriber gets the frame and the fields that it has, from any input port or none', async () => {
  const node = await punting();
  const [first, second] = [punts(node, 'cpu'), punts(node, 'cpu')];
  await node.inject('not a number', frame(1));
  await node.inject('cpu', frame(2), { action: PortAction.OUTPUT });
  expect(first.map((punt) => [hex(punt.frame), punt.inputPort, punt.fields.map(({ bytes }) => hex(bytes))])).toEqual([
    [hex(frame(1)), 'not a number', ['88b5']],
    [hex(frame(2)), '', ['88b5']],
  ]);
  expect(second).toEqual(first);
});

test('a punt that nobody takes is an error', async () => {
  const { inject, counters, context } = await punting();
  await inject('not a number', frame(1));
  context.objects.get('cpu').subscribe(() => false);
  await inject('not a number', frame(1));
  expect(await counters('cpu')).toMatchObject({ tx_error_packets: 2, drops: { 'no-subscriber': 1, 'queue-full': 1 } });
});

test('wrong settings are refused', async () => {
  const { transact } = await testContext();
  await expect(transact(create('c', 'cpu', { queueLength: -1 }))).rejects.toThrow(/negative/);
  await expect(transact(create('c', 'cpu', { exportFieldIds: [{}] }))).rejects.toThrow(/export_field_ids\[0\]/);
});

test('a genetlink port counts what it discards', async () => {
  const { transact, inject, counters } = await testContext();
  await transact(create('g', 'genetlink'));
  await inject('g', frame(1), { action: PortAction.WRITE });
  expect(await counters('g')).toEqual({ tx_packets: 1, tx_octets: 22, drops: {} });
});

test('a remote port sends the two fields of Lucius, and holds a burst', async () => {
  const { transact, inject, context } = await testContext();
  await transact(create('cpu', 'cpu', { remotePort: true }));
  const stream = watchPunts(context, 'cpu', undefined);
  for (let i = 0; i < 1500; i++) await inject('cpu', frame(1), { action: PortAction.OUTPUT });
  stream.end();
  const got = [];
  for await (const { fields } of stream) got.push(fields.map(({ fieldId }) => PacketFieldNum[fieldId.field.fieldNum]));
  expect(got).toEqual(Array(1500).fill(['HOST_PORT_ID', 'TARGET_EGRESS_PORT']));
});
