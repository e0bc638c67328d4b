// Random messages, built from their descriptors. Most are steered towards being valid, since refusals come early.
import { create, ScalarType } from '@bufbuild/protobuf';
import { ActionType } from '../../dist/gen/forwarding/actions_pb.js';
import { PacketFieldNum, PacketHeaderId } from '../../dist/gen/forwarding/common_pb.js';
import { PortType, PortUpdateDescSchema } from '../../dist/gen/forwarding/ports_pb.js';
import { TableType } from '../../dist/gen/forwarding/tables_pb.js';
import { Name } from '../../dist/ndn/index.js';
import { FIELD_BY_NUMBER } from '../../dist/packet/field-registry.js';
import { CONTEXT } from './lab.mjs';
import { FRAMES, NDN_PACKETS } from './samples.mjs';

const DEEPEST = 9;
const MATCH_TABLES = ['exact', 'prefix', 'flow', 'bridge', 'list', 'acl', 'new-table'];
const IDS = {
  PortId: ['a', 'b', 'cpu', 'group', 'face', 'peer', 'management', 'new-port'],
  TableId: [...MATCH_TABLES, 'pit', 'cs', 'fib', 'rib', 'dnl', 'region'],
  SetId: ['set', 'new-set'],
  FlowCounterId: ['counter', 'new-counter'],
};
const ALL_IDS = Object.values(IDS).flat();
export const ODD_TEXT = ['', ' ', '__proto__', 'constructor', 'a\nb', '1', 'null', '<<', '"', 'é\u{1f600}', '\0', '#'];
const TEXT = {
  contextId: [CONTEXT],
  uri: [
    'memory://x',
    'memory://y',
    'memory://',
    'ether://',
    'ether://[01:00:5e:00:17:aa]',
    'ether://[02:00:00:00:00:01]',
  ],
  policy: ['', 'lru', 'priority_fifo'],
  strategy: ['best-route', 'multicast', 'random', 'asf', '/localhost/nfd/strategy/asf/v=5/max-timeouts~2'],
  portId: IDS.PortId,
  tableId: IDS.TableId,
  objectId: [...Array(30).fill(''), 'a'],
  ...Object.fromEntries(['localUri', 'pageToken', 'signer'].map((name) => [name, ['']])),
};
const NAMES = ['/', '/a', '/a/b', '/a/b/seg=0', '/localhost', '/h'].map((uri) => Name.from(uri).value);
const SMALL = [0, 0, 1, 1, 2, 3, 8, 100, 1500];
const LARGE = [255, 256, 65535, 65536, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 1];
const NDN_STAGES = { PIT_INSERT: 'pit', CS_LOOKUP: 'cs', FIB_FORWARD: 'fib', PIT_MATCH: 'pit', CS_INSERT: 'cs' };
const BARE_ACTIONS = ['DROP', 'CONTINUE', 'OUTPUT', 'EVALUATE', 'DEBUG', 'SWAP_OUTPUT_INTERNAL_EXTERNAL', 'NDN_ADMIT'];
const TYPE_NAMES = { bridge: 'BRIDGE_LEARN', flow: 'FLOW_COUNTER', select: 'SELECT_ACTION_LIST', cpu: 'CPU_PORT' };
const ENTRY_KINDS = { bridge: ['exact'], fib: ['nextHop', 'strategy'], rib: ['route'], networkRegion: ['name'] };

const upper = (kind = '') => kind.replace(/[A-Z]/g, '_$&').toUpperCase();
const fieldOf = (schema, name) => schema.fields.find(({ localName }) => localName === name);

export class Requests {
  #depth = 0;
  /** The descriptor of the table that was named last, which entries are made to fit. */
  #table;

  /** `find` gives the object of an ID. */
  constructor(choices, find = () => undefined) {
    this.choices = choices;
    this.find = find;
  }

  message(schema) {
    const message = create(schema);
    this.#depth++;
    for (const member of schema.members) {
      this.fill(message, member);
      if (member.localName === 'tableId' && schema.name.startsWith('TableEntry'))
        this.#table = this.find(message.tableId?.objectId?.id)?.desc;
    }
    this.#depth--;
    if (!this.choices.slips()) this.#steer(message, schema);
    return message;
  }

