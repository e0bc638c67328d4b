import { create } from '@bufbuild/protobuf';
import { EntryDescSchema } from '../../src/gen/forwarding/tables_pb';
import { formatAction, formatEntry, parseFilter } from '../../src/graph/describe';
import { parseGraph } from '../../src/graph/load';
import { keyField } from '../../src/tables/keys/fields';
import { formatField, parseField, typeOfField } from '../../src/text/fields';
import { Name } from '../../src/tlv/name';
import { ref } from '../support/dataplane';
import { FIELD_NUMBERS } from './arbitraries';

const table = (definition) => parseGraph({ version: 1, objects: { t: definition } }).graph.objects[0].kind.value;

test('every field has a name, and the width that tables give it', () => {
  for (const fieldNum of FIELD_NUMBERS) {
    const id = parseField(formatField({ field: { fieldNum, instance: 0 } } as never));
    expect(id.field?.fieldNum).toBe(fieldNum);
    if (typeOfField(id).sort !== 'name')
      expect([formatField(id), typeOfField(id).width]).toEqual([formatField(id), keyField(id).field.keyWidth]);
  }
});

test('actions read as in a file', () => {
  const { desc } = table({ action: {}, default: ['drop', { dec: 'ip.ttl' }, { set: { 'out.port': 'a\nb' } }] });
  expect(desc.actions.map(formatAction)).toEqual(['drop', 'dec: ip.ttl', 'set: { out.port: "a\\nb" }']);
});

test.each([
  [{ prefix: ['meta.vrf', 'ip.dst'], entries: { '1 10.0.0.0/8': [] } }, 'meta.vrf=1 ip.dst=10.0.0.0/8'],
  [{ bridge: {}, entries: [{ match: '2:0:0:0:0:1', transient: true }] }, 'eth.dst=02:00:00:00:00:01 transient'],
  [
    { flow: {}, entries: [{ priority: 5, match: { 'l3+9:1@1': '6/0x0f' }, in: { 'ip.src': 'a b' } }] },
    'l3+9:1@1=0x06/0x0f ip.src in "a b" priority=5',
  ],
  [{ fib: {}, entries: { '/a': 'up' } }, '/a face=up'],
  [{ rib: {}, entries: { '/a': { face: 'up', origin: 128, capture: true } } }, '/a face=up origin=nlsr capture'],
])('an entry reads as one line: %#', (definition, text) => {
  expect(formatEntry(table(definition).entries[0].entryDesc)).toBe(text);
});

test('so does one that is only listed', () => {
  const value = {
    name: Name.from('/a/seg=1').value,
    canBePrefix: true,
    downstreams: [ref('x'), ref('y')],
    expiresMs: 5n,
  };
  expect(formatEntry(create(EntryDescSchema, { entry: { case: 'pending', value } }))).toBe(
    '/a/seg=1 canBePrefix from=x,y expiresMs=5',
  );
});

test('a filter is FIELD=VALUE', () => {
  const [address, name, port] = parseFilter(['ip.dst=10.0.0.0/9', 'ndn.name=/a/v=1', 'in.port=a']);
  expect([[...address.bytes], [...address.masks]]).toEqual([
    [10, 0, 0, 0],
    [255, 128, 0, 0],
  ]);
  expect(name.bytes).toEqual(Name.from('/a/v=1').value);
  expect(port.objectId).toBe('a');
  expect(() => parseFilter(['tcp'])).toThrow('"tcp" is not FIELD=VALUE');
});
