import { equals } from '@bufbuild/protobuf';
import type { Context } from '../../core/context';
import { FwdError, located, messageOf } from '../../core/errors';
import { Life } from '../../core/object';
import type { Transaction } from '../../core/transaction';
import { type PortDesc, PortDescSchema } from '../../gen/forwarding/ports_pb';
import { Port } from '../../pipeline/port';
import type { Vacancy } from '../../pipeline/provisioned-port';
import { buildPort } from '../kinds';

function startPort(port: Port): void {
  if (port.removed && port.references === 0) return;
  port.context.guard(() => {
    port.started = true;
    port.start();
    port.pipeline.portEvents.announce(port);
  });
}

async function openAndStart(port: Port): Promise<void> {
  await port.open();
  // It was cleaned up while it waited, so nobody else will give back what it has just taken.
  if (port.life === Life.CleanedUp) return port.cleanup();
  port.heal();
  startPort(port);
}

/** Opens and starts a port that is in its context already. A failure is its fault, and it is tried again. */
export function openLate(port: Port): Promise<void> {
  return openAndStart(port).catch((error) => port.fail(messageOf(error), () => openAndStart(port)));
}

function onlyRenamed(old: Port, desc: PortDesc): boolean {
  return equals(PortDescSchema, { ...old.desc, portId: desc.portId }, desc);
}

/** The ports that a transaction will create. Opening may wait and a transaction may not, so they are opened first. */
export class NewPorts {
  private readonly opened: Port[] = [];
  /** Those that can be opened only after the transaction. */
  private readonly late = new Set<Port>();
  private leaving: Port[] = [];
  private readonly vacancies: Vacancy[] = [];

  constructor(
    private readonly context: Context,
    private readonly dryRun: boolean,
  ) {}

  /** Says which objects the transaction removes. A new port may take over the address of one. */
  succeed(ids: Iterable<string>): void {
    const objects = Array.from(ids, (id) => this.context.objects.findById(id));
    this.leaving = objects.filter((object) => object instanceof Port).filter(({ started }) => started);
  }

  /** `place` goes in front of a refusal. */
  async open(desc: PortDesc, place: string): Promise<void> {
    try {
      const port = buildPort(this.context, desc);
      this.opened.push(port);
      const rivals = this.leaving.filter((old) => old.blocks?.(port));
      // Whether the address is free cannot be known without giving it up.
      if (this.dryRun && rivals.length > 0) return;
      for (const old of rivals) if (old.vacate) this.vacancies.push(old.vacate());
      this.leaving = this.leaving.filter((old) => !rivals.includes(old));
      try {
        await port.open();
      } catch (error) {
        // As a TAP port does, it may need the very thing that goes with its old self.
        if (rivals.length > 0 || !this.leaving.some((old) => onlyRenamed(old, desc))) throw error;
        this.late.add(port);
      }
    } catch (error) {
      throw located(place, error instanceof FwdError ? error : new FwdError('FAILED_PRECONDITION', messageOf(error)));
    }
  }

  /** Hands a port over to the transaction, which starts it on commit. */
  take(desc: PortDesc, tx: Transaction): Port {
    const [port] = this.opened.splice(
      this.opened.findIndex((candidate) => candidate.desc === desc),
      1,
    );
    if (!this.late.has(port)) tx.onCommit(() => startPort(port));
    return port;
  }

  /** Closes those that no transaction took. Ports that were to go, and have not, take their addresses back. */
  async finish(): Promise<void> {
    for (const port of this.opened.splice(0)) {
      try {
        port.cleanup();
      } catch (error) {
        this.context.report(error, `closing ${port.label} failed`);
      }
    }
    for (const vacancy of this.vacancies.splice(0)) await vacancy.end();
    for (const port of this.late) if (port.nid !== 0 && !port.removed) await openLate(port);
  }
}
