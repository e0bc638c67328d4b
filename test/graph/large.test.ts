// Long lists of entries take another way through reading, sending and writing. It must lead to the same place.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { toJson } from '@bufbuild/protobuf';
import { connect } from '../../src/client';
import { TableSpecSchema } from '../../src/gen/fwdplane/v1/graph_pb';
import { DataplaneService } from '../../src/gen/fwdplane/v1/service_pb';
import { formatGraph } from '../../src/graph/format';
import { parseGraph } from '../../src/graph/load';
import { serveGrpc } from '../../src/index';
import { entriesIn, pack, unpack } from '../../src/provision/wire/packed-entries';
import { collect, count, graph, refusal } from '../provision/support';
import { scratchFolder, startCommand } from '../support/command';
import { testDataplane } from '../support/dataplane';

const ROUTES = 4000;
const keys = Array.from({ length: ROUTES }, (_, i) => `10.${i >> 8}.${i & 255}.0/24`);
const actionsAt = (i) => [{ set: { 'ip.ttl': i % 3 } }, { transmit: 'b' }];
const flowAt = (i) => `[set: { ip.ttl: ${i % 3} }, transmit: b]`;
const plain = graph({
  t: { prefix: ['ip.dst'], entries: Object.fromEntries(keys.map((key, i) => [key, actionsAt(i)])) },
  b: 'fake',
});
const HEAD = 'version: 1\nobjects:\n  t:\n    prefix: [ip.dst]\n    entries:';
const yaml = (line, head = HEAD) => `${head}\n${keys.map(line).join('\n')}\n  b: fake\n`;
const usual = (key, i) => `      ${key}: ${flowAt(i)}`;
const tableIn = (source) => parseGraph(source).graph.objects[0].kind.value;
const expected = pack(tableIn(plain).entries);

test.each([
  ['a pair on each line', yaml(usual)],
  ['comments and CRLF', yaml((key, i) => `${usual(key, i)} # entries: [\n# it's\n`).replaceAll('\n', '\r\n')],
  ['blocks', yaml((key, i) => `      "${key}":\n      - set: { ip.ttl: ${i % 3} }\n      - transmit: b`)],
  ['a list under its key', yaml((key, i) => `    - match: ${key}\n      do: ${flowAt(i)}`)],
  ['anchors', yaml((key, i) => `      ${key}:                  ${i < 3 ? `&hop${i} ${flowAt(i)}` : `*hop${i % 3}`}`)],
  ['indented JSON', JSON.stringify(plain, null, 2)],
  ['JSON on one line', JSON.stringify(plain)],
  ['JSON as it is exported', formatGraph(parseGraph(plain).graph, { json: true })],
])('a long table is read in batches from %s', (_, text) => {
  const shares = [];
  const table = parseGraph(text, { onProgress: (share) => shares.push(share) }).graph.objects[0].kind.value;
  expect(shares.length).toBeGreaterThan(1);
  expect(Buffer.concat(table.packedEntries).equals(Buffer.concat(expected))).toBe(true);
});

test('what only looks like entries, or depends on the order of anchors, is read whole', () => {
  const note = `version: 1\nattributes:\n  note: |\n    entries:\n${keys.map(usual).join('\n')}\n`;
  expect(parseGraph(note).graph.attributes.note).toContain(keys.at(-1));
  const redefined = yaml((key, i) => `      ${key}: ${i < ROUTES - 1 ? `&hop ${flowAt(i)}` : '*hop'}`);
  const entries = [...entriesIn(tableIn(redefined))];
  expect(entries.at(-1).actions).toEqual(entries.at(-2).actions);
});

test.each([
  ['      10.0.0.0/33: [drop]', /^line 3506: object "t": .*33 is longer/],
  ['\t10.200.0.0/24: [drop]', /^line 3506: indent with spaces/],
  ['      10.200.0.0/24: [transmit: nobody]', /^line 3506: object "t": there is no port "nobody"/],
  ['      10.0.1.7/24: [drop]', /^line 3506: object "t": it has the same key as the entry on line 7$/],
])('an error far down a long table names its line: %j', async (line, message) => {
  const client = connect(testDataplane());
  await expect(client.apply(yaml((key, i) => (i === 3500 ? line : usual(key, i))))).rejects.toThrow(message);
  expect(await client.contexts()).toEqual([]);
});

