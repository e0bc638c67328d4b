import { create, equals } from '@bufbuild/protobuf';
import type { Context } from '../core/context';
import { FwdError, invalid, quote } from '../core/errors';
import { idOf, type ObjectRef } from '../core/object-table';
import type { Transaction } from '../core/transaction';
import type { ActionDesc } from '../gen/forwarding/actions_pb';
import {
  AggregateHashAlgorithm,
  type AggregatePortAddMemberUpdateDesc,
  type AggregatePortUpdateDesc,
  AggregatePortUpdateDescSchema,
  type AggregateSelectAction,
  AggregateSelectActionSchema,
  type PortDesc,
  type PortInfo,
  PortInfoSchema,
  PortType,
  type PortUpdateDesc,
  PortUpdateDescSchema,
} from '../gen/forwarding/ports_pb';
import { PortSpecSchema } from '../gen/fwdplane/v1/graph_pb';
import { definePort } from '../kinds';
import type { Use } from '../kinds/definition';
import type { PortKind } from '../kinds/port';
import type { Packet } from '../packet/packet';
import { Verdict } from '../pipeline/action';
import { fieldScope } from '../pipeline/field-scope';
import { Port } from '../pipeline/port';
import { COUNTED_ELSEWHERE } from '../pipeline/port-counting';
import { portState } from '../pipeline/provisioned-port';
import type { Run } from '../pipeline/run';
import { choice, fields, flag, list, message, optional, port, uint32 } from '../syntax';
import { type ActionsHere, actions } from '../syntax/actions';
import { pairList } from '../syntax/basics';
import type { By, Reader } from '../syntax/form';
import type { InputOf, ValueOf } from '../syntax/settings';
import { Group, Member, selectionOf } from './aggregate-group';

/** Hands each packet to one member, chosen by a hash, or floods it to all. */
class AggregatePort extends Port {
  group = new Group([], undefined);
  protected override readonly relays = true;

  constructor(context: Context, id: string, desc: PortDesc) {
    super(context, id, desc);
    if (desc.port.case !== undefined) throw invalid(`an aggregate takes no \`${desc.port.case}\``);
  }

  override update({ port: change }: PortUpdateDesc, tx: Transaction): void {
    const { members, selection } = this.group;
    if (change.case === 'aggregate') this.install(this.groupOf(change.value, tx), tx);
    else if (change.case === 'aggregateAdd') this.install(new Group(this.plus(change.value, tx), selection), tx);
    else if (change.case === 'aggregateDel') this.install(new Group(this.minus(change.value.portId), selection), tx);
    else if (change.case === 'aggregateAlgo')
      this.install(new Group(members, selectionOf(change.value, fieldScope(this.context))), tx);
    else throw invalid('an aggregate needs `aggregate`, `aggregate_add`, `aggregate_del` or `aggregate_algo`');
  }

  override describeUpdate(): PortUpdateDesc {
    return this.group.describe();
  }

  /** A member with no slot can only be added. */
  override describeLaterUpdates(): PortUpdateDesc[] {
    const idle = this.group.members.filter(({ slots }) => slots === 0);
    return idle.map(({ port, program }) => {
      const value = { portId: { objectId: { id: port.id } }, selectActions: [...program.descs] };
      return create(PortUpdateDescSchema, { port: { case: 'aggregateAdd', value } });
    });
  }

  /** Aggregates may hold each other, in chains and rings, so this walks them without recursion. */
  override get up(): boolean {
    if (!this.enabled) return false;
    let nested: Set<AggregatePort> | undefined;
    for (const { port } of this.group.members) {
      if (port instanceof AggregatePort) nested = (nested ?? new Set<AggregatePort>()).add(port);
      else if (port.up) return true;
    }
    if (nested === undefined) return false;
    for (const { group, enabled } of nested) {
      for (const { port } of enabled ? group.members : []) {
        if (port instanceof AggregatePort) nested.add(port);
        else if (port.up) return true;
      }
    }
    return false;
  }

