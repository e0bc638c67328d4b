import { resolve } from 'node:path';
import Ajv from 'ajv';
import { load } from 'js-yaml';
import { connect } from '../../src/client';
import { VirtualClock } from '../../src/core/virtual-clock';
import { documentSchema } from '../../src/graph/syntax/document';
import { Dataplane, serveGrpc } from '../../src/index';
import { defineAction, defineObject, definePort, whole } from '../../src/plugin';
import { SILENT } from '../../src/provision/dataplane';
import { catalogOf } from '../../src/provision/kinds';
import { scrapeMetrics } from '../../src/server/http/metrics';
import plugin from './kinds';

const GRAPH = `
version: 1
objects:
  in: { fake: {}, input: [lookup: ports] }
  out: fake
  ports:
    range: l4.dst
    countHits: true
    default: [misbehave: drop]
    entries:
      - { from: 0x10, to: 99, do: [add-to: { tally: low, afterwards: [set: { out.port: out }] }] }
      - { from: 100, to: 199, do: [misbehave: throw] }
      - { from: 200, to: 299, do: [misbehave: forget, drop] }
  low: { tally: { step: 5, next: high }, attributes: { owner: me } }
  high: { tally: { next: low } }
`;
const to = (port) => `ip.dst=10.0.0.1 udp dst=${port}`;

const opened = [];
afterEach(() => {
  for (const each of opened.splice(0)) each.close();
});

/** The client knows nothing of the plugin, unless it is `typed`. */
async function start({ graph = GRAPH, typed = false, ...options } = {}) {
  const errors = [];
  const log = { ...SILENT, error: ({ err }) => errors.push(err.message) };
  const dataplane = new Dataplane({ plugins: [plugin], log, ...options });
  opened.push(dataplane);
  const client = connect(dataplane, { plugins: typed ? [plugin] : [] });
  await client.apply(graph);
  const counted = async (id) => (await client.counters(id))[0];
  return { dataplane, client, errors, counted };
}

const entriesOf = async (client, table) => {
  const all = [];
  for await (const entry of client.entries(table)) all.push(entry);
  return all;
};

describe.each([false, true])('with a client that has the plugin: %s', (typed) => {
  test('a table, an action and an object forward and count', async () => {
    const { client, counted } = await start({ typed });
    for (const port of [16, 99, 15]) await client.inject('in', to(port));
    expect(await counted('low')).toMatchObject({ kind: 'tally', counters: { sum: 10n, starts: 1n } });
    expect((await counted('out')).counters.tx_packets).toBe(2n);
    expect((await counted('in')).drops).toEqual({ 'on-purpose': 1n });
    expect((await entriesOf(client, 'ports'))[0]).toEqual({
      from: 16,
      to: 99,
      hits: 2n,
      do: [{ 'add-to': { tally: 'low', afterwards: [{ set: { 'out.port': 'out' } }] } }],
    });
  });

  test('neither the graph nor its export changes anything when it is applied again', async () => {
    const { client } = await start({ typed });
    const { text, warnings } = await client.export();
    expect(warnings).toEqual([]);
    expect(load(text).objects.low).toEqual({ tally: { step: 5, next: 'high' }, attributes: { owner: 'me' } });
    expect(await client.apply(GRAPH, { prune: true })).toEqual([]);
    expect(await client.apply(text, { prune: true })).toEqual([]);
    const copy = await start({ graph: text, typed });
    expect((await copy.client.export()).text).toBe(text);
  });

  test.each([
    ['step: 5', 'step: 500', /^line 14: object "low": .*500 is not from 1 to 100/],
    ['step: 5', 'stpe: 5', /^line 14: .*unknown key "stpe"; did you mean "step"/],
    ['next: high', 'next: out', /^line 14: .*fake "out" is not a tally/],
    ['tally: low', 'tally: lwo', /^line 11: .*there is no tally "lwo"; did you mean "low"/],
    ['add-to', 'add-too', /^line 11: .*unknown action "add-too"; did you mean "add-to"/],
    ['from: 100', 'from: 300', /^line 12: .*the range is empty/],
  ])('%s changed to %s is refused with its line, and nothing changes', async (before, after, message) => {
    const { client } = await start({ typed });
    const { text } = await client.export();
    await expect(client.apply(GRAPH.replace(before, after), { prune: true })).rejects.toThrow(message);
    expect((await client.export()).text).toBe(text);
  });

  test('a table matches on a field', async () => {
    const graph =
      '{ version: 1, objects: { a: { fake: {}, input: [lookup: t] }, t: { exact: odd, entries: { 0: drop } } } }';
    const { client, counted } = await start({ graph, typed });
    for (const length of [60, 61, 62]) await client.inject('a', new Uint8Array(length).fill(0xee));
    expect((await counted('a')).drops).toEqual({ 'drop-action': 2n, 'no-output-port': 1n });
  });

  test('an export gives paths in full', async () => {
    const { client } = await start({ graph: '{ version: 1, objects: { d: { diary: notes.txt } } }', typed });
    expect(load((await client.export()).text).objects.d).toEqual({ diary: resolve('notes.txt') });
  });

  test('settings are kept in one spelling', async () => {
    const settings = `{ idle: 120 s, room: 0.5MiB, nets: 10.0.0.1/8, hosts: { "2001:DB8::0:1": 2:0:0:0:0:1 }, inner: { label: x } }`;
    const graph = `{ version: 1, objects: { a: { fake: {}, input: [everything: ${settings}, everything: { idle: 30000ms }] } } }`;
    const { client } = await start({ graph, typed });
    expect(load((await client.export()).text).objects.a.input).toEqual([
      {
        everything: {
          idle: '2m',
          room: '512KiB',
          nets: ['10.0.0.1/8'],
          hosts: { '2001:db8::1': '02:00:00:00:00:01' },
          inner: 'x',
        },
      },
      'everything',
    ]);
  });
});

