import { frame, interest, keyed, MISS, mark, NOT_IP, nameHex, prefix, testTable } from './support';

const route = (text: string) => prefix({ IP_ADDR_DST: text });
const V6 = '20010db8'.padEnd(32, '0');
const ALL = `${'0'.repeat(32)}/${'0'.repeat(32)}`;

test('the longest prefix wins, and removing it uncovers the next', async () => {
  const { add, remove, marks } = await testTable('prefix', keyed('IP_ADDR_DST'));
  add(route('0a010000/ffff8000'), mark(2));
  add(route('0a0000ff/ff000000'), mark(1));
  add(route('0a010203'), mark(3));
  const seen = () => ['0a010203', '0a010204', '0a018000', '0b000000'].flatMap((dst) => marks(frame({ dst })));
  expect(seen()).toEqual([3, 2, 1, MISS]);
  remove(route('0a017fff/ffff8000'));
  expect(seen()).toEqual([3, 1, 1, MISS]);
});

test('0.0.0.0/0 also covers what is not IP, and ::/0 also covers IPv4', async () => {
  const { add, remove, marks } = await testTable('prefix', keyed('IP_ADDR_DST'));
  const seen = () => [frame({}), NOT_IP, frame({ dst: V6 })].flatMap(marks);
  add(route('00000000/00000000'), mark(4));
  add(route(ALL), mark(6));
  expect(seen()).toEqual([4, 4, 6]);
  remove(route('00000000/00000000'));
  expect(seen()).toEqual([6, 6, 6]);
  remove(route(ALL));
  expect(seen()).toEqual([MISS, MISS, MISS]);
});

test('an entry with no actions continues, and does not run the defaults', async () => {
  const { add, marks } = await testTable('prefix', keyed('IP_ADDR_DST'));
  add(route('0a000000/ff000000'), []);
  expect(marks(frame({}))).toEqual([]);
});

test.each(['0a000000/ffff0000', '0a000000/fe000000', '0b000000/ff000000', ALL])(
  '%s cannot be removed',
  async (text) => {
    const { add, remove } = await testTable('prefix', keyed('IP_ADDR_DST'));
    add(route('0a000000/ff000000'), []);
    expect(() => remove(route(text))).toThrow(expect.objectContaining({ code: 'NOT_FOUND' }));
  },
);

test('lists IPv4 routes in 4 bytes, without the bits past the mask', async () => {
  const { add, list } = await testTable('prefix', keyed('IP_ADDR_DST'));
  for (const text of ['0a0102ff/fffff000', '0a000001/ffffffff', ALL]) add(route(text), []);
  expect(list().map(({ desc }) => desc)).toEqual(['0a010000/fffff000', '0a000001', ALL].map(route));
});

test.each([
  [{ IP_HOP: '01', IP_ADDR_DST: '0a000000/ff00ff00' }, 'has gaps'],
  [{ IP_HOP: '01', IP_ADDR_DST: '0a000000/fd000000' }, 'has gaps'],
  [{ IP_HOP: '01', IP_ADDR_DST: '0a000000/fe800000' }, 'has gaps'],
  [{ IP_HOP: '01', IP_ADDR_DST: '0a000000/ff' }, 'the mask has 1 bytes, and the value 4'],
  [{ IP_HOP: '01/f0', IP_ADDR_DST: '0a000000' }, 'IP_HOP must match as a whole'],
  [{ IP_HOP: '01', IP_ADDR_DST: '0a000000', IP_PROTO: '06' }, 'IP_PROTO is not a field'],
])('refuses %j', async (values, message) => {
  const { add } = await testTable('prefix', keyed('IP_HOP', 'IP_ADDR_DST'));
  expect(() => add(prefix(values), [])).toThrow(message);
});

test('names match by whole components, and / also covers what has no name', async () => {
  const { add, marks } = await testTable('prefix', keyed('NDN_NAME'));
  for (const [index, uri] of ['/', '/a', '/a/b'].entries()) add(prefix({ NDN_NAME: nameHex(uri) }), mark(index + 1));
  const packets = [...['/a/b/c', '/a/b', '/a/bc', '/ab'].map(interest), NOT_IP];
  expect(packets.flatMap(marks)).toEqual([3, 3, 2, 1, 1]);
});

test.each([
  ['080261', 'not a list of name components'],
  ['080161/ffff00', 'must match as a whole'],
])('refuses the name %s', async (NDN_NAME, message) => {
  const { add } = await testTable('prefix', keyed('NDN_NAME'));
  expect(() => add(prefix({ NDN_NAME }), [])).toThrow(message);
});
