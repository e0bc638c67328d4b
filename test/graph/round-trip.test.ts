import { create, toJson } from '@bufbuild/protobuf';
import fc from 'fast-check';
import { unwrap, wrap } from '../../src/actions/wrap';
import { connect } from '../../src/client';
import { ActionType, ActionTypeSchema } from '../../src/gen/forwarding/actions_pb';
import {
  NextHopEntryDescSchema,
  RouteEntryDescSchema,
  StrategyEntryDescSchema,
} from '../../src/gen/forwarding/ndn_tables_pb';
import { PortDescSchema, PortType } from '../../src/gen/forwarding/ports_pb';
import { TableDescSchema, TableType } from '../../src/gen/forwarding/tables_pb';
import { GraphSchema } from '../../src/gen/fwdplane/v1/graph_pb';
import { formatGraph } from '../../src/graph/format';
import { parseGraph } from '../../src/graph/load';
import { CONNTRACK_KINDS } from '../../src/ip/conntrack/registry';
import { IP_KINDS } from '../../src/ip/registry';
import { BUILT_IN } from '../../src/provision/kinds';
import { switchReceive } from '../../src/tables/switch';
import { ref, testContext, testDataplane } from '../support/dataplane';
import {
  actionLists,
  anyMessage,
  exactField,
  fieldId,
  HOSTILE_IDS,
  hostileText,
  maskedField,
  nameBytes,
  prefixField,
} from './arbitraries';

const ROLES = 'fake cpu aggregate face exact prefix flow bridge action set counter pit cs fib rib region'.split(' ');
const constant = (name: string) => name.replace(/[A-Z]/g, '_$&').toUpperCase();

function expectSameAfterReading(kind) {
  const graph = create(GraphSchema, { objects: [{ id: 'x', kind }] });
  for (const json of [false, true]) {
    const text = formatGraph(graph, { json });
    expect(toJson(GraphSchema, parseGraph(text).graph)).toEqual(toJson(GraphSchema, graph));
    if (json) JSON.parse(text);
  }
}

describe('every field of the protos has a syntax', () => {
  const members = (desc) => desc.oneofs[0].fields.map((field) => [field.localName, field.message]);

  test.each(members(PortDescSchema).filter(([name]) => name !== 'open'))('port %s', (name, desc) => {
    const portType = PortType[constant(name)] ?? PortType[`${constant(name)}_PORT`];
    const update = { port: { case: ['cpu', 'genetlink'].includes(name) ? name : 'kernel', value: {} } };
    const check = (value) =>
      expectSameAfterReading({ case: 'port', value: { desc: { portType, port: { case: name, value } }, update } });
    fc.assert(fc.property(anyMessage(desc), check), { seed: 1, numRuns: 25 });
  });

  test.each(members(TableDescSchema).filter(([name]) => name !== 'open'))('table %s', (name, desc) => {
    const check = (value, countHits) =>
      expectSameAfterReading({
        case: 'table',
        value: { desc: { tableType: TableType[constant(name)], countHits, table: { case: name, value } } },
      });
    fc.assert(fc.property(anyMessage(desc), fc.boolean(), check), { seed: 1, numRuns: 25 });
  });

  test.each([
    ['nextHop', 'fib', NextHopEntryDescSchema],
    ['strategy', 'fib', StrategyEntryDescSchema],
    ['route', 'rib', RouteEntryDescSchema],
  ])('entry %s', (name, table, schema) => {
    const desc = { tableType: TableType[constant(table)], table: { case: table, value: {} } };
    const check = (value) =>
      expectSameAfterReading({
        case: 'table',
        value: { desc, entries: [{ entryDesc: { entry: { case: name, value } } }] },
      });
    fc.assert(fc.property(anyMessage(schema), check), { seed: 1, numRuns: 25 });
  });

  test('actions', () => {
    const seen = new Set<number>([ActionType.UNSPECIFIED, ActionType.TEST]);
    const ids = Object.fromEntries(ROLES.map((role, at) => [role, HOSTILE_IDS[at]]));
    const check = (list) => {
      for (const [, type] of JSON.stringify(list, (_, value) => (typeof value === 'bigint' ? 0 : value)).matchAll(
        /"actionType":(\d+)/g,
      ))
        seen.add(Number(type));
      expectSameAfterReading({
        case: 'table',
        value: { desc: { tableType: TableType.ACTION, actions: list, table: { case: 'action', value: {} } } },
      });
    };
    fc.assert(fc.property(actionLists(ids), check), { seed: 1, numRuns: 200 });
    expect(ActionTypeSchema.values.filter(({ number }) => !seen.has(number)).map(({ name }) => name)).toEqual([
      'ACTION_TYPE_OPEN',
    ]);
  });
});