test('a trace shows the words of the plugin, and leaves its counters alone', async () => {
  const { client, counted } = await start();
  const { text } = await client.trace('in', to(20));
  expect(text).toMatch(/from=16 to=99[\s\S]*add-to: \{ tally: low/);
  expect((await counted('low')).counters).toEqual({ starts: 1n });
});

test('a step that throws, or returns no verdict, costs that packet', async () => {
  const { client, counted, errors } = await start();
  for (const port of [100, 200, 20]) await client.inject('in', to(port)).catch(() => {});
  expect((await counted('in')).drops).toEqual({ 'internal-error': 2n });
  expect((await counted('out')).counters.tx_packets).toBe(1n);
  expect(errors).toEqual(['boom', 'the step of "misbehave" returned undefined, which is no Verdict']);
});

test.each([
  [{ a: 'tally', b: { fake: {}, input: { misbehave: 'compile' } } }, 'no step for you'],
  [{ a: 'fake', b: { tally: { step: 13, next: 'low' } } }, 'unlucky'],
])('a definition that throws costs that request', async (objects, message) => {
  const { client } = await start({ typed: true });
  const before = await client.objects();
  await expect(client.create(objects)).rejects.toThrow(message);
  expect(await client.objects()).toEqual(before);
});

test('Apply changes an object in place if it can, and else links all that named it to the new one', async () => {
  const { client, counted } = await start();
  await client.inject('in', to(20));
  expect(await client.apply(GRAPH.replace('step: 5', 'step: 7'))).toMatchObject([{ verb: 'update', id: 'low' }]);
  await client.inject('in', to(20));
  expect((await counted('low')).counters).toEqual({ sum: 12n, starts: 1n });

  const changes = await client.apply(GRAPH.replace('step: 5', 'width: 8'));
  expect(changes.map(({ verb, id }) => `${verb} ${id}`).sort()).toEqual(['replace low', 'update high', 'update ports']);
  await client.inject('in', to(20));
  expect((await counted('low')).counters).toEqual({ sum: 1n, starts: 1n });
  expect((await client.objects()).filter(({ removed }) => removed)).toEqual([]);
});

test('a port that is named inside the settings is followed when it is replaced', async () => {
  const { client, counted } = await start();
  await client.apply(GRAPH.replace('out: fake', 'out: genetlink'));
  await client.inject('in', to(20));
  expect(await counted('out')).toMatchObject({ kind: 'genetlink', counters: { tx_packets: 1n } });
});

test('objects that hold each other go with the last entry that names one', async () => {
  const { client } = await start({ typed: true });
  const ids = async () => (await client.objects()).map(({ id }) => id).sort();
  await client.delete('low', 'high');
  expect(await ids()).toEqual(['high', 'in', 'low', 'out', 'ports']);
  await client.removeEntries('ports', (await entriesOf(client, 'ports')).slice(0, 1));
  expect(await ids()).toEqual(['in', 'out', 'ports']);
});

test('entries are added, replaced and rolled back in transactions', async () => {
  const { client } = await start();
  const before = await entriesOf(client, 'ports');
  const refused = client.transact((changes) =>
    changes
      .removeEntries('ports', [{ from: 16, to: 99 }])
      .replaceEntries('ports', [{ from: 1, to: 2 }])
      .delete('nothing'),
  );
  await expect(refused).rejects.toThrow('nothing');
  expect(await entriesOf(client, 'ports')).toEqual(before);
  await client.addEntries('ports', [{ to: '0x63', from: 16, do: 'drop' }]);
  expect(await entriesOf(client, 'ports')).toMatchObject([{ from: 16, to: 99, do: ['drop'] }, {}, {}]);
});

test('a port sends and receives', async () => {
  const clock = new VirtualClock();
  const graph =
    '{ version: 1, objects: { a: { fake: {}, input: [transmit: b] }, b: { echo: {}, input: [add-to: t, drop] }, t: tally } }';
  const { client, counted } = await start({ graph, clock });
  await client.inject('a', to(1));
  clock.advance(1);
  expect(await counted('b')).toMatchObject({ kind: 'echo', counters: { tx_packets: 1n, rx_packets: 1n } });
  expect((await counted('t')).counters.sum).toBe(1n);
});

test('over gRPC, a kind is its word and JSON', async () => {
  const { dataplane } = await start();
  const server = await serveGrpc(dataplane, { address: '127.0.0.1:0' });
  const client = connect(server.address);
  const create = (id, word, settings) => ({ objectCreate: { objectId: { id }, open: { word, settings } } });
  const transact = (...operations) => client.call('Transact', { contextId: 'default', operations });
  try {
    await transact(create('a', 'tally', '{"next": "b"}'), create('b', 'tally', ''));
    expect((await client.objects()).find(({ id }) => id === 'b').holders).toMatchObject([{ id: 'a' }]);
    await expect(transact(create('c', 'tally', '{'))).rejects.toThrow('the settings are not JSON');
    await expect(transact(create('c', 'tally', '['.repeat(1e5) + ']'.repeat(1e5)))).rejects.toThrow(
      'must be a mapping',
    );
    await expect(transact(create('c', 'sketch', ''))).rejects.toThrow(/unknown object "sketch".*--plugin/);
    await expect(transact(create('c', 'set', ''))).rejects.toThrow('a request of its own');
  } finally {
    client.close();
    await server.close();
  }
});

test('the metrics have its counters, with their help', async () => {
  const { dataplane, client } = await start();
  await client.inject('in', to(20));
  const { body } = await scrapeMetrics(dataplane);
  expect(body).toContain('# HELP fwdplane_sum_total the steps so far.');
  expect(body).toContain('fwdplane_sum_total{context="default",object="low",kind="tally"} 5');
});

test('the schema of a catalog has its kinds', () => {
  const accepts = new Ajv({ allowUnionTypes: true }).compile(documentSchema(catalogOf([plugin])));
  expect(accepts(load(GRAPH))).toBe(true);
  expect(accepts(load(GRAPH.replace('step:', 'stpe:')))).toBe(false);
});

test.each([
  [() => [defineAction({ word: 'drop' })], 'the action "drop" is defined twice'],
  [() => [definePort({ word: 'exact' })], 'needs another word'],
  [() => [defineObject({ word: 'entries' })], 'needs another word'],
  [() => [defineAction({ word: 'a b' })], 'the word "a b" must be'],
  [() => [defineAction({ word: 'a', counters: { 'Bad"': '' } })], 'must be in snake_case'],
  [() => [defineAction({ word: 'a', settings: { n: whole() } })], 'the setting "n" must be required('],
  [() => [defineAction({ word: 'a', settings: {}, short: 'n' })], 'unknown short setting "n"'],
  [() => [{ name: 'x' }], 'a plugin is a list of definitions'],
])('a plugin that cannot work is refused at the start (%#)', (make, message) => {
  expect(() => new Dataplane({ plugins: [make()] })).toThrow(message);
});

test('an object of the wrong class is refused', async () => {
  const wrong = defineObject({ word: 'wrong', create: () => ({}) });
  await expect(start({ plugins: [[wrong]], graph: '{ version: 1, objects: { a: wrong } }' })).rejects.toThrow(
    'does not extend PlainObject',
  );
});
