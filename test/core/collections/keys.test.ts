import { ByteKeys } from '../../../src/core/collections/byte-keys';
import { HashSeed, hashBytes, hashWords, wordMultipliers } from '../../../src/core/collections/hash';
import { HashIndex } from '../../../src/core/collections/hash-index';
import { NumberColumn } from '../../../src/core/collections/number-column';
import { Rows } from '../../../src/core/collections/rows';
import { WordKeys } from '../../../src/core/collections/word-keys';
import { Random } from '../../../src/core/random';

test('WordKeys agrees with a Map across page and segment boundaries', () => {
  const random = new Random(1);
  const keys = new WordKeys(random, 2);
  const model = new Map();
  let disagreements = 0;
  for (let step = 0; step < 200_000; step++) {
    const n = random.below(120_000);
    const words = Int32Array.of(n >> 8, n << 24);
    const id = keys.find(words);
    if (id !== (model.get(n) ?? 0)) disagreements++;
    if (id === 0) model.set(n, keys.insert(words));
    else if (model.delete(n)) keys.delete(id);
  }
  expect([disagreements, keys.rows.size]).toEqual([0, model.size]);
  expect(model.size).toBeGreaterThan(50_000);
});

test('ByteKeys keeps strings of any length apart while their room is used again', () => {
  const random = new Random(2);
  const keys = new ByteKeys(random);
  const model = new Map();
  const bytesFor = (n) => new Uint8Array(n % 50 === 0 ? n * 4 : n % 70).map((_, at) => n >> (8 * (at % 2)));
  for (let step = 0; step < 6000; step++) {
    const bytes = bytesFor(random.below(2000));
    const text = bytes.join();
    expect(keys.find(bytes, 0, bytes.length)).toBe(model.get(text) ?? 0);
    if (model.has(text)) keys.release(model.get(text));
    if (!model.delete(text)) model.set(text, keys.acquire(bytes));
  }
  expect([...model.values()].map((id) => keys.bytesOf(id).join())).toEqual([...model.keys()]);
});

test('HashIndex gives every id that has a hash', () => {
  const index = new HashIndex();
  for (let id = 1; id <= 20; id++) index.insert(id % 2 === 0 ? -1 : 63, id);
  index.remove(-1, 4);
  index.remove(-1, 5);
  const ids = [];
  for (let id = index.first(-1); id !== 0; id = index.next(-1)) ids.push(id);
  expect(ids.sort((a, b) => a - b)).toEqual([2, 6, 8, 10, 12, 14, 16, 18, 20]);
});

test('Rows gives back the id that was freed last, as zeros', () => {
  const rows = new Rows(2);
  for (let i = 0; i < 4; i++) rows.set(rows.allocate(), 1, 7);
  rows.free(3);
  rows.free(2);
  expect([rows.after(1), rows.after(4), rows.has(2)]).toEqual([4, 0, false]);
  expect([rows.allocate(), rows.allocate(), rows.allocate(), rows.get(2, 0), rows.get(2, 1)]).toEqual([2, 3, 5, 0, 0]);
});

test('NumberColumn is 0 wherever it was not set', () => {
  const column = new NumberColumn();
  for (const id of [1, 4, 4095, 4096, 1e6]) column.set(id, id + 0.5);
  column.increment(9000);
  expect([0, 1, 4, 4095, 4096, 9000, 1e6, 2e6].map((id) => column.get(id))).toEqual([
    0, 1.5, 4.5, 4095.5, 4096.5, 1, 1_000_000.5, 0,
  ]);
});

test('keys that differ only in the top bits of their words, which defeats simpler hashes, spread out', () => {
  const random = new Random(3);
  const multipliers = wordMultipliers(random, 12);
  const seed = new HashSeed(random);
  const keys = Array.from({ length: 4096 }, (_, n) => new Int32Array(12).map((_, at) => (n >> at) << 31));
  const distinct = (hash) => new Set(keys.map(hash)).size;
  expect(distinct((words) => hashWords(multipliers, words, 0, 12))).toBeGreaterThan(1000);
  expect(distinct((words) => hashBytes(seed, new Uint8Array(words.buffer), 0, 48))).toBe(4096);
});

test('ByteKeys tells apart two keys with one hash', () => {
  const seed = new HashSeed(new Random(5));
  const bytesOf = (n) => Buffer.from(String(n));
  const seen = new Map();
  let n = 1_000_000;
  for (let hash = 0; !seen.has(hash); hash = hashBytes(seed, bytesOf(++n), 0, 7)) seen.set(hash, n);
  const [first, second] = [seen.get(hashBytes(seed, bytesOf(n), 0, 7)), n].map(bytesOf);
  const keys = new ByteKeys(new Random(5));
  const id = keys.acquire(first);
  expect(keys.find(second, 0, 7)).toBe(0);
  expect(keys.acquire(second)).not.toBe(id);
  expect(Buffer.from(keys.bytesOf(keys.find(second, 0, 7)))).toEqual(second);
});