function operationsFor(ids: Record<string, string>, exactIds, prefixIds) {
  const actions = actionLists(ids);
  const of = (name, value) => fc.record({ case: fc.constant(name), value });
  const add = (table, name, value, list: fc.Arbitrary<unknown> = actions) =>
    of(
      'tableEntryAdd',
      fc.record({
        tableId: fc.constant(ref(ids[table])),
        entryDesc: fc.record({ entry: of(name, value) }),
        actions: list,
      }),
    );
  const addNdn = (table, name, value) => add(table, name, fc.record(value), fc.constant([]));
  const portUpdate = (port, name, value) =>
    of('portUpdate', fc.record({ portId: fc.constant(ref(ids[port])), update: fc.record({ port: of(name, value) }) }));
  const lists = fc.record({ inputs: actions, outputs: actions });
  const face = fc.constant(ref(ids.face));
  const qualifier = fc.record({ fieldId, setId: fc.constant(ref(ids.set)) });
  return fc.oneof(
    add(
      'exact',
      'exact',
      fc.record({ fields: fc.tuple(...exactIds.map(exactField)), transient: fc.constantFrom(false, false, true) }),
    ),
    add(
      'prefix',
      'prefix',
      fc.record({ fields: fc.tuple(...prefixIds.slice(0, -1).map(exactField), prefixField(prefixIds.at(-1))) }),
    ),
    add('bridge', 'exact', fc.record({ fields: fc.tuple(exactField({ field: { fieldNum: 3 } })) })),
    add(
      'flow',
      'flow',
      fc.record({
        priority: fc.nat(2),
        bank: fc.nat(1),
        id: fc.nat(2),
        fields: fc.array(maskedField, { maxLength: 3 }),
        qualifiers: fc.array(qualifier, { maxLength: 1 }),
      }),
    ),
    add('action', 'action', fc.record({ id: hostileText, insertMethod: fc.constantFrom(1, 2) })),
    addNdn('fib', 'nextHop', { prefix: nameBytes, face, cost: fc.bigInt(0n, 1000n) }),
    addNdn('fib', 'strategy', { prefix: nameBytes, strategy: fc.constantFrom('multicast', 'asf') }),
    addNdn('rib', 'route', {
      prefix: nameBytes,
      face,
      origin: fc.nat(255),
      capture: fc.boolean(),
      childInherit: fc.boolean(),
    }),
    addNdn('region', 'name', { name: nameBytes }),
    portUpdate('fake', 'kernel', lists),
    portUpdate('cpu', 'cpu', lists),
    portUpdate(
      'aggregate',
      'aggregateAdd',
      fc.record({
        portId: fc.constantFrom(ref(ids.fake), ref(ids.cpu)),
        selectActions: actions,
        instanceCount: fc.nat(2),
      }),
    ),
    portUpdate(
      'aggregate',
      'aggregateAlgo',
      fc.record({ hash: fc.constantFrom(2, 3, 5), fieldIds: fc.array(fieldId, { maxLength: 2 }) }),
    ),
    of(
      'setUpdate',
      fc.record({
        setId: fc.constant(ref(ids.set)),
        bytes: fc.array(
          maskedField.map(({ bytes }) => bytes),
          { maxLength: 4 },
        ),
      }),
    ),
    of(
      'attributeUpdate',
      fc.record({
        objectId: fc.constantFrom(undefined, { id: ids.fake }, { id: ids.counter }),
        attrId: hostileText,
        attrValue: hostileText,
      }),
    ),
  );
}