  /** The least of its members'. Aggregates among them are left out, since they may form a ring. */
  override get mtu(): number {
    const { members } = this.group;
    let least = 0;
    for (let i = 0; i < members.length; i++) {
      const { port } = members[i];
      const mtu = port instanceof AggregatePort ? 0 : port.mtu;
      if (mtu > 0 && (least === 0 || mtu < least)) least = mtu;
    }
    return least;
  }

  /** As in Lucius it has no administrative state, until it is given one. */
  override state(): PortInfo {
    const adminStatus = this.askedUp === undefined ? undefined : portState(this.askedUp);
    return create(PortInfoSchema, { operStatus: portState(this.up), adminStatus });
  }

  override bundles(nid: number): boolean {
    return this.group.selection?.hash !== undefined && this.group.nids.has(nid);
  }

  override gauges(): Record<string, number> {
    return { members: this.group.members.length };
  }

  protected transmit(packet: Packet): string | undefined {
    const { members, choice, selection } = this.group;
    if (choice.sum === 0) return 'no-members';
    if (selection === undefined) return 'no-algorithm';
    if (selection.hash === undefined) return this.flood(packet);
    const member = members[choice.choose(selection.hash(packet))];
    return this.relay(member, packet, false) ? undefined : COUNTED_ELSEWHERE;
  }

  protected override close(): void {
    const { members } = this.group;
    this.group = new Group([], undefined);
    for (const member of members) member.cleanup();
  }

  private flood(packet: Packet): undefined {
    const { members } = this.group;
    let copies = 0;
    for (let i = 0; i < members.length; i++) {
      const { port } = members[i];
      if (port.nid === packet.inputPort || port.bundles(packet.inputPort) || !port.up) continue;
      this.relay(members[i], packet, true);
      copies++;
    }
    if (copies === 0) this.countDrop('nowhere-to-flood');
    return undefined;
  }

  /** Runs the member's select actions, then its output. False if nothing was sent. */
  private relay({ port, program }: Member, original: Packet, copy: boolean): boolean {
    this.counters.wayTo(port).packets++;
    const run = this.pipeline.enter(port);
    if (run === undefined) return refuse(port, 'nesting-limit');
    try {
      const packet = copy ? freshCopy(original, run) : original;
      if (packet === undefined) return refuse(port, 'unparsable');
      const verdict = program.actions.length === 0 ? Verdict.Continue : run.start(program.actions, packet);
      if (verdict === Verdict.Continue) return port.output(packet);
      return (
        verdict === Verdict.Consumed || refuse(port, verdict === Verdict.Output ? 'output-redirected' : run.reason)
      );
    } finally {
      this.pipeline.leave(run);
    }
  }

  private groupOf(update: AggregatePortUpdateDesc, tx: Transaction): Group {
    const selection = selectionOf(update, fieldScope(this.context));
    const slots = new Map<string, number>();
    for (const id of update.portIds.map(idOf)) slots.set(id, (slots.get(id) ?? 0) + 1);
    const actions = new Map(update.selectActions.map((select) => [idOf(select.portId), select.actions]));
    const members = [...slots].map(([id, count]) => this.enrol(id, count, actions.get(id) ?? [], tx));
    return new Group(members, selection);
  }

  private plus({ portId, instanceCount, selectActions }: AggregatePortAddMemberUpdateDesc, tx: Transaction): Member[] {
    const { members } = this.group;
    const added = this.enrol(portId, instanceCount, selectActions, tx);
    if (!members.some(({ port }) => port === added.port)) return [...members, added];
    throw new FwdError('ALREADY_EXISTS', `${added.port.label} is a member already`);
  }

  /** Also takes out a member that was deleted, by the ID that it had. */
  private minus(ref: ObjectRef): Member[] {
    const id = idOf(ref);
    const { members } = this.group;
    const leaving = members.findLast(({ port }) => port.id === id);
    if (leaving === undefined) throw new FwdError('NOT_FOUND', `port ${quote(id)} is not a member`);
    return members.filter((member) => member !== leaving);
  }

