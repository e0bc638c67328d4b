// Each flood meets its bound while another client is served. Those of UDP peers and of source addresses are in
// test/forwarder/faces/udp.test.ts and test/tables/bridge.test.ts.
import { once } from 'node:events';
import { HashedName } from '../../src/forwarder/tables/names/hashed-name';
import { Name } from '../../src/tlv/name';
import { exchange, ndnNode } from '../support/ndn-node';
import { connectWebSocket, data, interest, lp, until } from '../support/ndn-peer';

const range = (length) => Array.from({ length }, (_, i) => i);
const dropsOf = (object) => Object.fromEntries(object.counters.drops());

async function forwarder() {
  const node = await ndnNode();
  const [consumer, producer] = [await node.app(), await node.producer('/good')];
  const served = () => exchange(consumer, producer, interest('/good/1'), data('/good/1'));
  return { ...node, served, get: (id) => node.context.objects.get(id) };
}

test('an Interest flood from one face fills the PIT and no more', async () => {
  const { transact, producer, app, served, get } = await forwarder();
  const desc = get('pit').desc;
  await transact({ case: 'tableConfigure', value: { ...desc, table: { case: 'pit', value: { capacity: 500 } } } });
  await producer('/silent');
  const flooder = await app();
  flooder.send(...range(5000).map((i) => interest(`/silent/${i}`)));
  await until(() => flooder.frames.length === 4500);
  expect(get('pit').gauges().entries).toBe(500);
  expect(new Set(flooder.frames.map(({ nack }) => nack.reason))).toEqual(new Set([50]));
  await served();
});

/** Has `reader` ask 3,000 times for 8,000 cached bytes, which is more than its queue holds. */
async function overfill({ producer, app }, reader, face) {
  await exchange(await app(), await producer('/big'), interest('/big'), data('/big', 8000));
  reader.socket.pause();
  reader.send(...range(3000).map(() => interest('/big')));
  await until(() => dropsOf(face)['queue-full'] > 0);
  expect(face.gauges().queued_bytes).toBeLessThan(17 * 2 ** 20);
}

test('what was queued for a reader that leaves without reading is counted, to the packet', async () => {
  const node = await forwarder();
  const reader = await node.app();
  await until(() => node.facesOf('apps').length === 3);
  await overfill(node, reader, node.facesOf('apps')[2]);
  await node.served();
  reader.socket.end();
  await until(() => node.facesOf('apps').length === 4);
  await once(reader.socket.resume(), 'close');
  const drops = dropsOf(node.get('apps'));
  expect(reader.frames.length + drops['queue-full'] + drops['unsent-at-close']).toBe(3000);
});

test('a WebSocket that is never read has a bounded queue, which is counted when it goes', async () => {
  const node = await forwarder();
  const reader = await connectWebSocket(await node.listen('web', 'ws://127.0.0.1:0'));
  const face = await until(() => node.facesOf('web')[0]);
  await overfill(node, reader, face);
  await node.served();
  await face.end('the test is over');
  expect(dropsOf(node.get('web'))['unsent-at-close']).toBeGreaterThan(1000);
});

test('endless fragments from many faces share one bound, and each is counted in the end', async () => {
  const { app, served, facesOf, clock } = await forwarder();
  const flooders = await Promise.all(range(12).map(app));
  const firsts = range(300).map((i) =>
    lp({ sequence: BigInt(2 * i), fragIndex: 0, fragCount: 2, fragment: new Uint8Array(100) }),
  );
  for (const flooder of flooders) flooder.send(...firsts);
  for (const flooder of flooders) await flooder.settle();
  const total = (reason) => facesOf('apps').reduce((sum, face) => sum + (dropsOf(face)[reason] ?? 0), 0);
  expect(total('reassembly-full')).toBe(12 * 300 - 2048);
  await served();
  await clock.advance(1000);
  expect(total('reassembly-timeout')).toBe(2048);
});

/** Two blocks that every hash of the form `h * odd + byte` confuses, whatever its seed. */
const THUE_MORSE = [0, 1].map((flip) =>
  range(128)
    .map((i) => 'ab'[(i.toString(2).split('1').length + flip) % 2])
    .join(''),
);
const spell = (i, zero, one) => [...i.toString(2).padStart(12, '0')].map((bit) => (bit === '0' ? zero : one)).join('');

test.each([
  ['polynomial hashes', (i) => `/${spell(i, ...THUE_MORSE)}`],
  ['a multiplier of 31', (i) => `/${spell(i, 'Aa', 'BB')}`],
  ['hashes that ignore the order of components', (i) => spell(i, '/a/b', '/b/a')],
  ['hashes that ignore where components end', (i) => spell(i, '/a/bc', '/ab/c')],
  ['hashes of the first bytes', (i) => `/${'x'.repeat(2000)}/${i}`],
  ['hashes with weak top bits', (i) => `/${spell(i, '%00', '%80')}`],
])('names made to collide in %s spread out', async (_, nameOf) => {
  const hasher = (await ndnNode()).context.services.get(HashedName);
  const buckets = new Uint16Array(4096);
  for (const i of range(4096)) buckets[hasher.ofName(Name.from(nameOf(i))).hash & 4095]++;
  expect(Math.max(...buckets)).toBeLessThan(16);
});
