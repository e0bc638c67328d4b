import { SelectActionListActionDesc_SelectAlgorithm as Algorithm } from '../../src/gen/forwarding/actions_pb';
import { fieldId } from '../packet/support';
import { ethernet, interest, opaque } from '../support/frames';
import { action, threePorts, transmit } from './support';

/** The lists transmit to a, b and c in turn. */
const select = (algorithm: string, weights: (number | bigint)[], fields = ['PAYLOAD+0/9']) =>
  action('SELECT_ACTION_LIST', 'select', {
    selectAlgorithm: Algorithm[algorithm],
    fieldIds: fields.map(fieldId),
    actionLists: weights.map((weight, i) => ({ weight: BigInt(weight), actions: [transmit('abc'[i])] })),
  });

/** Its CRC16 is 0xbb3d, and its CRC32 0xcbf43926. */
const DIGITS = ethernet(opaque('313233343536373839'));

test.each([
  ['CRC16', [0xbb3d, 1, 9], 'b'],
  ['CRC16', [0xbb3e, 1, 9], 'a'],
  ['CRC32', [0xcbf43926, 0, 1], 'c'],
  ['CRC32', [0xcbf43926, 2n ** 64n - 1n, 2n ** 64n - 1n], 'b'],
  ['CRC32', [0, 0, 0], 'abc'[0xcbf43926 % 3]],
])('%s picks the first list whose running total exceeds the hash (%#)', async (algorithm, weights, port) => {
  const { send } = await threePorts([select(algorithm, weights)]);
  expect(await send(DIGITS)).toEqual({ [port]: [DIGITS] });
});

test('RANDOM follows the weights', async () => {
  const { send, a, b, c } = await threePorts([select('RANDOM', [0, 1, 3])]);
  for (let i = 0; i < 400; i++) await send();
  expect([a, b, c].map(({ sent }) => Math.round(sent.length / 100))).toEqual([0, 1, 3]);
});

test('a dry run draws no random number', async () => {
  const [traced, untouched] = [
    await threePorts([select('RANDOM', [1, 1])]),
    await threePorts([select('RANDOM', [1, 1])]),
  ];
  await traced.traceDry();
  expect(traced.context.random.int32()).toBe(untouched.context.random.int32());
});

test('an NDN name hashes as its bytes', async () => {
  const { send, program } = await threePorts();
  for (const weights of [
    [1, 1],
    [1, 1, 1],
    [3, 5, 9],
  ]) {
    await program([select('CRC32', weights, ['PACKET+4/6'])]);
    const byBytes = await send(interest(), 'NDN');
    await program([select('CRC32', weights, ['NDN_NAME'])]);
    expect(await send(interest(), 'NDN')).toEqual(byBytes);
  }
});

test.each([
  [select('UNSPECIFIED', [1]), 'select_algorithm UNSPECIFIED'],
  [select('RANDOM', [1], ['COUNT']), 'there is no field COUNT'],
])('a bad descriptor is refused (%#)', async (bad, message) => {
  await expect(threePorts([bad])).rejects.toThrow(message);
});

test.each(['CRC16', 'RANDOM'])('a %s select with no lists drops and counts', async (algorithm) => {
  const { send, counters } = await threePorts([select(algorithm, []), transmit('b')]);
  expect(await send()).toEqual({});
  expect((await counters('a')).drops).toEqual({ 'nothing-to-select': 1 });
});
