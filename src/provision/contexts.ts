import { Context } from '../core/context';
import type { Environment } from '../core/environment';
import { FwdError, invalid, messageOf, quote } from '../core/errors';
import { LONGEST_ID } from '../core/object-table';
import { Random } from '../core/random';
import { Transaction } from '../core/transaction';
import { memoryOf, OBJECT_WEIGHT } from './memory';
import { PACKET_DEBUG, PacketDebug } from './observe/packet-debug';
import type { StateDirectory } from './state/directory';
import { restoreContext } from './state/restore';
import { Provisioner } from './transactions/provisioner';

const MOST_CONTEXTS = 16_384;

/** A context's ID as text, or in its message. */
export type ContextRef = string | { id: string } | undefined;

export function contextIdOf(ref: ContextRef): string {
  const id = (typeof ref === 'string' ? ref : ref?.id) ?? '';
  if (id.trim() === '') throw invalid('the context ID is missing or empty');
  if (id.length > LONGEST_ID) throw invalid(`the context ID ${quote(id)} is longer than ${LONGEST_ID} characters`);
  return id;
}

/** The contexts of one dataplane, and the attributes above them. */
export class Contexts {
  private readonly byId = new Map<string, Context>();
  /** Saved contexts that could not be built, and why. Their files stay as they are. */
  private readonly unrestored = new Map<string, string>();
  private closed = false;

  constructor(
    readonly environment: Environment,
    private readonly seed: number | undefined,
    private readonly state: StateDirectory | undefined,
    private readonly onContext?: (context: Context, listed: boolean) => void,
  ) {}

  list(): Context[] {
    return [...this.byId.values()];
  }

  find(id: string): Context | undefined {
    return this.byId.get(id);
  }

  get(ref: ContextRef): Context {
    const id = contextIdOf(ref);
    const context = this.byId.get(id);
    if (context !== undefined) return context;
    this.checkRestored(id);
    throw new FwdError('NOT_FOUND', `there is no context ${quote(id)}`);
  }

  /** Whether the ID is taken, if only by saved state. */
  has(id: string): boolean {
    return this.byId.has(id) || this.unrestored.has(id);
  }

  /** A context that no request can find, for a dry run. The caller closes it. */
  scratch(id: string): Context {
    return this.make(id, false);
  }

  private make(id: string, listed: boolean): Context {
    const context = new Context(contextIdOf(id), this.environment, new Random(this.seedOf(id)));
    this.onContext?.(context, listed);
    return context;
  }

  /** Makes a context and saves nothing. */
  private add(ref: ContextRef): Context {
    const id = contextIdOf(ref);
    if (this.closed) throw new FwdError('UNAVAILABLE', 'the dataplane is closed');
    this.checkRestored(id);
    if (this.byId.has(id)) throw new FwdError('ALREADY_EXISTS', `context ${quote(id)} exists already`);
    if (this.byId.size === MOST_CONTEXTS) {
      throw new FwdError('RESOURCE_EXHAUSTED', `the limit is ${MOST_CONTEXTS} contexts`);
    }
    const context = this.make(id, true);
    this.byId.set(id, context);
    context.services.get(PacketDebug).refresh();
    return context;
  }

  create(ref: ContextRef): Context {
    const context = this.add(ref);
    try {
      memoryOf(context).grow(OBJECT_WEIGHT);
      context.services.get(Provisioner).journal = this.state?.createJournal(context);
    } catch (error) {
      this.forget(context);
      throw error;
    }
    return context;
  }

  /** Brings a context back from the state directory. Only a damaged file makes it throw. */
  async restore(id: string): Promise<void> {
    if (this.state === undefined) return;
    const context = this.add(id);
    try {
      await restoreContext(context, this.state.journalPath(id));
    } catch (error) {
      this.forget(context);
      if (error instanceof FwdError && error.code === 'DATA_LOSS') throw error;
      const cause = messageOf(error);
      this.unrestored.set(id, cause);
      context.log.error({ context: id }, `context ${quote(id)} stays saved, but does not run: ${cause}`);
    }
  }

  /** Also one that could not be restored. */
  deleteById(ref: ContextRef): void {
    const id = contextIdOf(ref);
    if (this.unrestored.has(id)) this.state?.deleteJournal(id);
    else this.delete(this.get(id));
    this.unrestored.delete(id);
  }

  delete(context: Context): void {
    if (context.closed) return;
    this.state?.deleteJournal(context.id);
    this.forget(context);
  }

  setGlobalAttribute(name: string, value: string): void {
    Transaction.run((tx) => {
      this.environment.attributes.set(name, value, tx);
      this.state?.saveAttributes(this.environment.attributes);
    });
    if (name === PACKET_DEBUG) for (const context of this.list()) context.services.get(PacketDebug).refresh();
  }

  /** Closes every context, and leaves what is saved of them. */
  close(): void {
    this.closed = true;
    for (const context of this.list()) this.forget(context);
  }

  private checkRestored(id: string): void {
    const cause = this.unrestored.get(id);
    if (cause === undefined) return;
    throw new FwdError('FAILED_PRECONDITION', `context ${quote(id)} is saved, but could not be restored: ${cause}`);
  }

  private forget(context: Context): void {
    this.byId.delete(context.id);
    context.close();
  }

  /** Depends on the ID alone, so that one more context changes nothing in the others. */
  private seedOf(id: string): number | undefined {
    if (this.seed === undefined) return undefined;
    let seed = new Random(this.seed).int32();
    for (let i = 0; i < id.length; i++) seed = Math.imul(seed ^ id.charCodeAt(i), 0x01000193);
    return seed;
  }
}
