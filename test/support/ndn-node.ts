import { VirtualClock } from '../../src/core/virtual-clock';
import type { LinkFace } from '../../src/forwarder/faces/link-face';
import { ActionType } from '../../src/gen/forwarding/actions_pb';
import { PacketFieldNum } from '../../src/gen/forwarding/common_pb';
import { PortType } from '../../src/gen/forwarding/ports_pb';
import { TableType } from '../../src/gen/forwarding/tables_pb';
import { Name } from '../../src/tlv/name';
import { scratchFolder } from './command';
import { ref, testContext } from './dataplane';
import { connectStream, joinLink } from './ndn-peer';

/** Deferred work runs by itself, as the sockets do. */
class StillClock extends VirtualClock {
  override defer(callback: () => void) {
    setImmediate(callback);
  }
}

const on = (actionType, id) => ({ actionType, action: { case: 'ndnTable', value: { tableId: ref(id) } } });
const lookup = (id) => ({ actionType: ActionType.LOOKUP, action: { case: 'lookup', value: { tableId: ref(id) } } });
const table = (id, tableType, kind, value) => ({
  case: 'tableCreate',
  value: { desc: { tableId: ref(id), tableType, table: { case: kind, value } } },
});
const fieldId = (fieldNum) => ({ field: { fieldNum } });
const admit = { actionType: ActionType.NDN_ADMIT };
const stages = (type, ...actions) => ({
  entryDesc: {
    entry: {
      case: 'exact',
      value: { fields: [{ fieldId: fieldId(PacketFieldNum.NDN_TYPE), bytes: Uint8Array.of(type) }] },
    },
  },
  actions,
});

const TABLES = [
  table('pit', TableType.PIT, 'pit', {}),
  table('cs', TableType.CS, 'cs', {}),
  table('fib', TableType.FIB, 'fib', {}),
  table('rib', TableType.RIB, 'rib', { fib: ref('fib') }),
  table('acl', TableType.PREFIX, 'prefix', { fieldIds: [fieldId(PacketFieldNum.NDN_NAME)] }),
  table('ndn', TableType.EXACT, 'exact', { fieldIds: [fieldId(PacketFieldNum.NDN_TYPE)] }),
  {
    case: 'tableEntryAdd',
    value: {
      tableId: ref('ndn'),
      entries: [
        stages(
          5,
          admit,
          lookup('acl'),
          on(ActionType.PIT_INSERT, 'pit'),
          on(ActionType.CS_LOOKUP, 'cs'),
          on(ActionType.FIB_FORWARD, 'fib'),
        ),
        stages(
          6,
          admit,
          on(ActionType.PIT_MATCH, 'pit'),
          on(ActionType.CS_INSERT, 'cs'),
          on(ActionType.PIT_SATISFY, 'pit'),
        ),
        stages(3, on(ActionType.PIT_NACK, 'pit')),
      ],
    },
  },
];

export const MANAGED = { pit: ref('pit'), cs: ref('cs'), fib: ref('fib'), rib: ref('rib') };

function portDesc(id: string, kind: string, value) {
  return { portId: ref(id), portType: PortType[kind.toUpperCase()], port: { case: kind, value } };
}

export async function ndnNode(options = {}) {
  const clock = new StillClock();
  const base = await testContext({ clock, ...options });
  const { context, transact } = base;
  const setInputs = (id, inputs) => ({
    case: 'portUpdate',
    value: { portId: ref(id), update: { port: { case: 'kernel', value: { inputs } } } },
  });
  const add = async (id, kind, value) => {
    await transact({ case: 'portCreate', value: { port: portDesc(id, kind, value) } }, setInputs(id, [lookup('ndn')]));
    return context.objects.get(id) as LinkFace;
  };
  /** Resolves to the real address. */
  const listen = async (id, uri, rest = {}) => (await add(id, 'listener', { uri, ...rest })).details().uri;
  const route = (prefix, id) => {
    const entry = { case: 'nextHop', value: { prefix: Name.from(prefix).value, face: ref(id) } };
    return transact({ case: 'tableEntryAdd', value: { tableId: ref('fib'), entryDesc: { entry } } });
  };
  await transact(...TABLES);
  await add('nfd', 'management', MANAGED);
  const socket = await listen('apps', `unix://${scratchFolder()}/nfd.sock`);
  const app = () => connectStream(socket);
  return {
    ...base,
    clock,
    socket,
    add,
    listen,
    route,
    app,
    setInputs: (id, inputs) => transact(setInputs(id, inputs)),
    configure: (id, kind, value) => transact({ case: 'portConfigure', value: portDesc(id, kind, value) }),
    remove: (id) => transact({ case: 'objectDelete', value: ref(id) }),
    /** The on-demand faces of a listener. */
    facesOf: (id) => context.objects.list().filter((object) => (object as LinkFace).parent?.id === id) as LinkFace[],
    async producer(prefix) {
      const peer = await app();
      await peer.ok('rib/register', { name: Name.from(prefix) });
      return peer;
    },
    /** A memory face, and the peer at its other end. */
    async linked(id, settings = {}) {
      const peer = joinLink(context, id);
      await add(id, 'face', { uri: `memory://${id}`, ...settings });
      return peer;
    },
  };
}

/** Sends an Interest from one peer and its Data from the other, and checks that both arrive as they were sent. */
export async function exchange(consumer, producer, sent: Uint8Array, reply: Uint8Array) {
  consumer.send(sent);
  expect((await producer.next()).fragment).toEqual(sent);
  producer.send(reply);
  expect((await consumer.next()).fragment).toEqual(reply);
}