  /** Gives one field or oneof a new value. */
  fill(message, member) {
    const { choices } = this;
    const deep = this.#depth > DEEPEST;
    if (member.kind === 'oneof') {
      const field = choices.of(member.fields);
      if (!deep) message[member.localName] = { case: field.localName, value: this.#value(field) };
    } else if (member.fieldKind === 'list') {
      message[member.localName] = choices.list(deep ? 0 : this.#depth > 3 ? 1 : 2, () => this.#value(member));
    } else if (member.fieldKind === 'map') {
      message[member.localName] = Object.fromEntries(choices.list(1, () => [choices.mostly(['k'], ODD_TEXT), 'v']));
    } else if (!choices.slips()) message[member.localName] = this.#value(member);
  }

  #value(field) {
    const { choices } = this;
    if (field.message !== undefined) return this.message(field.message);
    if (field.enum !== undefined) {
      const known = field.enum.values.slice(1).map(({ number }) => number);
      return choices.mostly(known, [0, -1, 77]);
    }
    switch (field.scalar) {
      case ScalarType.BOOL:
        return choices.rarely(4);
      case ScalarType.STRING:
        return choices.mostly(TEXT[field.localName] ?? ALL_IDS, ODD_TEXT);
      case ScalarType.BYTES:
        if (/^(prefix|name)$/.test(field.localName) && !choices.slips()) return choices.of(NAMES);
        return choices.bytes(choices.mostly([0, 1, 2, 4, 6, 8], [3, 16, 17, 70]));
      case ScalarType.UINT64:
      case ScalarType.FIXED64:
        return BigInt(choices.mostly(SMALL, [...LARGE, 2n ** 53n + 1n, 2n ** 63n, 2n ** 64n - 1n]));
      default:
        return field.scalar === ScalarType.INT32 ? choices.mostly(SMALL, LARGE) | 0 : choices.mostly(SMALL, LARGE);
    }
  }

  /** Mostly of an object that exists. */
  #idOf(kind) {
    const existing = IDS[kind].filter((id) => this.find(id) !== undefined);
    return this.choices.mostly(existing.length > 0 ? existing : IDS[kind], ALL_IDS);
  }

