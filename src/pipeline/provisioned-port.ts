import { create, equals } from '@bufbuild/protobuf';
import type { Context } from '../core/context';
import { FwdError } from '../core/errors';
import { FwdObject } from '../core/object';
import type { Transaction } from '../core/transaction';
import {
  type PortDesc,
  PortDescSchema,
  type PortInfo,
  PortInfoSchema,
  PortState,
  type PortUpdateDesc,
  PortUpdateDescSchema,
} from '../gen/forwarding/ports_pb';
import { member, sameWord } from './action';
import { PortActions } from './port-actions';

export function portState(up: boolean): PortState {
  return up ? PortState.ENABLED_UP : PortState.DISABLED_DOWN;
}

export interface Vacancy {
  /** Called after the transaction. If that did not remove the port, it takes its address back. It never rejects. */
  end(): Promise<void>;
}

/**
 * A port as provisioning sees it: its settings, its actions and its state. It comes to life in four steps:
 *
 * 1. The constructor checks the descriptor, and takes nothing.
 * 2. `open` takes sockets and devices. It may fail or wait, and must leave no mark that `close` cannot remove.
 * 3. `configure`, in the transaction, resolves the objects that the descriptor names.
 * 4. `start`, on commit, begins I/O. It must not fail.
 *
 * `close` may follow any of them. When saved state is restored, `open` comes after `configure`; if it fails there,
 * the port has a `fault`, and `open` is called again until it succeeds. So a failed `open` gives back what it took.
 */
export abstract class ProvisionedPort extends FwdObject {
  /** Its definition gives it, once it is built. */
  readonly kind: string = '';
  actions: PortActions = this.own(new PortActions(this));
  /** Set by provisioning just before `start`. Until then nothing is transmitted. */
  started = false;
  /** False while it is set down: nothing enters or leaves. A port on a device leaves that to the device. */
  enabled = true;
  /** What it was last told to be, if anything. This is what is exported. */
  askedUp: boolean | undefined = undefined;
  /** Whether it is down until it is told otherwise. */
  readonly startsDown: boolean = false;
  /** The variant of PortUpdateDesc that this port takes. */
  protected readonly variant: 'kernel' | 'cpu' | 'genetlink' = 'kernel';

  constructor(
    context: Context,
    id: string,
    public desc: PortDesc,
  ) {
    super(context, id);
  }

  open(): void | Promise<void> {}

  start(): void {}

  /** Whether this port has an address that `next`, which is not open yet, needs. Such a port can `vacate`. */
  blocks?(next: ProvisionedPort): boolean;

  /** Gives up its address, for a transaction that removes it. */
  vacate?(): Vacancy;

  /** Whether `desc` describes a port of the same kind. */
  isKindOf(desc: PortDesc): boolean {
    return desc.portType === this.desc.portType && sameWord(desc.port, this.desc.port);
  }

  /** Whether `configure` can take `desc`, of the same type, while the port is up. */
  canConfigure(_desc: PortDesc): boolean {
    return false;
  }

  /** Resolves the references in `desc` and applies its settings: at creation, and for each later change. */
  configure(desc: PortDesc, tx: Transaction): void {
    if (!equals(PortDescSchema, desc, this.desc) && (!this.isKindOf(desc) || !this.canConfigure(desc))) {
      throw new FwdError('FAILED_PRECONDITION', 'these settings are fixed when a port is created');
    }
    tx.assign<ProvisionedPort, 'desc'>(this, 'desc', desc);
  }

  update(update: PortUpdateDesc, tx: Transaction): void {
    this.actions.replace(member(update.port, this.variant), tx);
  }

  /** The update that gives a new port the actions, or members, of this one. */
  describeUpdate(): PortUpdateDesc {
    return create(PortUpdateDescSchema, { port: { case: this.variant, value: this.actions.descs } });
  }

  /** What must follow that update, for what it cannot say. */
  describeLaterUpdates(): PortUpdateDesc[] {
    return [];
  }

  /** Whether the link is up. */
  get up(): boolean {
    return this.started && this.enabled && this.fault === undefined;
  }

  /** The longest IP packet that its device takes; 0 if it has no such limit. */
  get mtu(): number {
    return 0;
  }

  state(): PortInfo {
    return create(PortInfoSchema, { operStatus: portState(this.up), adminStatus: portState(this.enabled) });
  }

  /** Sets the port up or down, at the request of a user. */
  ask(up: boolean, tx: Transaction): void {
    this.setAdminState(up, tx);
    tx.assign<ProvisionedPort, 'askedUp'>(this, 'askedUp', up);
  }

  setAdminState(up: boolean, tx: Transaction): void {
    if (up === this.enabled) return;
    tx.assign<ProvisionedPort, 'enabled'>(this, 'enabled', up);
    if (this.started) tx.onCommit(() => this.stateChanged());
  }

  /** Tells whoever watches that the port was set up or down, or that a fault has begun or ended. */
  protected abstract stateChanged(): void;

  protected override faultChanged(): void {
    if (this.started) this.stateChanged();
  }
}
