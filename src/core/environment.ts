import type { Operation } from '../gen/fwdplane/v1/graph_pb';
import type { Attributes } from './attributes';
import type { Clock } from './clock';
import type { Context } from './context';
import type { Services } from './services';

/** The part of a pino logger that the engine uses. */
export type Logger = Record<'debug' | 'info' | 'warn' | 'error', (fields: object, message: string) => void>;

/** What the contexts of one dataplane share, and all that they know of the world. */
export interface Environment {
  readonly clock: Clock;
  readonly log: Logger;
  /** The global attributes. */
  readonly attributes: Attributes;
  /** What spans contexts, such as in-memory links. */
  readonly services: Services<Environment>;
  /** The real path of a file or socket that provisioning names. Throws if it lies outside the allowed folders. */
  allowPath(path: string): string;
  /**
   * Changes a context just as the Transact RPC would, so that the change is checked, atomic and stored.
   * It never applies the operations before it returns, so an action or a timer may call it.
   */
  provision(context: Context, operations: Operation[]): Promise<void>;
}
