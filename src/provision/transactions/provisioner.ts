import type { Context } from '../../core/context';
import { FwdError, quote, within } from '../../core/errors';
import { Transaction } from '../../core/transaction';
import type { Operation } from '../../gen/fwdplane/v1/graph_pb';
import { checkHeap } from '../memory';
import { respellOperation } from '../naming/respell';
import { type Caller, checkStillWaiting } from '../wire/caller';
import { bothRecorders, Editor, type Recorder } from './editor';
import { NewPorts } from './new-ports';
import { contextAttributesIn, createdPort, placeOf, targetOf } from './operation';

const MANY_WAITING = 16;
const MOST_WAITING = 65_536;

/** Keeps the changes of one context, so that a restart finds them. */
export interface Journal {
  /** For one transaction. `save` is called last inside it, and a failure there rolls it back. */
  draft(): Recorder & { save(): void };
  /** Resolves when what was written is safe. No other change runs meanwhile. */
  settle(): Promise<void>;
}

/** What the other shards are to hear of one transaction. */
export interface Draft {
  /** Undefined while there are none. */
  readonly recorder: Recorder | undefined;
  /** Refuses what they could not follow. A dry run is checked too. */
  check(editor: Editor): void;
  save(): void;
}

/** Has the other shards of one context follow its changes. */
export interface Replication {
  /** Hears, before any port is opened, of the attributes that a change is to give the context. */
  expect(attributes: Readonly<Record<string, string>>): Promise<void>;
  /** That change is over, whether or not it was made. */
  forget(): void;
  draft(tx: Transaction): Draft;
  /** Resolves when they all have the last change. No other change runs meanwhile. */
  settle(): Promise<void>;
}

/** A change in two parts: what may wait, and then what packets must see as one step. */
export type Change<T> = (ports: NewPorts) => Promise<(editor: Editor) => T>;

interface TransactOptions {
  readonly dryRun?: boolean;
  /** Puts the index of the operation in front of a refusal. */
  readonly numbered?: boolean;
  readonly caller?: Caller | undefined;
}

/** Applies changes to one context, one at a time. Get it from `context.services`. */
export class Provisioner {
  journal: Journal | undefined = undefined;
  replication: Replication | undefined = undefined;
  /** Goes up with each commit. */
  revision = 0;
  private last: Promise<unknown> = Promise.resolve();
  private waiting = 0;

  constructor(private readonly context: Context) {}

  /** Resolves to the NID that each operation created, or 0. */
  transact(given: readonly Operation[], { dryRun = false, numbered, caller }: TransactOptions = {}): Promise<number[]> {
    const operations = given.map((operation) => respellOperation(operation, this.context.environment.kinds));
    const place = (index: number): string =>
      `${numbered ? `operations[${index}]: ` : ''}${placeOf(targetOf(operations[index]))}`;
    return this.change(
      async (ports) => {
        ports.succeed(operations.filter(({ kind }) => kind.case === 'objectDelete').map(targetOf));
        if (this.replication !== undefined) await this.replication.expect(contextAttributesIn(operations));
        const deleted = new Set<string>();
        for (const [index, operation] of operations.entries()) {
          if (operation.kind.case === 'objectDelete') deleted.add(targetOf(operation));
          const desc = createdPort(operation);
          if (desc === undefined) continue;
          // Otherwise a repeated request would hear that its address is in use.
          const id = targetOf(operation);
          if (!deleted.has(id)) within(place(index), () => this.context.objects.checkFree(id));
          await ports.open(desc, place(index));
        }
        return (editor) => operations.map((operation, index) => within(place(index), () => editor.execute(operation)));
      },
      dryRun,
      caller,
    );
  }

  async change<T>(prepare: Change<T>, dryRun: boolean, caller?: Caller): Promise<T> {
    // Each that waits keeps its request.
    if (this.waiting >= MANY_WAITING) checkHeap(0);
    return this.inTurn(async () => {
      const ports = new NewPorts(this.context, dryRun);
      try {
        this.checkOpen();
        checkStillWaiting(caller);
        const work = await prepare(ports);
        checkStillWaiting(caller);
        const result = this.edit(work, ports, dryRun);
        if (!dryRun) await Promise.all([this.journal?.settle(), this.replication?.settle()]);
        return result;
      } finally {
        this.replication?.forget();
        await ports.finish();
      }
    });
  }

  /** Runs `work` after the changes that wait now, and before any later one. */
  inTurn<T>(work: () => Promise<T>): Promise<T> {
    if (this.waiting === MOST_WAITING) {
      return Promise.reject(new FwdError('RESOURCE_EXHAUSTED', `${MOST_WAITING} changes are waiting already`));
    }
    this.waiting++;
    const result = this.last.then(work);
    const done = (): void => void this.waiting--;
    this.last = result.then(done, done);
    return result;
  }

  private edit<T>(work: (editor: Editor) => T, ports: NewPorts, dryRun: boolean): T {
    this.checkOpen();
    const body = (tx: Transaction): T => {
      const draft = dryRun ? undefined : this.journal?.draft();
      const copy = this.replication?.draft(tx);
      const editor = new Editor(this.context, tx, (desc) => ports.take(desc, tx), bothRecorders(draft, copy?.recorder));
      const result = work(editor);
      editor.configureNewObjects();
      copy?.check(editor);
      if (dryRun || !editor.edited) return result;
      copy?.save();
      draft?.save();
      this.revision++;
      return result;
    };
    return this.context.batch.run(() => (dryRun ? Transaction.rehearse(body) : Transaction.run(body)));
  }

  private checkOpen(): void {
    if (this.context.closed) throw new FwdError('NOT_FOUND', `context ${quote(this.context.id)} was deleted`);
  }
}
