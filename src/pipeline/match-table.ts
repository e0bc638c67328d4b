import type { Transaction } from '../core/transaction';
import { CounterId, type PacketFieldId } from '../gen/forwarding/common_pb';
import type { TableDesc } from '../gen/forwarding/tables_pb';
import type { Packet } from '../packet/packet';
import type { ActionList, Verdict } from './action';
import { HeldHeaders } from './declared-headers';
import { NO_ACTIONS, ProgramPool } from './program-pool';
import type { Run } from './run';
import { Table } from './table';

/** A table in which LOOKUP finds more actions. */
export abstract class MatchTable extends Table {
  static override readonly noun: string = 'table that can be looked up';
  /** The default actions, as a handle in `programs`. */
  defaults = NO_ACTIONS;
  protected readonly programs = this.own(new ProgramPool(this));
  protected readonly headers = this.own(new HeldHeaders(this));

  /** Runs the actions of what matches with `found`, having told `run.trace`; or returns `miss`. */
  abstract lookup(packet: Packet, run: Run): Verdict;

  override configure(desc: TableDesc, tx: Transaction): void {
    super.configure(desc, tx);
    const settings = desc.table.value ?? {};
    if ('fieldIds' in settings) for (const id of settings.fieldIds as PacketFieldId[]) this.headers.hold(id, tx);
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

  protected miss(packet: Packet, run: Run): Verdict {
    this.counters.increment(CounterId.MISSES);
    run.trace?.match(this, undefined);
    return run.execute(this.programs.actions(this.defaults), packet);
  }
}
