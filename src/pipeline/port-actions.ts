import { within } from '../core/errors';
import type { Composite, FwdObject } from '../core/object';
import type { Transaction } from '../core/transaction';
import type { ActionDesc } from '../gen/forwarding/actions_pb';
import type { ActionList } from './action';
import { Program } from './program';

export interface ActionLists {
  readonly inputs: readonly ActionDesc[];
  readonly outputs: readonly ActionDesc[];
}

/** The two action lists of a port. The faces of a listener share the listener's. */
export class PortActions implements Composite {
  inputs: ActionList = [];
  outputs: ActionList = [];
  private programs: [input: Program, output: Program] | undefined = undefined;

  constructor(readonly owner: FwdObject) {}

  get descs(): { inputs: ActionDesc[]; outputs: ActionDesc[] } {
    return { inputs: [...(this.programs?.[0].descs ?? [])], outputs: [...(this.programs?.[1].descs ?? [])] };
  }

  replace(lists: ActionLists, tx: Transaction): void {
    const compile = (side: keyof ActionLists): Program => {
      const program = within(side, () => new Program(this.owner, lists[side]));
      tx.onRollback(() => program.cleanup());
      return program;
    };
    const before = this.programs;
    this.install([compile('inputs'), compile('outputs')]);
    tx.onRollback(() => this.install(before));
    tx.onCommit(() => {
      for (const program of before ?? []) program.cleanup();
    });
  }

  cleanup(): void {
    const before = this.programs;
    this.install(undefined);
    for (const program of before ?? []) program.cleanup();
  }

  private install(programs: [Program, Program] | undefined): void {
    this.owner.context.objects.changed();
    this.programs = programs;
    this.inputs = programs?.[0].actions ?? [];
    this.outputs = programs?.[1].actions ?? [];
  }
}
