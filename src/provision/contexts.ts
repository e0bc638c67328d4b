import { Context } from '../core/context';
import type { Environment } from '../core/environment';
import { FwdError, invalid, quote } from '../core/errors';
import { Random } from '../core/random';
import { Transaction } from '../core/transaction';
import { PACKET_DEBUG, PacketDebug } from './observe/packet-debug';
import type { StateDirectory } from './state/directory';
import { Provisioner } from './transactions/provisioner';

const MOST_CONTEXTS = 16_384;
const LONGEST_ID = 1024;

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
  private closed = false;

  constructor(
    readonly environment: Environment,
    private readonly seed: number | undefined,
    private readonly state: StateDirectory | undefined,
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
    if (context === undefined) throw new FwdError('NOT_FOUND', `there is no context ${quote(id)}`);
    return context;
  }

  /** A context that no request can find, for a dry run. The caller closes it. */
  scratch(id: string): Context {
    return new Context(contextIdOf(id), this.environment, new Random(this.seedOf(id)));
  }

  /** Makes a context and saves nothing. */
  add(ref: ContextRef): Context {
    const id = contextIdOf(ref);
    if (this.closed) throw new FwdError('UNAVAILABLE', 'the dataplane is closed');
    if (this.byId.has(id)) throw new FwdError('ALREADY_EXISTS', `context ${quote(id)} exists already`);
    if (this.byId.size === MOST_CONTEXTS) {
      throw new FwdError('RESOURCE_EXHAUSTED', `the limit is ${MOST_CONTEXTS} contexts`);
    }
    const context = this.scratch(id);
    this.byId.set(id, context);
    context.services.get(PacketDebug).refresh();
    return context;
  }

  create(ref: ContextRef): Context {
    const context = this.add(ref);
    try {
      context.services.get(Provisioner).journal = this.state?.createJournal(context);
    } catch (error) {
      this.forget(context);
      throw error;
    }
    return context;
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
