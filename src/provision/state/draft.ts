import type { Context } from '../../core/context';
import { FwdError } from '../../core/errors';
import type { FwdObject } from '../../core/object';
import type { ActionDesc } from '../../gen/forwarding/actions_pb';
import type { EntryDesc } from '../../gen/forwarding/tables_pb';
import type { Operation } from '../../gen/fwdplane/v1/graph_pb';
import { Table } from '../../pipeline/table';
import { creationOf, linkingOf, specOf } from '../export/object-spec';
import { Lasting } from '../export/provisioned';
import { mentionsAny } from '../naming/mentions';
import { TargetPorts } from '../naming/port-names';
import type { Recorder } from '../transactions/editor';
import { Steps } from './steps';

/** The part of a transaction that means something after a restart. */
export class Draft implements Recorder {
  private readonly steps = new Steps();
  private readonly targets = new Set<FwdObject>();
  private lasting: Lasting;

  constructor(
    private readonly context: Context,
    private readonly write: (steps: Steps) => void,
  ) {
    this.lasting = new Lasting(context);
    context.services.get(TargetPorts).onAdd = (port): void => void this.targets.add(port);
  }

  executed(operation: Operation, nid: number): void {
    if (operation.kind.case !== 'objectDelete' && !this.lasting.message(operation.kind)) {
      throw new FwdError('FAILED_PRECONDITION', 'it names an on-demand face, so the change cannot be saved');
    }
    this.steps.push({ operation, nid });
  }

  /** An entry that names an on-demand face is not kept, and neither is the one that it replaced. */
  added(table: Table, desc: EntryDesc, actions: readonly ActionDesc[]): void {
    if (table.ephemeral) return;
    if (this.lasting.entry(desc, actions)) this.steps.entry(table.id, desc, actions);
    else if (this.lasting.message(desc)) this.removed(table, desc);
  }

  removed(table: Table, desc: EntryDesc): void {
    if (!table.ephemeral) this.steps.entry(table.id, desc, undefined);
  }

  adopted(object: FwdObject): void {
    this.lasting = new Lasting(this.context);
    const spec = specOf(object);
    this.executed(creationOf(spec), object.nid);
    this.executed(linkingOf(spec) as Operation, 0);
    // The entries that name it were not kept until now.
    const ids = new Set([object.id]);
    for (const table of this.context.objects.list()) {
      if (!(table instanceof Table && table.provisionable)) continue;
      if (!object.holders.has(table) && ![...table.uses()].includes(object)) continue;
      for (const { desc, actions, ephemeral } of table.entries(0)) {
        if (!ephemeral && mentionsAny([desc, actions], ids)) this.added(table, desc, actions);
      }
    }
  }

  save(): void {
    if (this.targets.size > 0) this.steps.push({ targetNids: Array.from(this.targets, ({ nid }) => nid) });
    this.write(this.steps);
  }
}
