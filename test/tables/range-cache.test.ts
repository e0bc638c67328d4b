import { Random } from '../../src/core/random';
import { Transaction } from '../../src/core/transaction';
import { frame, keyed, MISS, mark, prefix, testTable } from './support';

const hexOf = (word: number) => (word >>> 0).toString(16).padStart(8, '0');
const maskOf = (length: number) => (length === 0 ? 0 : -1 << (32 - length));
const MARKS = Array.from({ length: 50 }, (_, index) => mark(index + 1));
/** Enough lookups in a row for a chunk to be flattened, and then used. */
const REPEATS = 6;

async function largeTable() {
  const { add, remove, marks, table } = await testTable('prefix', keyed('IP_ADDR_DST'));
  const model = new Map<string, number>();
  const textOf = (word: number, length: number) => `${hexOf(word & maskOf(length))}/${hexOf(maskOf(length))}`;
  const descOf = (word: number, length: number) => prefix({ IP_ADDR_DST: textOf(word, length) });
  const put = (word: number, length: number, value: number) => {
    add(descOf(word, length), MARKS[value - 1]);
    model.set(textOf(word, length), value);
  };
  const take = (word: number, length: number) => model.delete(textOf(word, length)) && remove(descOf(word, length));
  const check = (word: number) => {
    let expected = MISS;
    for (let length = 0; length <= 32; length++) expected = model.get(textOf(word, length)) ?? expected;
    const bytes = frame({ dst: hexOf(word) });
    expect(Array.from({ length: REPEATS }, () => marks(bytes)[0])).toEqual(Array(REPEATS).fill(expected));
  };
  // Host routes in one chunk: they make the table large, and that chunk too dense to flatten.
  for (let host = 0; host < 4200; host++) put(0x0a_00_00_00 + 3 * host, 32, 1 + (host % 50));
  return { table, descOf, put, take, check };
}

test('a large table answers as a plain search does while routes come, change and go', async () => {
  const { put, take, check } = await largeTable();
  const random = new Random(8);
  const chunks = [0x0000, 0x0a00, 0x0a01, 0x7fff, 0x8000, 0xffff];
  const routes: [number, number][] = [];
  for (let step = 0; step < 250; step++) {
    const fresh = routes.length < 10 || random.below(2) === 0;
    if (fresh) routes.push([(chunks[random.below(chunks.length)] << 16) | random.below(65_536), random.below(33)]);
    const [word, length] = routes[fresh ? routes.length - 1 : random.below(routes.length)];
    const first = word & maskOf(length);
    const last = word | ~maskOf(length);
    check(word);
    if (fresh || random.below(2) === 0) put(word, length, 1 + random.below(50));
    else take(word, length);
    for (const probe of [word, first - 1, first, last, last + 1]) check(probe | 0);
  }
});

test('a change that is rolled back leaves no answer behind', async () => {
  const { table, descOf, put, check } = await largeTable();
  const word = 0x0b_00_01_00;
  put(word, 24, 1);
  check(word);
  Transaction.rehearse((tx) => {
    table.add(descOf(word, 24), MARKS[1], tx);
    table.add(descOf(word + 256, 24), MARKS[2], tx);
  });
  for (const probe of [word, word + 256]) check(probe);
});
