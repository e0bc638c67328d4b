import type { Name } from '../../tlv/name';
import type { Matching } from '../../tlv/name-pattern';
import type { Engine } from '../engine/engine';
import type { HandlerResult, Request } from '../engine/handlers';
import type { Data } from '../packet/data';
import type { Interest } from '../packet/interest';
import type { Signer } from '../packet/signer';

type Awaitable<T> = T | Promise<T>;

/**
 * One validator's opinion. `fail` and `timeout` refuse at once, `bypass` and `cached` accept at once, and otherwise a
 * packet needs one `pass`: `silence` from everyone refuses it. Data from storage is `cached`.
 */
export type Verdict = 'fail' | 'timeout' | 'silence' | 'pass' | 'bypass' | 'cached';

/** What every event about a packet carries. */
export interface Target<Path extends string = string> {
  readonly name: Name;
  /** The variables of the node that the packet belongs to, which include those of the nodes above it. */
  readonly matching: Matching<Path>;
}

export interface StorageQuery {
  readonly canBePrefix: boolean;
  readonly mustBeFresh: boolean;
  /** True to answer an Interest, false for a `need`. */
  readonly incoming: boolean;
}

export interface StorageEntry {
  readonly data: Data;
  /** True from `provide`, false from the network. */
  readonly provided: boolean;
  /** How long the packet may answer a query that must be fresh. */
  readonly freshForMs: number;
}

/** The listeners of a node. All but `attach` and `detach` also hear of the nodes below, after those nodes' own. */
export interface NodeEvents<Path extends string = string> {
  attach(engine: Engine): Awaitable<unknown>;
  detach(engine: Engine): Awaitable<unknown>;
  /** An Interest that storage did not answer. The first listener to return Data answers it. */
  interest(event: Target<Path> & { interest: Interest; request: Request }): Awaitable<HandlerResult>;
  /** For Interests that have parameters or a signature. */
  validateInterest(event: Target<Path> & { interest: Interest }): Awaitable<Verdict>;
  validateData(event: Target<Path> & { data: Data }): Awaitable<Verdict>;
  /** The first signer returned is used. With none, the Interest is not signed. */
  interestSigner(event: Target<Path>): Signer | undefined;
  /** The first signer returned is used. With none, Data gets DigestSha256. */
  dataSigner(event: Target<Path>): Signer | undefined;
  /** The first Data returned is used, without validation. */
  searchStorage(event: Target<Path> & StorageQuery): Awaitable<Data | undefined>;
  saveStorage(event: Target<Path> & StorageEntry): Awaitable<unknown>;
}

export interface Judgement {
  readonly verdict: Verdict;
  /** What a validator threw, which counts as `fail`. */
  readonly cause?: unknown;
}

export const isAccepted = (verdict: Verdict): boolean => ['pass', 'bypass', 'cached'].includes(verdict);

/** Runs a chain of validators in order. */
export async function judge<E>(validators: ((event: E) => Awaitable<Verdict>)[], event: E): Promise<Judgement> {
  let verdict: Verdict = 'silence';
  for (const validator of validators) {
    try {
      const opinion = await validator(event);
      if (opinion === 'pass') verdict = opinion;
      else if (opinion !== 'silence') return { verdict: opinion };
    } catch (cause) {
      return { verdict: 'fail', cause };
    }
  }
  return { verdict };
}

/** The first listener's result that `wanted` accepts. */
export async function firstResult<E, R>(
  listeners: ((event: E) => unknown)[],
  event: E,
  wanted: (result: unknown) => result is R,
): Promise<R | undefined> {
  for (const listener of listeners) {
    const result = await listener(event);
    if (wanted(result)) return result;
  }
  return undefined;
}
