import { create, equals, fromBinary, toBinary } from '@bufbuild/protobuf';
import fc from 'fast-check';
import { TableEntryAddRequestSchema as Request } from '../../src/gen/forwarding/tables_pb';
import { decodeEntryAdd } from '../../src/provision/wire/entry-decoder';
import { ref } from '../support/dataplane';

const bytes = fc.oneof(fc.uint8Array({ maxLength: 16 }), fc.uint8Array({ minLength: 120, maxLength: 140 }));
const fieldId = fc.record({ field: fc.record({ fieldNum: fc.nat(70), instance: fc.nat(1) }) });
const fields = fc.array(fc.record({ fieldId, bytes, masks: bytes, objectId: fc.constant('a') }, { requiredKeys: [] }), {
  maxLength: 3,
});
const action = fc.constantFrom(
  { actionType: 1 },
  { actionType: 2, action: { case: 'transmit', value: { portId: ref('b') } } },
);
const entry = fc.record(
  {
    actions: fc.array(action, { maxLength: 2 }),
    entryDesc: fc.record({
      entry: fc.record({
        case: fc.constantFrom('exact', 'prefix', 'flow'),
        value: fc.record({ fields, transient: fc.boolean() }),
      }),
    }),
  },
  { requiredKeys: [] },
);
const encoded = fc
  .record({ entries: fc.array(entry, { maxLength: 5 }), tableId: fc.constant(ref('t')), clearBeforeAdd: fc.boolean() })
  .map((init) => toBinary(Request, create(Request, init)));

test('it gives what the general decoder gives', async () => {
  const property = fc.asyncProperty(encoded, async (wire) => {
    expect(equals(Request, await decodeEntryAdd(wire), fromBinary(Request, wire))).toBe(true);
  });
  await fc.assert(property, { seed: 3, numRuns: 400 });
});

/** The general decoder also makes something of much that is malformed, so well-formed means it encodes back. */
function wellFormed(wire) {
  try {
    return Buffer.from(toBinary(Request, fromBinary(Request, wire, { readUnknownFields: false }))).equals(wire);
  } catch {
    return false;
  }
}

test('a request with one byte changed is read rightly if it is still well-formed, and never hangs', async () => {
  const property = fc.asyncProperty(encoded, fc.nat(), fc.nat(255), async (wire, at, value) => {
    wire[at % wire.length] = value;
    const decoded = await decodeEntryAdd(wire).catch(() => undefined);
    if (wellFormed(wire)) expect(equals(Request, decoded, fromBinary(Request, wire))).toBe(true);
  });
  await fc.assert(property, { seed: 4, numRuns: 500 });
});

test('a field that repeats from entry to entry is read as if it did not', async () => {
  const alike = fc.record({
    fieldId: fc.constantFrom({ field: { fieldNum: 1 } }, { field: { fieldNum: 2 } }),
    bytes: fc.uint8Array({ minLength: 1, maxLength: 2, max: 1 }),
  });
  const entryDesc = fc.record({
    entry: fc.record({
      case: fc.constantFrom('exact', 'prefix'),
      value: fc.record({ fields: fc.array(alike, { maxLength: 3 }) }),
    }),
  });
  const property = fc.asyncProperty(fc.array(fc.record({ entryDesc }), { minLength: 20 }), async (entries) => {
    const wire = toBinary(Request, create(Request, { entries }));
    expect(await decodeEntryAdd(wire)).toEqual(fromBinary(Request, wire));
  });
  await fc.assert(property, { seed: 5, numRuns: 30 });
});
