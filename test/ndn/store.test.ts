import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import { Data, LmdbStore, MemoryStore, Name } from '../../src/ndn';
import { scratchFolder } from '../support/command';
import { failure, SEEDED, textOf } from '../tlv/hex';
import { sameBytes } from './support';

describe.each([
  ['memory', () => new MemoryStore()],
  ['lmdb', () => new LmdbStore(scratchFolder())],
])('%s', (_, open) => {
  let store;
  beforeEach(() => {
    store = open();
  });
  afterEach(() => store.close?.());

  test('gives back the same bytes and digest', () => {
    const data = Data.make('/a', 'x');
    store.put(data);
    const got = store.get('/a');
    store.put(Data.make('/b', 'y'));
    store.get('/b');
    expect(sameBytes(got.bytes, data.bytes)).toBe(true);
    expect(store.get(data.fullName).fullName).toEqual(data.fullName);
    expect(store.get(Data.make('/a', 'other').fullName)).toBeUndefined();
  });

  test('agrees with a sorted list', () => {
    const names = fc
      .array(fc.constantFrom('a', 'bb', '%FF', 'v=2', 'v=256', '300=x'), { maxLength: 3 })
      .map((parts) => Name.from(parts.join('/')));
    const steps = fc.array(fc.tuple(fc.constantFrom('put', 'put', 'put', 'remove', 'removePrefix'), names, names), {
      size: 'medium',
    });
    const agrees = (sequence) => {
      let list: Name[] = [];
      store.removePrefix('/');
      for (const [verb, name, query] of sequence) {
        const kept = list.filter((it) => !(verb === 'removePrefix' ? name.isPrefixOf(it) : name.equals(it)));
        if (verb === 'put') store.put(Data.make(name));
        else expect(Number(store[verb](name))).toBe(list.length - kept.length);
        list = (verb === 'put' ? [...kept, name] : kept).sort((a, b) => a.compare(b));
        const expected = list.find((it) => it.equals(query)) ?? list.findLast((it) => query.isPrefixOf(it));
        expect(String(store.get(query, { canBePrefix: true })?.name)).toBe(String(expected));
      }
    };
    store.transaction(() => fc.assert(fc.property(steps, agrees), { ...SEEDED, numRuns: 30 }));
  });

  test('a failed transaction changes nothing, nested or not', () => {
    store.put(Data.make('/a', 'old'));
    const fail = () =>
      store.transaction(() => {
        store.removePrefix('/');
        store.put(Data.make('/a', 'new'));
        store.put(Data.make('/b'));
        throw new Error(`sees ${textOf(store.get('/a').content)}`);
      });
    expect(fail).toThrow('sees new');
    store.transaction(() => {
      store.put(Data.make('/c'));
      expect(fail).toThrow('sees new');
    });
    expect(() => store.transaction(async () => store.put(Data.make('/b')))).toThrow(/cannot be async/);
    expect([textOf(store.get('/a').content), store.get('/b'), String(store.get('/c').name)]).toEqual([
      'old',
      undefined,
      '/c',
    ]);
  });
});

test('lmdb states its limit on names', async () => {
  const store = new LmdbStore(scratchFolder());
  const [longest, tooLong] = [1972, 1973].map((size) => Name.from([new Uint8Array(size)]));
  store.put(Data.make(longest));
  expect(store.removePrefix(longest)).toBe(1);
  expect(() => store.put(Data.make(tooLong))).toThrow(failure('TOO_LARGE', /1976/));
  expect(store.get(tooLong, { canBePrefix: true })).toBeUndefined();
  await store.close();
});

test('a committed put survives kill -9, and an open transaction does not', async () => {
  const directory = scratchFolder();
  const script = `
    const { Data, LmdbStore } = require(process.argv[1]);
    const store = new LmdbStore(process.argv[2]);
    store.put(Data.make('/committed', 'kept'));
    store.transaction(() => {
      store.put(Data.make('/open'));
      process.kill(process.pid, 'SIGKILL');
    });`;
  const child = spawn(process.execPath, ['-e', script, join(__dirname, '../../dist/ndn'), directory]);
  expect((await once(child, 'close'))[1]).toBe('SIGKILL');
  const store = new LmdbStore(directory);
  store.put(Data.make('/after'));
  expect([textOf(store.get('/committed').content), store.get('/open')]).toEqual(['kept', undefined]);
  await store.close();
});

test.each([5000, 100_000])('a file cut to %d bytes is refused, and does not kill the process', async (size) => {
  const directory = scratchFolder();
  const store = new LmdbStore(directory);
  store.transaction(() => {
    for (let n = 0; n < 40; n++) store.put(Data.make(`/${n}`, new Uint8Array(8000)));
  });
  await store.close();
  truncateSync(join(directory, 'data.mdb'), size);
  expect(() => new LmdbStore(directory)).toThrow(failure('MALFORMED', /cut short/));
});

test('a transaction that the disk refuses is UNAVAILABLE', async () => {
  const script = `
    const { Data, LmdbStore } = require(process.argv[1]);
    const store = new LmdbStore(process.argv[2]);
    try {
      store.transaction(() => { for (let n = 0; n < 200; n++) store.put(Data.make('/' + n, new Uint8Array(8000))); });
    } catch ({ code }) {
      store.put(Data.make('/small'));
      console.log(code, store.get('/0'), String(store.get('/small').name));
    }`;
  const args = [process.execPath, '-e', script, join(__dirname, '../../dist/ndn'), scratchFolder()];
  const child = spawn('sh', ['-c', 'ulimit -f 1000; exec "$@"', 'sh', ...args]);
  expect(await text(child.stdout)).toBe('UNAVAILABLE undefined /small\n');
});
