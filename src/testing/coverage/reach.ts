// Records the entries and actions that packets reach, by following each packet as a trace does.
import type { MessageInitShape } from '@bufbuild/protobuf';
import type { FwdObject } from '../../core/object';
import type { ActionDesc } from '../../gen/forwarding/actions_pb';
import type { EntryDesc } from '../../gen/forwarding/tables_pb';
import { TraceStep_Kind as Kind, type TraceStepSchema } from '../../gen/fwdplane/v1/trace_pb';
import type { Packet } from '../../packet/packet';
import type { Action, Verdict } from '../../pipeline/action';
import type { Port } from '../../pipeline/port';
import type { Run } from '../../pipeline/run';
import type { Table } from '../../pipeline/table';
import { Trace } from '../../pipeline/trace';

/** The name of a list within its object. */
export const listKey = (table: Table, entry: EntryDesc | undefined): string =>
  entry === undefined ? 'default' : `entry ${table.identify(entry)}`;

/** What the packets of one node have reached. It goes by IDs, and so outlasts a restart. */
export class Reach {
  /** By object and list, the actions that ran under it. */
  private readonly lists = new Map<string, Set<ActionDesc>>();

  traceOf(packet: Packet): Trace {
    return new ReachTrace(packet, this);
  }

  /** Undefined if no packet came to the list. */
  actionsRun(objectId: string, list: string): ReadonlySet<ActionDesc> | undefined {
    return this.lists.get(`${objectId}\0${list}`);
  }

  enter(objectId: string, list: string): Set<ActionDesc> {
    const key = `${objectId}\0${list}`;
    const actions = this.lists.get(key) ?? new Set();
    this.lists.set(key, actions);
    return actions;
  }
}

class ReachTrace extends Trace {
  /** Of the list that is running. */
  private actions: Set<ActionDesc> | undefined = undefined;

  constructor(
    packet: Packet,
    private readonly reach: Reach,
  ) {
    super(packet);
  }

  override add(kind: Kind, object: FwdObject, rest?: MessageInitShape<typeof TraceStepSchema>): void {
    if (kind === Kind.INPUT || kind === Kind.OUTPUT) {
      // The faces of a listener run the listener's actions.
      const { id } = (object as Port).parent ?? object;
      this.actions = this.reach.enter(id, kind === Kind.INPUT ? 'input' : 'output');
    }
    super.add(kind, object, rest);
  }

  override match(table: FwdObject, entry: EntryDesc | undefined): void {
    this.actions = this.reach.enter(table.id, listKey(table as Table, entry));
    super.match(table, entry);
  }

  override perform(action: Action, packet: Packet, run: Run): Verdict {
    const { actions } = this;
    actions?.add(action.desc);
    const verdict = super.perform(action, packet, run);
    this.actions = actions;
    return verdict;
  }
}
