import type { Context } from '../../core/context';
import { invalid, within } from '../../core/errors';
import type { FwdObject } from '../../core/object';
import { idOf } from '../../core/object-table';
import type { Transaction } from '../../core/transaction';
import type { ActionDesc } from '../../gen/forwarding/actions_pb';
import { type PortDesc, PortState } from '../../gen/forwarding/ports_pb';
import type { AttributeUpdateRequest } from '../../gen/forwarding/service_pb';
import type { EntryDesc, TableDesc } from '../../gen/forwarding/tables_pb';
import type { Operation } from '../../gen/fwdplane/v1/graph_pb';
import { FlowCounter } from '../../pipeline/flow-counter';
import { PlainObject } from '../../pipeline/plain-object';
import { Port } from '../../pipeline/port';
import { Table } from '../../pipeline/table';
import { ValueSet } from '../../tables/value-set';
import { linkingOf, specOf } from '../export/object-spec';
import { buildObject, buildTable } from '../kinds';
import { type MemoryGuard, memoryOf, OBJECT_WEIGHT } from '../memory';
import { rewriteActions, rewriteUpdate } from '../naming/field-values';
import { idsToNids, nidBytes } from '../naming/port-names';
import { PACKET_DEBUG, PacketDebug } from '../observe/packet-debug';
import { required } from '../wire/required';
import { addEntries, removeEntries } from './entry-operations';
import { clearing, placeOf, targetOf } from './operation';

/** Hears of each edit as it took effect, so with NIDs for port IDs. It may refuse one. */
export interface Recorder {
  /** `nid` is that of what it created, or 0. It has no entries, and its target was not made by traffic. */
  executed(operation: Operation, nid: number): void;
  added(table: Table, desc: EntryDesc, actions: readonly ActionDesc[]): void;
  removed(table: Table, desc: EntryDesc): void;
  /** An on-demand face was made persistent, and is provisioned from here on. */
  adopted(object: FwdObject): void;
}

/** One that tells both, or whichever there is. */
export function bothRecorders(a: Recorder | undefined, b: Recorder | undefined): Recorder | undefined {
  if (a === undefined || b === undefined) return a ?? b;
  const both =
    <Name extends keyof Recorder>(name: Name) =>
    (...args: Parameters<Recorder[Name]>): void => {
      Reflect.apply(a[name], a, args);
      Reflect.apply(b[name], b, args);
    };
  return { executed: both('executed'), added: both('added'), removed: both('removed'), adopted: both('adopted') };
}

/** Gives a port for a descriptor, and sees to its start. */
export type PortSource = (desc: PortDesc, tx: Transaction) => Port;

type Kind = Operation['kind'];

/** Executes operations in one transaction. It is the only code that changes what is provisioned. */
export class Editor {
  /** Whether it has executed anything. */
  edited = false;
  /** Whether any of that was more than adding and removing entries. */
  editedObjects = false;
  private readonly memory: MemoryGuard;
  private wantedNid: number | undefined = undefined;
  private createdNid = 0;
  private readonly newObjects: PlainObject[] = [];

  constructor(
    readonly context: Context,
    private readonly tx: Transaction,
    private readonly ports: PortSource,
    private readonly recorder?: Recorder,
  ) {
    this.memory = memoryOf(context);
  }

  /** Returns the NID of the object that was created, or 0. Restoring saved state asks for a particular `nid`. */
  execute(operation: Operation, nid?: number): number {
    // What was saved is never refused, and deleting is how room is made.
    if (!this.context.restoring && operation.kind.case !== 'objectDelete') this.memory.grow(OBJECT_WEIGHT);
    this.wantedNid = nid;
    this.createdNid = 0;
    const target = this.context.objects.findById(targetOf(operation));
    this.context.bucketNames.begin(targetOf(operation));
    const ephemeral = target?.ephemeral;
    const kind = this.perform(operation.kind);
    this.edited = true;
    this.editedObjects ||= kind !== undefined;
    if (ephemeral && !target.ephemeral) this.recorder?.adopted(target);
    else if (!ephemeral && kind !== undefined) this.recorder?.executed({ ...operation, kind }, this.createdNid);
    return this.createdNid;
  }

  /** Last in a transaction, when all that their settings may name exists. */
  configureNewObjects(): void {
    for (const object of this.newObjects.splice(0)) {
      if (object.configured || object.removed) continue;
      within(placeOf(object.id), () => this.execute(linkingOf(specOf(object)) as Operation));
    }
  }

