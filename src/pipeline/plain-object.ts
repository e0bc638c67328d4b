import { create, equals } from '@bufbuild/protobuf';
import { FwdError } from '../core/errors';
import { FwdObject } from '../core/object';
import { References } from '../core/references';
import type { Transaction } from '../core/transaction';
import { type OpenDesc, OpenDescSchema } from '../gen/forwarding/common_pb';
import type { Form } from '../syntax/form';
import { valueIn } from '../syntax/open';
import type { Compiler } from './action';
import { compilerFor } from './program';

/**
 * An object that is neither a port nor a table. Provisioning brings it to life in three steps:
 *
 * 1. The constructor checks and builds, and takes nothing.
 * 2. `configure` finds what the settings name, once all the objects of the transaction exist. So objects may name each
 *    other in a circle, and the one that is found may not be configured yet.
 * 3. `start`, on commit, begins timers. It must not fail.
 *
 * `close` may follow any of them.
 */
export class PlainObject<Settings = unknown> extends FwdObject {
  static readonly noun: string = 'object of this kind';
  /** Its definition gives it, once it is built. */
  readonly kind: string = '';
  /** @internal */
  desc: OpenDesc = create(OpenDescSchema);
  /** @internal */
  configured = false;
  private form!: Form<unknown>;
  private readonly held = this.own(new References(this));

  /** At creation, and for each later change. What `compiler` finds or compiles is held until the next. Undo in `tx`. */
  configure(_settings: Settings, _compiler: Compiler, _tx: Transaction): void {}

  /** Whether `configure` can take other settings. If not, Apply replaces the object. */
  canConfigure(_settings: Settings): boolean {
    return false;
  }

  start(): void {}

  /** @internal */
  declare(desc: OpenDesc, form: Form<unknown>): this {
    this.desc = desc;
    this.form = form;
    return this;
  }

  /** @internal */
  canTake(desc: OpenDesc): boolean {
    return (
      desc.word === this.kind && (equals(OpenDescSchema, desc, this.desc) || this.canConfigure(this.settingsIn(desc)))
    );
  }

  /** @internal */
  take(desc: OpenDesc, tx: Transaction): void {
    if (!this.canTake(desc))
      throw new FwdError('FAILED_PRECONDITION', 'these settings are fixed when the object is created');
    this.configure(this.settingsIn(desc), compilerFor(this.context, this.held.renew(tx)), tx);
    if (!this.configured)
      tx.onCommit(() => this.context.guard(() => (this.removed && this.references === 0) || this.start()));
    tx.assign<PlainObject, 'desc'>(this, 'desc', desc);
    tx.assign<PlainObject, 'configured'>(this, 'configured', true);
  }

  private settingsIn(desc: OpenDesc): Settings {
    return valueIn(desc, this.form, this.context.environment.kinds) as Settings;
  }
}
