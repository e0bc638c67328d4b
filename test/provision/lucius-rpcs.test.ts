// The RPCs of Lucius where the typed client does not reach, and the faults of Lucius that they must not have.
import { PacketHeaderId, PortAction } from '../../src/gen/forwarding/common_pb';
import { Info, InfoType } from '../../src/gen/forwarding/info_pb';
import { PortType } from '../../src/gen/forwarding/ports_pb';
import { Forwarding } from '../../src/gen/forwarding/service_pb';
import { action, FRAME, LENGTH, set, threePorts, transmit, update } from '../actions/support';
import { ref } from '../support/dataplane';
import { bytesOf } from '../support/frames';
import { LAB, labContext } from '../support/lab';
import { refusal } from './support';

const contextId = { id: 'default' };
const TO_B = { a: { fake: {}, input: [{ transmit: 'b' }] }, b: 'fake' };

async function lab(objects: object = LAB.objects) {
  const setting = await labContext(objects);
  const { dataplane, context } = setting;
  const methods = { ...Forwarding.method, ...Info.method };
  return {
    ...setting,
    call: (name, request = {}) => dataplane.call(methods[name], { contextId, ...request }),
    references: () => Object.fromEntries(context.objects.all().map(({ id, references }) => [id, references])),
  };
}

const inputs = (list, rest = {}) => ({
  portId: ref('a'),
  update: { port: { case: 'kernel', value: { inputs: list, ...rest } } },
});
const injection = (rest) => ({
  portId: ref('a'),
  bytes: bytesOf(FRAME),
  startHeader: PacketHeaderId.ETHERNET,
  action: PortAction.INPUT,
  ...rest,
});

