import { TableType } from '../../src/gen/forwarding/tables_pb';
import { ref } from '../support/dataplane';
import { ethernet, ip4, tcp } from '../support/frames';
import { action, decap, encap, FRAME, LENGTH, set, threePorts, transmit, update } from './support';

const later = (desc) => ({ ...desc, onEvaluate: true });
const filler = (count) => Array(count).fill(set('PACKET_VRF', '01'));

test('the last TRANSMIT wins, unless one is immediate', async () => {
  const { send, program } = await threePorts([transmit('b'), transmit('c')]);
  expect(await send()).toEqual({ c: [FRAME] });
  await program([transmit('b', true), transmit('c')]);
  expect(await send()).toEqual({ b: [FRAME] });
});

test('OUTPUT ends the run only if there is an output port', async () => {
  const { send } = await threePorts([action('OUTPUT'), transmit('b'), action('OUTPUT'), action('DROP')]);
  expect(await send()).toEqual({ b: [FRAME] });
});

test('DROP, DEBUG, a flow counter and a failed ENCAP count the plain length', async () => {
  const { send, program, transact, counters } = await threePorts();
  await transact({ case: 'flowCounterCreate', value: { id: ref('n') } });
  await program([
    action('DEBUG'),
    decap('MPLS'),
    action('FLOW_COUNTER', 'flow', { counterId: ref('n') }),
    action('DROP'),
  ]);
  await send();
  await program([encap('TCP'), transmit('b')]);
  expect(await send()).toEqual({});
  expect(await counters('n')).toMatchObject({ flow_counter_packets: 1, flow_counter_octets: LENGTH });
  expect(await counters('a')).toMatchObject({
    drop_octets: LENGTH,
    rx_debug_octets: LENGTH,
    encap_error_octets: LENGTH,
    rx_drop_packets: 2,
    drops: { 'drop-action': 1, 'encap-failed': 1 },
  });
});

test('a deferred action runs at EVALUATE, once, or not at all', async () => {
  const dec = later(update('DEC', 'IP_HOP', '01'));
  const { send } = await threePorts([dec, action('EVALUATE'), action('EVALUATE'), dec, transmit('b')]);
  expect(await send()).toEqual({ b: [ethernet(ip4(tcp(), { ttl: 63 }))] });
});

test('the action limit holds through EVALUATE', async () => {
  const { send, program, counters } = await threePorts([...filler(97).map(later), action('EVALUATE'), transmit('b')]);
  expect(await send()).toEqual({ b: [FRAME] });
  await program([transmit('b'), ...filler(150).map(later), action('EVALUATE')]);
  expect(await send()).toEqual({});
  expect(await counters('a')).toMatchObject({ rx_error_packets: 1, drops: { 'action-limit': 1 } });
});

test('a table that looks itself up is a counted error', async () => {
  const { send, program, transact, counters } = await threePorts();
  const lookup = action('LOOKUP', 'lookup', { tableId: ref('t') });
  const desc = { tableType: TableType.ACTION, tableId: ref('t'), table: { case: 'action', value: {} } };
  const entryDesc = { entry: { case: 'action', value: { id: 'again', insertMethod: 1 } } };
  await transact(
    { case: 'tableCreate', value: { desc } },
    { case: 'tableEntryAdd', value: { tableId: ref('t'), entryDesc, actions: [lookup] } },
  );
  await program([lookup]);
  await send();
  expect((await counters('a')).drops).toEqual({ 'action-limit': 1 });
  await expect(program([action('BRIDGE_LEARN', 'bridge', { tableId: ref('t') })])).rejects.toThrow(
    'not a bridge table',
  );
});

test('a swap follows the attribute of the input port, and holds no reference', async () => {
  const { send, setAttribute, counters, c } = await threePorts([action('SWAP_OUTPUT_INTERNAL_EXTERNAL')]);
  expect(await send()).toEqual({});
  setAttribute('a', 'SwapActionRelatedPort', 'nobody');
  expect(await send()).toEqual({});
  setAttribute('a', 'SwapActionRelatedPort', 'c');
  expect(await send()).toEqual({ c: [FRAME] });
  expect([(await counters('a')).drops, c.references]).toEqual([{ 'no-related-port': 2 }, 1]);
});

test('what is still deferred when a run ends does not reach the next packet', async () => {
  const { send } = await threePorts([action('EVALUATE'), later(update('DEC', 'IP_HOP', '01')), transmit('b')]);
  expect([await send(), await send()]).toEqual([{ b: [FRAME] }, { b: [FRAME] }]);
});