  #valueFor(fieldId) {
    const { choices } = this;
    const facts = FIELD_BY_NUMBER.get(fieldId?.field?.fieldNum);
    if (facts?.type === 'name') return choices.of(NAMES);
    const size =
      facts === undefined
        ? (fieldId?.bytes?.size ?? 1)
        : choices.of([facts.width, ...facts.places.map(({ width }) => width)]);
    return new Uint8Array(Math.min(size, 300)).fill(choices.mostly([0, 1, 6, 10, 0xff], [choices.below(256)]), -1);
  }

  #steer(message, schema) {
    const { choices } = this;
    switch (schema.name) {
      case 'ContextId':
        message.id = CONTEXT;
        break;
      case 'PortId':
      case 'TableId':
      case 'SetId':
      case 'FlowCounterId':
        message.objectId = { id: this.#idOf(schema.name) };
        break;
      case 'PacketFieldId':
        message[choices.rarely(6) ? 'field' : 'bytes'] = undefined;
        break;
      case 'SetCreateRequest':
        message.setId = { objectId: { id: choices.of(IDS.SetId) } };
        break;
      case 'FlowCounterCreateRequest':
        message.id = { objectId: { id: choices.of(IDS.FlowCounterId) } };
        break;
      case 'TableEntryRemoveRequest': {
        const entry = choices.of([...(this.find(message.tableId?.objectId?.id)?.entries?.(0) ?? [])]);
        if (entry !== undefined) message.entryDesc = entry.desc;
        if (!choices.rarely(4)) message.entries = [];
        break;
      }
      case 'PacketBytes':
        Object.assign(message, { headerGroup: choices.of([2, 3, 4, 5, 6, 7]), size: choices.mostly([1, 2, 4], LARGE) });
        break;
      case 'PortUpdateRequest': {
        const variant = this.find(message.portId?.objectId?.id)?.describeUpdate?.().port.case;
        const field = fieldOf(PortUpdateDescSchema, variant);
        const fits = variant === 'aggregate' && message.update?.port.case?.startsWith(variant);
        if (field !== undefined && !fits)
          message.update = { port: { case: variant, value: this.message(field.message) } };
        break;
      }
      case 'PacketField':
        message.fieldNum = choices.of([...FIELD_BY_NUMBER.keys()]);
        message.instance = choices.of([0, 0, 0, 0, 1, 255]);
        break;
      case 'PacketFieldBytes':
      case 'PacketFieldMaskedBytes':
        this.#setKey(message, message.fieldId);
        break;
      case 'UpdateActionDesc':
        message.value = this.#valueFor(message.fieldId);
        Object.assign(message, { bitOffset: choices.mostly([0, 3], LARGE), bitCount: choices.mostly([1, 4], LARGE) });
        break;
      case 'ActionDesc':
        this.#steerAction(message);
        break;
      case 'PortDesc':
        message.portType = PortType[TYPE_NAMES[message.port.case] ?? upper(message.port.case)] ?? 0;
        if (choices.rarely(8)) Object.assign(message, { portType: PortType.AGGREGATE_PORT, port: { case: undefined } });
        if (!choices.rarely(4)) message.portId = { objectId: { id: 'new-port' } };
        break;
      case 'FacePortDesc':
      case 'ListenerPortDesc':
        if (!message.uri.startsWith('ether')) message.over = undefined;
        break;
      case 'TableDesc':
        message.tableType = TableType[upper(message.table.case)] ?? 0;
        if (message.tableType >= TableType.PIT) Object.assign(message, { actions: [], countHits: false });
        if (!choices.rarely(4)) message.tableId = { objectId: { id: 'new-table' } };
        break;
      case 'EntryDesc':
        this.#steerEntry(message, schema);
        break;
      case 'PacketInjectRequest':
      case 'TraceRequest': {
        const ndn = /face|peer/.test(message.portId?.objectId?.id ?? message.portId);
        message[schema.name === 'TraceRequest' ? 'frame' : 'bytes'] = choices.of(ndn ? NDN_PACKETS : FRAMES);
        message.startHeader = ndn ? PacketHeaderId.NDN : PacketHeaderId.ETHERNET;
        break;
      }
    }
  }

  #setKey(key, fieldId) {
    key.fieldId = fieldId;
    key.bytes = this.#valueFor(fieldId);
    const whole = fieldId?.field?.fieldNum === PacketFieldNum.NDN_NAME;
    key.masks = whole ? new Uint8Array() : key.bytes.map(() => 0xff).fill(this.choices.of([0xff, 0xff, 0xf0, 0]), -1);
    return key;
  }

  #steerAction(action) {
    const { choices } = this;
    const kind = action.action.case;
    action.onEvaluate = choices.rarely(12);
    if (kind === undefined || kind === 'test') {
      Object.assign(action, { actionType: ActionType[choices.of(BARE_ACTIONS)], action: { case: undefined } });
    } else if (kind === 'ndnTable') {
      const [stage, id] = choices.of(Object.entries({ ...NDN_STAGES, PIT_SATISFY: 'pit', PIT_NACK: 'pit' }));
      action.actionType = ActionType[stage];
      action.action.value.tableId = { objectId: { id } };
    } else {
      action.actionType = ActionType[TYPE_NAMES[kind] ?? upper(kind)];
      if (kind === 'lookup') action.action.value.tableId = { objectId: { id: choices.of(MATCH_TABLES) } };
      if (kind === 'bridge') action.action.value.tableId = { objectId: { id: 'bridge' } };
    }
  }

  #steerEntry(desc, schema) {
    const { case: tableKind, value: table } = this.#table?.table ?? {};
    const field = fieldOf(schema, this.choices.of(ENTRY_KINDS[tableKind] ?? [tableKind]));
    if (field === undefined) return;
    const value = this.message(field.message);
    const fieldIds = tableKind === 'bridge' ? [{ field: { fieldNum: PacketFieldNum.ETHER_MAC_DST } }] : table.fieldIds;
    if (fieldIds !== undefined) value.fields = fieldIds.map((fieldId) => this.#setKey({}, fieldId));
    desc.entry = { case: field.localName, value };
  }
}

/** Steering mixes plain objects with messages. This makes all of it plain, which `create` accepts. */
export function plain(value) {
  if (Array.isArray(value)) return value.map(plain);
  if (typeof value !== 'object' || ArrayBuffer.isView(value)) return value;
  const entries = Object.entries(value).filter(([key]) => key !== '$typeName');
  return Object.fromEntries(entries.map(([key, child]) => [key, plain(child)]));
}
