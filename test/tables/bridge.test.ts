import { MOST_LEARNED } from '../../src/tables/bridge';
import { exact, frame, interest, learn, testTable, transmit } from './support';

const [X, Y] = ['0200000000aa', '0200000000bb'];

async function testBridge(transientTimeout = 0) {
  const setting = await testTable('bridge', { transientTimeout }, { before: [learn] });
  return {
    ...setting,
    hear: (macSrc: string, port: string) => setting.send(frame({ macSrc }), port),
    portOf: (macDst: string) => setting.send(frame({ macSrc: macDst.replace('02', '06'), macDst }), 'c').port,
  };
}

test('learns an address, and moves it with its host', async () => {
  const { hear, portOf, ports, list } = await testBridge();
  hear(X, 'a');
  hear(Y, 'a');
  expect(list().map(({ ephemeral }) => ephemeral)).toEqual([true, true]);
  hear(X, 'b');
  expect([portOf(X), portOf(Y)]).toEqual(['b', 'a']);
  hear(Y, 'b');
  expect([ports.a.references, ports.b.references]).toEqual([1, 2]);
});

test('never moves what was provisioned, which may replace what was learned', async () => {
  const { add, hear, portOf, list, table } = await testBridge();
  hear(X, 'a');
  add(exact({ ETHER_MAC_DST: X }), [transmit('b')]);
  hear(X, 'a');
  expect([list()[0].ephemeral, table.gauges()]).toEqual([false, { entries: 1, learned: 0 }]);
  expect(portOf(X)).toBe('b');
});

test('forgets an address that is silent, and keeps one that talks', async () => {
  const { hear, portOf, clock } = await testBridge(10);
  hear(X, 'a');
  hear(Y, 'b');
  clock.advance(9000);
  hear(Y, 'b');
  clock.advance(2000);
  expect([portOf(X), portOf(Y)]).toEqual(['out', 'b']);
});

test('learns nothing from a trace, or from a packet with no Ethernet header', async () => {
  const { hear, trace, send, list, portOf } = await testBridge();
  hear(X, 'a');
  await trace(frame({ macSrc: X }), 'b');
  await trace(frame({ macSrc: Y }), 'b');
  send(interest('/a'));
  expect(list()).toHaveLength(1);
  expect(portOf(X)).toBe('a');
});

test('learns a deleted port that still works, not the new one with its ID', async () => {
  const { hear, transact, context, ports, portOf } = await testBridge();
  context.objects.acquire(ports.a);
  await transact(
    { case: 'objectDelete', value: { objectId: { id: 'a' } } },
    { case: 'setCreate', value: { setId: { objectId: { id: 'a' } } } },
  );
  hear(X, 'a');
  expect(portOf(X)).toBe('a');
});

test('a flood of addresses stops at the bound, and known hosts are still served', async () => {
  const { hear, portOf, table, ports, context, clock } = await testBridge(1);
  hear(X, 'b');
  const flood = Buffer.from(frame({ macSrc: '0a0000000000' }));
  context.batch.run(() => {
    for (let host = 0; host < MOST_LEARNED + 10; host++) {
      flood.writeUInt32BE(host, 8);
      ports.a.receive(flood, 0, flood.length);
    }
  });
  hear(Y, 'b');
  hear(X, 'a');
  expect([table.size, portOf(X), portOf(Y)]).toEqual([MOST_LEARNED, 'a', 'out']);
  clock.advance(2000);
  expect([table.size, ports.a.references]).toEqual([0, 1]);
});