describe('a request that makes no sense', () => {
  const onField = (fieldId) => inputs([update('SET', 'IP_HOP', '01', { fieldId })]);
  test.each([
    ['an unknown field', 'portUpdate', onField({ field: { fieldNum: 999 } })],
    ['an unknown header group', 'portUpdate', onField({ bytes: { headerGroup: 99, size: 1 } })],
    ['an unspecified update type', 'portUpdate', inputs([update('UNSPECIFIED', 'IP_HOP', '01')])],
    ['the test action', 'portUpdate', inputs([action('TEST')])],
    ['a batch entry with no key', 'tableEntryAdd', { tableId: ref('routes'), entries: [{ actions: [] }] }],
    ['an empty object ID', 'setCreate', { setId: ref(' ') }],
    ['no object ID', 'flowCounterCreate', {}],
    ['an empty context ID', 'contextCreate', { contextId: { id: '' } }],
    ['an empty operation', 'operation', {}],
    ['an unspecified inject action', 'packetInject', injection({ action: PortAction.UNSPECIFIED })],
    ['a frame that cannot be parsed', 'packetInject', injection({ bytes: bytesOf('00') })],
    ['an attribute with no name', 'attributeUpdate', { attrValue: 'x' }],
  ])('%s is refused, and changes nothing', async (_, method, request) => {
    const { call, references, counters } = await lab();
    const state = async () => [references(), await counters('a'), await counters('routes')];
    const before = await state();
    await expect(call(method, request)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
    expect(await state()).toEqual(before);
  });
});

describe('references', () => {
  test('a failed PortUpdate leaves the actions and the counts', async () => {
    const { call, references, inject, counters } = await lab({ ...TO_B, c: 'fake' });
    const before = references();
    const request = inputs([transmit('c')], { outputs: [transmit('missing')] });
    await expect(call('portUpdate', request)).rejects.toEqual(refusal('NOT_FOUND', '"missing"'));
    expect(references()).toEqual(before);
    await inject('a', bytesOf(FRAME));
    expect(await counters('b')).toMatchObject({ tx_packets: 1 });
  });

  test('a PortUpdate releases what the old actions held', async () => {
    const { call, references } = await lab(TO_B);
    expect(references()).toEqual({ a: 1, b: 2 });
    await call('portUpdate', inputs([]));
    expect(references()).toEqual({ a: 1, b: 1 });
  });

  test('a failed creation holds nothing, and neither does an injection that is over', async () => {
    const { call, references, context } = await lab();
    const before = references();
    const actions = [transmit('b'), transmit('missing')];
    const { tableType, table } = context.objects.get('routes').desc;
    const desc = { tableId: ref('new'), tableType, table, actions };
    await expect(call('tableCreate', { desc })).rejects.toMatchObject({ code: 'NOT_FOUND' });
    await expect(call('packetInject', injection({ preprocesses: actions }))).rejects.toMatchObject({
      code: 'NOT_FOUND',
    });
    await call('packetInject', injection({ preprocesses: [transmit('b')] }));
    expect(references()).toEqual(before);
  });
});

describe('a run that ends with OUTPUT', () => {
  test('in preprocessing sends the packet to its output port', async () => {
    const { inject, counters } = await lab({ ...TO_B, c: 'fake' });
    await inject('a', bytesOf(FRAME), { preprocesses: [transmit('c', true)] });
    expect(await counters('c')).toMatchObject({ tx_packets: 1 });
    for (const id of ['a', 'b']) expect(await counters(id)).toEqual({ drops: {} });
  });

  test('in output actions is a TX_ERROR', async () => {
    const { call, inject, counters } = await lab(TO_B);
    await call('portUpdate', inputs([], { outputs: [transmit('b', true)] }));
    await inject('a', bytesOf(FRAME), { action: PortAction.OUTPUT });
    expect(await counters('a')).toMatchObject({ tx_error_packets: 1, tx_error_octets: LENGTH + 4 });
    expect(await counters('b')).toEqual({ drops: {} });
  });
});

test('preprocessing rewrites the packet that the port then takes, or drops it', async () => {
  const { inject, a, b } = await threePorts([transmit('b')]);
  await inject('a', bytesOf(FRAME), { preprocesses: [action('DROP')] });
  await inject('a', bytesOf(FRAME), { preprocesses: [set('ETHER_MAC_DST', '0a0b0c0d0e0f')] });
  expect(a.sent).toEqual([]);
  expect(b.sent.map(({ bytes, start }) => [...bytes.subarray(start, start + 6)])).toEqual([[10, 11, 12, 13, 14, 15]]);
});

describe('Info', () => {
  const about = (name, type, frame = '') => ({
    name,
    type,
    frame: bytesOf(frame),
    startHeader: PacketHeaderId.ETHERNET,
  });

  test('names go with their object and their context', async () => {
    const { call } = await lab(TO_B);
    const names = async () => (await call('infoList')).names.sort();
    expect(await names()).toEqual(['default', 'default,a', 'default,b', 'global']);
    await call('objectDelete', ref('b'));
    expect(await names()).toEqual(['default', 'default,a', 'global']);
    await call('contextDelete');
    expect(await names()).toEqual(['global']);
    await expect(call('infoElement', about('default,a', InfoType.ALL))).rejects.toMatchObject({ code: 'NOT_FOUND' });
  });

  test('a port has its descriptor and counters in `port_info`, and really processes a frame', async () => {
    const { call, counters } = await lab(TO_B);
    await call('infoElement', about('default,a', InfoType.PORT_INPUT, FRAME));
    await call('infoElement', about('default,b', InfoType.PORT_OUTPUT, FRAME));
    expect(await counters('b')).toMatchObject({ tx_packets: 2 });
    const { elementInfo } = await call('infoElement', about('default,b', InfoType.ALL));
    expect(elementInfo.value.desc.portType).toBe(PortType.FAKE);
    expect(elementInfo.value.counters.map(({ value }) => value)).toContain(BigInt(2 * (LENGTH + 4)));
  });

  test('a lookup is traced, and runs no action', async () => {
    const { call, counters } = await lab({ n: 'counter', 't,1': { exact: ['ip.ttl'], default: [{ count: 'n' }] } });
    const { content } = await call('infoElement', about('default,t,1', InfoType.LOOKUP, FRAME));
    expect(content).toContain('t,1');
    expect(await counters('n')).toEqual({ drops: {} });
  });

  test.each([
    ['default,a', InfoType.LOOKUP, FRAME],
    ['default,routes', InfoType.PORT_INPUT, FRAME],
    ['default,a', InfoType.PORT_INPUT, '00'],
    ['global', InfoType.UNSPECIFIED, ''],
  ])('%s refuses a request of type %d that does not fit', async (name, type, frame) => {
    const { call } = await lab();
    await expect(call('infoElement', about(name, type, frame))).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  });
});

test('attributes are held at three levels, a query never inherits, and an empty value unsets', async () => {
  const { call } = await lab(TO_B);
  const levels = [{ contextId: undefined }, {}, ref('a')].map((level) => ({ ...level, attrId: 'colour' }));
  const values = () =>
    Promise.all(
      levels.map((level) =>
        call('attributeQuery', level).then(
          ({ attrValue }) => attrValue,
          ({ code }) => code,
        ),
      ),
    );
  await call('attributeUpdate', { ...levels[0], attrValue: 'red' });
  expect(await values()).toEqual(['red', 'NOT_FOUND', 'NOT_FOUND']);
  await call('attributeUpdate', { ...levels[1], attrValue: 'green' });
  await call('attributeUpdate', { ...levels[2], attrValue: 'blue' });
  await call('attributeUpdate', { ...levels[0], attrValue: '' });
  expect(await values()).toEqual(['NOT_FOUND', 'green', 'blue']);
});

test('FlowCounterQuery skips what is no flow counter', async () => {
  const { call, inject } = await lab({ a: { fake: {}, input: [{ count: 'n' }] }, n: 'counter' });
  await inject('a', bytesOf(FRAME));
  const { counters } = await call('flowCounterQuery', { ids: ['a', 'missing', 'n'].map(ref) });
  expect(counters).toMatchObject([{ id: ref('n'), packets: 1n, octets: BigInt(LENGTH) }]);
});

test('the stream of every subscriber ends when the context goes', async () => {
  const { call, dataplane } = await lab({});
  const streams = [0, 1].map(() => dataplane.watch(Forwarding.method.notifySubscribe, { context: contextId }));
  await call('contextDelete');
  for (const stream of streams) expect(await stream[Symbol.asyncIterator]().next()).toMatchObject({ done: true });
});
