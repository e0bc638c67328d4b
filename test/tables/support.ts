import { create } from '@bufbuild/protobuf';
import { Transaction } from '../../src/core/transaction';
import { VirtualClock } from '../../src/core/virtual-clock';
import { ActionDescSchema, ActionType, UpdateType } from '../../src/gen/forwarding/actions_pb';
import { PacketFieldIdSchema, PacketFieldNum, PacketHeaderId } from '../../src/gen/forwarding/common_pb';
import { PortDescSchema, PortUpdateDescSchema } from '../../src/gen/forwarding/ports_pb';
import { EntryDescSchema, TableType } from '../../src/gen/forwarding/tables_pb';
import { DataplaneService } from '../../src/gen/fwdplane/v1/service_pb';
import { TraceStep_Kind } from '../../src/gen/fwdplane/v1/trace_pb';
import { compileField } from '../../src/packet/field';
import { Port } from '../../src/pipeline/port';
import { Table } from '../../src/pipeline/table';
import { Name } from '../../src/tlv/name';
import { encodeElement } from '../../src/tlv/numbers';
import { ref, testContext } from '../support/dataplane';

export const hex = (text: string) => new Uint8Array(Buffer.from(text.replaceAll(' ', ''), 'hex'));
export const toHex = (bytes: Uint8Array) => Buffer.from(bytes).toString('hex');
export const nameHex = (uri: string) => toHex(Name.from(uri).value);

/** `IP_HOP`, or `IP_HOP:1` with an instance. */
export function fieldId(text: string) {
  const [name, instance = 0] = text.split(':');
  return create(PacketFieldIdSchema, { field: { fieldNum: PacketFieldNum[name], instance: Number(instance) } });
}

/** `{ FIELD: 'value' }` or `{ FIELD: 'value/mask' }` in hex; or pairs, to give a field twice. */
export function fields(values) {
  return (Array.isArray(values) ? values : Object.entries<string>(values)).map(([name, text]) => {
    const [bytes, masks = ''] = text.split('/');
    return { fieldId: fieldId(name), bytes: hex(bytes), masks: hex(masks) };
  });
}

const entry = (kind, value) => create(EntryDescSchema, { entry: { case: kind, value } });
export const exact = (values, transient = false) => entry('exact', { fields: fields(values), transient });
export const prefix = (values) => entry('prefix', { fields: fields(values) });
export const flow = (values, { sets = {}, ...rest }: Record<string, unknown> = {}) =>
  entry('flow', {
    fields: fields(values),
    qualifiers: Object.entries(sets as object).map(([name, id]) => ({ fieldId: fieldId(name), setId: ref(id) })),
    ...rest,
  });
export const listed = (id: string, insertMethod = 0) => entry('action', { id, insertMethod });

const action = (actionType, kind, value) => create(ActionDescSchema, { actionType, action: { case: kind, value } });
export const drop = create(ActionDescSchema, { actionType: ActionType.DROP });
export const lookup = (id = 't') => action(ActionType.LOOKUP, 'lookup', { tableId: ref(id) });
export const transmit = (id: string) => action(ActionType.TRANSMIT, 'transmit', { portId: ref(id), immediate: true });
export const learn = action(ActionType.BRIDGE_LEARN, 'bridge', { tableId: ref('t') });
export const set = (name: string, value: string) =>
  action(ActionType.UPDATE, 'update', { type: UpdateType.SET, fieldId: fieldId(name), value: hex(value) });

const MARKS = [0, 1, 2, 3].map((instance) => fieldId(`PACKET_ATTRIBUTE_8:${instance}`));
const MARK_FIELDS = MARKS.map((id) => compileField(id));

/** Actions that push a number from 1 to 255 on the packet's marks, which hold the last four. */
export function mark(value: number) {
  const shift = (to: number) =>
    action(ActionType.UPDATE, 'update', { type: UpdateType.COPY, fieldId: MARKS[to], field: MARKS[to + 1] });
  return [shift(0), shift(1), shift(2), set('PACKET_ATTRIBUTE_8:3', toHex(Uint8Array.of(value)))];
}
export const markOf = (actions) => actions.at(-1)?.action.value.value[0];