const many = (length, make) => Array.from({ length }, (_, i) => make((i * 7919) % length));
const wide = (n) => ({ match: `2001:db8::${n}`, do: ['drop'] });

test.each([
  ['routes', true, { prefix: ['ip.dst'], entries: many(3000, wide) }],
  [
    'a transient one last',
    false,
    { exact: ['ip.dst'], entries: many(3000, (n) => ({ ...wide(n), transient: n === 2999 })) },
  ],
  ['rules', true, { flow: {}, entries: many(3500, (id) => ({ id, in: { 'ip.src': 'set' }, do: ['drop'] })) }],
  ['next hops', false, { fib: {}, entries: Object.fromEntries(many(1000, (n) => [`/next/${n}`, ['f', 'g', 'h']])) }],
])('a long table of %s is written as a short one would be', (_, json, t) => {
  const loaded = parseGraph(graph({ t, set: { set: 'ip.src', members: ['10.0.0.1'] } })).graph;
  const table = loaded.objects[0].kind.value;
  const whole = formatGraph(loaded, { json });
  table.packedEntries = pack(table.entries.splice(0));
  const shares = [];
  const batched = formatGraph(loaded, { json, onProgress: (share) => shares.push(share) });
  // In a list, a key may come without the name of its field.
  const bare = (text) => text.replace(/match: \{ ip.dst: (\S+) \}/g, 'match: $1');
  expect(bare(batched) === bare(whole)).toBe(true);
  expect(shares.length).toBeGreaterThan(0);
});

test('packed entries come back as they were, and any bytes are read or refused', () => {
  const entries = [
    ...tableIn(graph({ t: { exact: ['in.port', 'l4.dst'], entries: [{ match: 'é 80', transient: true }] } })).entries,
    ...tableIn(graph({ t: { flow: {}, entries: [{ match: { 'ip.ttl': 1 }, do: ['drop'] }] } })).entries,
    ...tableIn(plain).entries.slice(0, 4),
  ];
  const [block] = pack(entries);
  const asJson = (list) =>
    toJson(TableSpecSchema, { ...tableIn(plain), entries: list.map((e, i) => ({ ...entries[i], ...e })) });
  expect(asJson([...unpack([block])])).toEqual(asJson(entries));
  const outcomes = new Set();
  for (const [at, byte] of block.entries()) {
    for (const spoilt of [block.subarray(0, at), block.with(at, byte ^ 0x81), block.with(at, byte + 2)]) {
      try {
        outcomes.add([...unpack([spoilt])] && 'read');
      } catch (error) {
        outcomes.add(error.code);
      }
    }
  }
  expect(outcomes).toEqual(new Set(['read', 'INVALID_ARGUMENT']));
});

describe('over gRPC', () => {
  let dataplane;
  let grpc;
  let remote;
  beforeEach(async () => {
    dataplane = testDataplane();
    grpc = await serveGrpc(dataplane, { address: '127.0.0.1:0' });
    remote = connect(grpc.address);
  });
  afterEach(() => {
    remote.close();
    return grpc.close();
  });

  test('the command sends a long table in parts, and shows its progress', async () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, 'routes.yaml'), yaml(usual));
    const { ended } = startCommand(folder, ['apply', 'routes.yaml', '--progress', '--grpc', grpc.address]);
    expect(await ended).toMatchObject({ status: 0, stderr: expect.stringContaining('100%') });
    expect(await count(remote, 't', 'entries')).toBe(ROUTES);
  });

  test('an export of a long table is compared with it entry by entry', async () => {
    await remote.apply(yaml(usual));
    const fewer = (await remote.export()).text.replace(/ +10\.0\.7\.0.*\n/, '');
    expect(await remote.apply(fewer, { prune: true })).toMatchObject([{ details: ['1 entry removed'] }]);
    const parts = await collect(dataplane.watch(DataplaneService.method.export, { contextId: 'default' }));
    const unpacked = parts.flatMap((part) => part.graph.objects.flatMap(({ kind }) => kind.value.entries ?? []));
    expect(unpacked.length).toBe(ROUTES - 1);
  });

  test('parts that end early apply nothing', async () => {
    const sent = remote.call('ApplyInParts', { totalBytes: 9, bytes: 'AAAA' });
    await expect(sent).rejects.toEqual(refusal('INVALID_ARGUMENT', 'end early'));
  });
});
