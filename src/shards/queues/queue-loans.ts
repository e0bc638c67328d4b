import type { Channel } from '../../core/channel';
import type { Context } from '../../core/context';
import { messageOf } from '../../core/errors';
import { Life } from '../../core/object';
import type { Port } from '../../pipeline/port';
import type { QueueLoan, QueueSource } from '../../sys/queues';
import type { FollowerSide } from '../protocol';

export interface Borrower {
  readonly channel: Channel<FollowerSide>;
  /** Resolves once it has stopped for good, or its thread has. */
  readonly ended: Promise<void>;
}

interface Lending {
  source: QueueSource | undefined;
  /** The number of its loan, while it has one. */
  loan: number | undefined;
  /** Its steps are taken one after another. */
  last: Promise<void>;
}

/** In the first shard: lends the others the queues of its ports, and has them back when a port's device or peer goes. */
export class QueueLoans {
  private readonly lendings = new Map<Port, Lending>();
  private readonly loans = new Map<number, QueueLoan>();
  private lastLoan = 0;
  private closed = false;

  constructor(
    private readonly context: Context,
    private readonly borrowers: readonly Borrower[],
  ) {}

  /** Call it whenever the port may have changed, in the batch that tells the other shards of that. */
  review(port: Port, serial: number): void {
    const source = port.started && port.life !== Life.CleanedUp && !this.closed ? port.queues : undefined;
    const lending = this.lendings.get(port) ?? { source: undefined, loan: undefined, last: Promise.resolve() };
    if (source === lending.source) return;
    lending.source = source;
    this.lendings.set(port, lending);
    const last = lending.last
      .then(() => this.recall(port, lending))
      .then(() =>
        source !== undefined && lending.source === source ? this.lend(port, serial, lending, source) : undefined,
      )
      .catch((error) => this.context.report(error, `lending the queues of ${port.label} failed`))
      .then(() => void (lending.last === last && source === undefined && this.lendings.delete(port)));
    lending.last = last;
  }

  broken(loan: number, cause: string): void {
    this.context.guard(() => this.loans.get(loan)?.broken(cause));
  }

  /** Resolves when every port's queues are where they should be by now. */
  async settle(): Promise<void> {
    await Promise.all(Array.from(this.lendings.values(), ({ last }) => last));
  }

  /** Resolves when all are back. */
  close(): Promise<void> {
    this.closed = true;
    for (const port of this.lendings.keys()) this.review(port, 0);
    return this.settle();
  }

  private async lend(port: Port, serial: number, lending: Lending, source: QueueSource): Promise<void> {
    // The port may have gone since it was last reviewed.
    if (port.life === Life.CleanedUp || port.queues !== source) return;
    const loan = await source.lend(1 + this.borrowers.length);
    const number = ++this.lastLoan;
    lending.loan = number;
    this.loans.set(number, loan);
    try {
      await Promise.all(
        loan.queues.map(
          (queue, at) => queue && this.borrowers[at].channel.call('takeQueue', number, port.nid, serial, queue),
        ),
      );
      await loan.begin();
      port.lentQueues = loan.queues.filter(Boolean).length;
    } catch (error) {
      const fields = { context: this.context.id, port: port.id };
      if (!this.closed)
        this.context.log.warn(fields, `the first shard reads and writes for the others: ${messageOf(error)}`);
      await this.recall(port, lending);
    }
  }

  private async recall(port: Port, lending: Lending): Promise<void> {
    const { loan: number } = lending;
    if (number === undefined) return;
    const loan = this.loans.get(number) as QueueLoan;
    lending.loan = undefined;
    this.loans.delete(number);
    port.lentQueues = 0;
    await loan.recall();
    await Promise.all(
      this.borrowers.map(({ channel, ended }) => channel.call('returnQueue', number).catch(() => ended)),
    );
    await loan.end();
  }
}