/** The mark of the default actions. */
export const MISS = 255;

/** UDP over IPv4 or IPv6, by the length of `dst`. All values are hex. */
export function frame({
  macDst = '020000000002',
  macSrc = '020000000001',
  vlan = '',
  dst = '0a000001',
  port = '0035',
}) {
  const ip =
    dst.length === 8
      ? `0800 4500001c 00000000 40110000 c0000201 ${dst}`
      : `86dd 60000000 00081140 ${'20010db8'.padEnd(32, '0')} ${dst}`;
  return hex(`${macDst} ${macSrc} ${vlan && `8100${vlan}`} ${ip} 0fa0 ${port} 0008 0000`);
}
export const NOT_IP = hex('020000000002 020000000001 88b5 0001');
export const interest = (uri: string) =>
  encodeElement(5, Buffer.concat([Name.from(uri).encode(), hex('0a0401020304')]));

/** Takes frames and NDN packets alike, and reports the marks of what it is given. */
class MarkPort extends Port {
  readonly kind = 'marks';

  constructor(
    context,
    id: string,
    private readonly onSent,
  ) {
    super(context, id, create(PortDescSchema));
    this.started = true;
  }

  protected override classify() {
    return true;
  }

  protected transmit(packet) {
    const marks = new Uint8Array(MARKS.length);
    for (const [at, field] of MARK_FIELDS.entries()) field.readKey(packet, marks, at);
    this.onSent({ port: this.id, marks: [...marks].filter(Boolean) });
    return undefined;
  }
}

/** Ports a, b and c look up table `t` after `before`, and send what is left to port `out`. */
export async function testTable(kind: string, settings = {}, { before = [] as unknown[], countHits = false } = {}) {
  const clock = new VirtualClock();
  const setting = await testContext({ clock });
  const { context, dataplane, transact } = setting;
  let sent;
  const ports = Object.fromEntries(
    ['a', 'b', 'c', 'out'].map((id) => {
      const port = new MarkPort(context, id, (result) => {
        sent = result;
      });
      return [id, Transaction.run((tx) => context.objects.insert(port, tx))];
    }),
  );
  const table = { case: kind, value: settings };
  const desc = { tableType: TableType[kind.toUpperCase()], tableId: ref('t'), table, actions: mark(MISS), countHits };
  await transact({ case: 'tableCreate', value: { desc } });
  const inputs = [...before, lookup(), transmit('out')];
  const update = create(PortUpdateDescSchema, { port: { case: 'kernel', value: { inputs } } } as never);
  for (const id of ['a', 'b', 'c']) Transaction.run((tx) => ports[id].update(update, tx));

  const t = context.objects.get('t', Table);
  const headerOf = (bytes) => (bytes[0] === 5 ? PacketHeaderId.NDN : PacketHeaderId.ETHERNET);
  /** Where the packet left, and with which marks; undefined if it was dropped. */
  const send = (bytes: Uint8Array, port = 'a') => {
    sent = undefined;
    const packet = ports[port].pipeline.arrival;
    if (!packet.parse(bytes.slice(), 0, bytes.length, headerOf(bytes))) throw new Error('the packet does not parse');
    context.batch.run(() => ports[port].input(packet));
    return sent;
  };
  return {
    ...setting,
    clock,
    ports,
    desc,
    table: t,
    send,
    marks: (bytes: Uint8Array) => send(bytes)?.marks,
    add: (entryDesc, actions) => Transaction.run((tx) => t.add(entryDesc, actions, tx)),
    remove: (entryDesc) => Transaction.run((tx) => t.remove(entryDesc, tx)),
    list: () => [...t.entries(0)],
    /** The entries that a dry run matches. */
    async trace(bytes: Uint8Array, portId = 'a') {
      const request = { contextId: context.id, portId, frame: bytes, startHeader: headerOf(bytes) };
      const { trace } = await dataplane.call(DataplaneService.method.trace, request);
      return trace!.steps.filter((step) => step.kind === TraceStep_Kind.MATCH).map((step) => step.entry);
    },
  };
}

export const keyed = (...names: string[]) => ({ fieldIds: names.map(fieldId) });