function creations(ids: Record<string, string>, exactIds, prefixIds) {
  const port = (role, portType, value?) => ({
    case: 'portCreate',
    value: { port: { portType, portId: ref(ids[role]), port: value && { case: role, value } } },
  });
  const table = (role, value = {}, name = role) => ({
    case: 'tableCreate',
    value: { desc: { tableType: TableType[constant(name)], tableId: ref(ids[role]), table: { case: name, value } } },
  });
  return [
    port('fake', PortType.FAKE, {}),
    port('cpu', PortType.CPU_PORT, {}),
    port('aggregate', PortType.AGGREGATE_PORT),
    port('face', PortType.FACE, {
      uri: 'ether://[01:00:5e:00:17:aa]',
      localUri: 'ether://[02:00:00:00:00:01]',
      over: ref(ids.fake),
    }),
    table('exact', { fieldIds: exactIds, transientTimeout: 3600 }),
    table('prefix', { fieldIds: prefixIds }),
    ...['flow', 'bridge', 'action', 'pit', 'cs', 'fib'].map((role) => table(role)),
    table('rib', { fib: ref(ids.fib) }),
    table('region', {}, 'networkRegion'),
    { case: 'setCreate', value: { setId: ref(ids.set) } },
    { case: 'flowCounterCreate', value: { id: ref(ids.counter) } },
  ];
}

test('whatever raw requests provision, its export applies back to the same export', async () => {
  const keyFields = fc.array(fieldId, { minLength: 1, maxLength: 2 });
  const scenario = fc
    .tuple(
      fc.shuffledSubarray(
        HOSTILE_IDS.filter((id) => id.length < 100),
        { minLength: ROLES.length },
      ),
      keyFields,
      keyFields,
    )
    .chain(([names, exactIds, prefixIds]) => {
      const ids = Object.fromEntries(ROLES.map((role, at) => [role, names[at]]));
      const operations = fc.array(operationsFor(ids, exactIds, prefixIds), { minLength: 40, maxLength: 40 });
      return operations.map((rest) => [...creations(ids, exactIds, prefixIds), ...rest]);
    });
  let exported = '';
  const check = async (operations, json) => {
    const { dataplane, transact } = await testContext();
    for (const operation of operations) {
      await transact(operation).catch((error) => expect(error.code).not.toBe('INTERNAL'));
    }
    const original = connect(dataplane);
    const { text, warnings } = await original.export({ json });
    expect(await original.apply(text, { prune: true, dryRun: true })).toEqual([]);
    // A NID that names no port here may name one there, and the export has said so.
    if (warnings.some((warning) => warning.includes('NID'))) return;
    const copy = connect(testDataplane());
    await copy.apply(text);
    expect((await copy.export({ json })).text).toBe(text);
    exported += text;
  };
  await fc.assert(fc.asyncProperty(scenario, fc.boolean(), check), { seed: 1, numRuns: 30, endOnFailure: true });
  // The requests that were accepted reached all of the syntax.
  const words = [
    // Those of routers, switches and tunnels travel as the words of a graph file.
    ...BUILT_IN.all('action').flatMap((kind) =>
      [...IP_KINDS, ...CONNTRACK_KINDS, switchReceive, wrap, unwrap].includes(kind) ? [] : kind.word,
    ),
    'transient',
    'members',
    'before',
    'strategy',
    'capture',
    'attributes',
    'bank',
  ];
  expect(words.filter((word) => !new RegExp(`[ ["]${word}["\\]:,\n]`).test(exported))).toEqual([]);
});