  private enrol(ref: ObjectRef, slots: number, actions: readonly ActionDesc[], tx: Transaction): Member {
    const member = new Member(this, this.context.objects.get(ref, Port), slots, actions);
    tx.onRollback(() => member.cleanup());
    return member;
  }

  private install(group: Group, tx: Transaction): void {
    const staying = new Set(group.members);
    const leaving = this.group.members.filter((member) => !staying.has(member));
    tx.assign<AggregatePort, 'group'>(this, 'group', group);
    tx.onCommit(() => {
      for (const member of leaving) member.cleanup();
    });
  }
}

/** The same bytes, parsed anew, with no metadata but the input port. */
function freshCopy(original: Packet, run: Run): Packet | undefined {
  const copy = run.spare;
  if (!copy.parseCopyOf(original)) return undefined;
  copy.inputPort = original.inputPort;
  return copy;
}

function refuse(port: Port, reason: string): false {
  port.countDrop(reason);
  return false;
}

const memberActions = pairList<AggregateSelectAction, By<ActionsHere>>({
  read: (key, node, reader) =>
    create(AggregateSelectActionSchema, { portId: port.read(key, reader), actions: actions.read(node, reader) }),
  write: (select, kinds) => [select.portId?.objectId?.id.trim() ?? '', actions.write(select.actions, kinds)],
  schema: { additionalProperties: actions.schema },
});

const settings = message(AggregatePortUpdateDescSchema, {
  members: ['portIds', optional(list(port), 'one that is listed twice gets two shares')],
  hash: optional(choice('hash', AggregateHashAlgorithm), 'how a member is chosen'),
  fields: ['fieldIds', optional(fields, 'what is hashed')],
  seed: optional(uint32, 'give each tier of a network its own, or the later ones leave members unused'),
  before: [
    'selectActions',
    optional(memberActions, 'for each member, the actions that run before a packet is sent to it'),
  ],
});

function readSettings(node: unknown, reader: Reader): ValueOf<typeof settings> {
  const value = settings.read(node, reader);
  const hashes = value.hash === AggregateHashAlgorithm.CRC16 || value.hash === AggregateHashAlgorithm.CRC32;
  if (hashes && value.fieldIds.length === 0 && value.portIds.length > 1)
    reader.warn('it has nothing to hash, so all packets leave by one member; give `fields`');
  return value;
}

/** Lucius keeps its settings in the update of a port, where other ports have their action lists. */
export const aggregate: PortKind<Use<'aggregate', InputOf<typeof settings>, { enabled?: boolean }>> = {
  ...definePort({
    word: 'aggregate',
    about: 'Sends to one of its members that are up, by a hash, or floods to all.',
    proto: [PortType.AGGREGATE_PORT],
    settings,
    wire: 'none',
    gauges: { members: 'ports that it has' },
    drops: {
      'no-members': 'it has no slots',
      'no-algorithm': 'it has no way to choose a slot',
      'nowhere-to-flood': 'no member is up but the input port',
    },
    create: (context, id, desc) => new AggregatePort(context, id, desc),
  }),
  beside: { enabled: flag.schema },
  read(keys) {
    const value = keys.required('aggregate', { read: readSettings });
    const blank = equals(AggregatePortUpdateDescSchema, value, create(AggregatePortUpdateDescSchema));
    const update = blank ? undefined : ({ port: { case: 'aggregate', value } } as const);
    return {
      case: 'port',
      value: create(PortSpecSchema, {
        desc: { portType: PortType.AGGREGATE_PORT },
        update,
        enabled: keys.optional('enabled', flag),
      }),
    };
  },
  write({ kind }, kinds) {
    if (kind.case !== 'port' || kind.value.desc?.portType !== PortType.AGGREGATE_PORT) return undefined;
    const update = kind.value.update?.port;
    return { settings: update?.case === 'aggregate' ? settings.write(update.value, kinds) : new Map() };
  },
};
