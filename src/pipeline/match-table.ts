import { type Code, js, type Names } from '../core/code';
import type { Transaction } from '../core/transaction';
import { CounterId, type PacketFieldId } from '../gen/forwarding/common_pb';
import type { TableDesc } from '../gen/forwarding/tables_pb';
import type { Packet } from '../packet/packet';
import type { Generator } from '../specialiser/generator';
import { type Course, UNFORESEEN } from '../specialiser/paths/course';
import { codeToExecute } from '../specialiser/routine';
import type { ActionList, Step, Verdict } from './action';
import { HeldHeaders } from './held-headers';
import { NO_ACTIONS, ProgramPool } from './program-pool';
import type { Run } from './run';
import { Table } from './table';

/** A table in which LOOKUP finds more actions. */
export abstract class MatchTable extends Table {
  static override readonly noun: string = 'table that can be looked up';
  /** The default actions, as a handle in `programs`. */
  defaults = NO_ACTIONS;
  protected readonly programs = this.own(new ProgramPool(this));
  private readonly headers = this.own(new HeldHeaders(this));
  private specialisedLookup: Step | undefined = undefined;

  /** Runs the actions of what matches with `found`, having told `run.trace`; or returns `miss`. */
  abstract lookup(packet: Packet, run: Run): Verdict;

  /** @internal `lookup` as generated code, for packets that are not traced; undefined if that is not allowed. */
  specialised(generator: Generator): Step | undefined {
    this.specialisedLookup ??= generator.generate<Step>((names) => {
      const body = js`const table = ${names.operand(this)}; ${this.codeToLookUp(names)}`;
      return js`function lookup(packet, run) { ${body} }`;
    });
    return this.specialisedLookup;
  }

  /** @internal What `lookup` does on a course. */
  foresee(_course: Course): Verdict {
    return UNFORESEEN;
  }

  override configure(desc: TableDesc, tx: Transaction): void {
    super.configure(desc, tx);
    const settings = desc.table.value ?? {};
    if ('fieldIds' in settings) this.headers.hold(settings.fieldIds as PacketFieldId[], tx);
    tx.assign<MatchTable, 'defaults'>(this, 'defaults', this.programs.replace(this.defaults, desc.actions, tx));
  }

  /** A lookup is one hit, however many entries it runs. */
  protected countHit(): void {
    this.counters.increment(CounterId.HITS);
  }

  protected found(actions: ActionList, packet: Packet, run: Run): Verdict {
    this.countHit();
    return run.execute(actions, packet);
  }

  /** @internal */
  protected foreseeMiss(course: Course): Verdict {
    course.count(this, CounterId.MISSES);
    return course.execute(this.programs.actions(this.defaults));
  }

  /** @internal What `lookup` does, as statements that see `table`. It must hold whatever the entries come to be. */
  protected codeToLookUp(_names: Names): Code {
    return js`return table.lookup(packet, run);`;
  }

  /** @internal */
  protected get codeToMiss(): Code {
    const defaults = codeToExecute(js`table.programs.actions(table.defaults)`);
    return js`{ table.counters.increment(${CounterId.MISSES}); ${defaults} }`;
  }

  /** @internal */
  protected codeForFound(actions: Code): Code {
    return js`table.counters.increment(${CounterId.HITS}); ${codeToExecute(actions)}`;
  }

  protected miss(packet: Packet, run: Run): Verdict {
    this.counters.increment(CounterId.MISSES);
    run.trace?.match(this, undefined);
    return run.execute(this.programs.actions(this.defaults), packet);
  }
}