  /** The three that follow take NIDs where a request may have port IDs. */
  clearEntries(table: Table): void {
    table.clear(this.tx);
    this.edited = true;
    this.recorder?.executed(clearing(table.id), 0);
  }

  addEntry(table: Table, desc: EntryDesc, actions: readonly ActionDesc[]): void {
    this.memory.grow(1 + actions.length);
    this.context.bucketNames.begin(table.id, table, desc);
    table.add(desc, actions, this.tx);
    this.edited = true;
    this.recorder?.added(table, desc, actions);
  }

  removeEntry(table: Table, desc: EntryDesc): void {
    // What undoes a removal takes room too.
    this.memory.grow();
    table.remove(desc, this.tx);
    this.edited = true;
    this.recorder?.removed(table, desc);
  }

  /** Returns the operation as it took effect, unless it is recorded entry by entry. */
  private perform(kind: Kind): Kind | undefined {
    const { context, tx } = this;
    const { objects } = context;
    switch (kind.case) {
      case 'portCreate': {
        const port = this.insert(this.ports(required(kind.value.port, 'port'), tx));
        port.configure(port.desc, tx);
        return kind;
      }
      case 'portUpdate': {
        const port = objects.get(kind.value.portId, Port);
        const update = rewriteUpdate(required(kind.value.update, 'update'), idsToNids(context));
        port.update(update, tx);
        return { case: kind.case, value: { ...kind.value, update } };
      }
      case 'portConfigure':
        objects.get(kind.value.portId, Port).configure(kind.value, tx);
        return kind;
      case 'portState': {
        const port = objects.get(kind.value.portId, Port);
        const wanted = kind.value.operation?.adminStatus ?? PortState.UNSPECIFIED;
        if (PortState[wanted] === undefined) throw invalid(`admin_status ${wanted} is not a port state`);
        if (wanted !== PortState.UNSPECIFIED) port.ask(wanted === PortState.ENABLED_UP, tx);
        return kind;
      }
      case 'tableCreate': {
        const desc = this.resolved(required(kind.value.desc, 'desc'));
        this.insert(buildTable(context, desc)).configure(desc, tx);
        return { case: kind.case, value: { ...kind.value, desc } };
      }
      case 'tableConfigure': {
        const desc = this.resolved(kind.value);
        objects.get(desc.tableId, Table).configure(desc, tx);
        return { case: kind.case, value: desc };
      }
      case 'tableEntryAdd':
        addEntries(this, objects.get(kind.value.tableId, Table), kind.value);
        return undefined;
      case 'tableEntryRemove':
        removeEntries(this, objects.get(kind.value.tableId, Table), kind.value);
        return undefined;
      case 'setCreate':
        this.insert(new ValueSet(context, idOf(kind.value.setId)));
        return kind;
      case 'setUpdate': {
        const bytes = [...kind.value.bytes, ...kind.value.memberIds.map((id) => nidBytes(context, id))];
        objects.get(kind.value.setId, ValueSet).replace(bytes, tx);
        return { case: kind.case, value: { ...kind.value, bytes, memberIds: [] } };
      }
      case 'flowCounterCreate':
        this.insert(new FlowCounter(context, idOf(kind.value.id)));
        return kind;
      case 'objectCreate':
        this.newObjects.push(this.insert(buildObject(context, kind.value)));
        return kind;
      case 'objectConfigure':
        objects.get(kind.value, PlainObject).take(required(kind.value.open, 'open'), tx);
        return kind;
      case 'attributeUpdate':
        this.setAttribute(kind.value);
        return kind;
      case 'objectDelete':
        objects.remove(objects.get(kind.value), tx);
        return kind;
      default:
        throw invalid('the operation is empty');
    }
  }

  private insert<T extends FwdObject>(object: T): T {
    this.context.objects.insert(object, this.tx, this.wantedNid);
    this.createdNid = object.nid;
    return object;
  }

  private resolved(desc: TableDesc): TableDesc {
    return { ...desc, actions: rewriteActions(desc.actions, idsToNids(this.context)) };
  }

  private setAttribute(request: AttributeUpdateRequest): void {
    const { context, tx } = this;
    const { attributes } = request.objectId === undefined ? context : context.objects.get(request);
    attributes.set(request.attrId, request.attrValue, tx);
    if (request.attrId === PACKET_DEBUG) tx.onCommit(() => context.services.get(PacketDebug).refresh());
  }
}
