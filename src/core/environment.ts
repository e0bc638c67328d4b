import type { Operation } from '../gen/fwdplane/v1/graph_pb';
import type { Attributes } from './attributes';
import type { Catalog } from './catalog';
import type { Clock } from './clock';
import type { Context } from './context';
import type { Services } from './services';

export type LogLevel = 'debug' | 'info' | 'warn' | 'error';

/** The part of a pino logger that the engine uses. */
export type Logger = Record<LogLevel, (fields: object, message: string) => void> & {
  /** Spares the work of a message that nobody would see. */
  isLevelEnabled?(level: 'debug'): boolean;
};

/** What the contexts of one dataplane share, and all that they know of the world. */
export interface Environment {
  readonly clock: Clock;
  readonly log: Logger;
  /** The kinds that are built in, and those of plugins. */
  readonly kinds: Catalog;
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
