import fc from 'fast-check';
import { StreamReader } from '../../../src/forwarder/faces/transports/stream-reader';
import { LookAhead } from '../../../src/forwarder/forwarding/look-ahead';
import { LpPacket } from '../../../src/tlv/lp-packet';
import { encodeElement } from '../../../src/tlv/numbers';
import { data, interest, rig } from '../rig';

const CACHED = 2100;

async function withFullCache() {
  const node = await rig({ objects: { cs: { cs: { unsolicited: 'admit-all' } } } });
  for (let i = 0; i < CACHED; i++) node.p.send(data(`/x/${i}`));
  const reader = new StreamReader(node.table('a'), node.context.services.get(LookAhead));
  return {
    ...node,
    readAhead: jest.spyOn(node.table('cs').store, 'readAhead'),
    read(frames) {
      const stream = new Uint8Array(Buffer.concat(frames));
      node.context.batch.run(() => reader.read(stream, stream.length));
    },
  };
}

const wrapped = (fragment) => LpPacket.encode({ pitToken: Uint8Array.of(1, 2), fragment });
const asking = (prefix, count) => Array.from({ length: count }, (_, i) => interest(`${prefix}/${i}`).bytes);

test('a burst is read ahead while the cache answers, and no longer once it does not', async () => {
  const { cached, read, readAhead } = await withFullCache();
  const found = () => readAhead.mock.results.map(({ value }) => value);
  read(asking('/absent', 40));
  expect(found()).toEqual([]);
  cached('/x/0');
  read([...asking('/x', 20), ...asking('/x', 20).map(wrapped)]);
  expect(found()).toEqual([32, 8]);
  read(asking('/missing', 100));
  expect(found()).toEqual([32, 8, 0]);
});

test('whatever lies between them, the Interests of a burst are answered in order', async () => {
  const { a, cached, read } = await withFullCache();
  const junk = fc
    .tuple(fc.constantFrom(5, 6, 100), fc.uint8Array({ maxLength: 12 }))
    .map(([type, value]) => encodeElement(type, value));
  const item = fc.oneof(fc.nat(CACHED - 1), junk, junk.map(wrapped));
  fc.assert(
    fc.property(fc.array(item, { maxLength: 100, size: 'max' }), (items) => {
      cached('/x/0');
      read(items.map((each) => (typeof each === 'number' ? interest(`/x/${each}`).bytes : each)));
      expect(a.got()).toEqual(items.filter((each) => typeof each === 'number').map((each) => `data /x/${each}`));
    }),
    { seed: 1, numRuns: 30 },
  );
});
