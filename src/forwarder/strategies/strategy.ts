// What a forwarding strategy sees and does.
import type { Name } from '../../tlv/name';

/** A face, as a strategy sees it. The same face is always the same object, so it can be the key of a WeakMap. */
export interface StrategyFace {
  /** Its ID in the graph. */
  readonly id: string;
  readonly faceId: number;
  readonly local: boolean;
}

export interface NextHop {
  readonly face: StrategyFace;
  readonly cost: number;
}

/** The Interest in hand and its PIT entry. The object is reused: do not keep it, or `nextHops`, past the call. */
export interface PendingInterest {
  /** Made anew each time it is read. */
  readonly name: Name;
  /** The face that the Interest came from. */
  readonly downstream: StrategyFace;
  /**
   * Where the Interest may go, cheapest first. Left out are the face it came from (unless that is ad hoc), faces
   * outside its scope, and faces that are down while another is up.
   */
  readonly nextHops: readonly NextHop[];
  /** Stands for the FIB prefix that matched, for as long as that exists: the key for measurements. 0 if none did. */
  readonly prefixId: number;
  /** Milliseconds on the forwarder's clock. */
  readonly now: number;
  /** True in a trace. What is done to the Interest is only rehearsed, and the strategy should keep its state as is. */
  readonly dry: boolean;

  /** A number in [0, 1) from the forwarder's seed. */
  random(): number;
  /** Whether an answer is still awaited from `upstream`, or, without one, from any. */
  awaits(upstream?: StrategyFace): boolean;
  /** When the Interest last went to `upstream`, or, without one, to any. -Infinity if it never did. */
  sentAt(upstream?: StrategyFace): number;
  /** Whether the Interest went to `upstream`, and its lifetime there has not run out, Nacked or not. */
  tried(upstream: StrategyFace): boolean;
  /** The number that `remember` left with the entry, or with its record of `upstream`; 0 at first. */
  recall(upstream?: StrategyFace): number;
  remember(value: number, upstream?: StrategyFace): void;

  /** Sends the Interest. False if its scope or HopLimit forbids that, or the face has gone. */
  send(upstream: StrategyFace): boolean;
  /** As `send`, with a new nonce, so that the copy is not taken for a loop where the paths meet. */
  probe(upstream: StrategyFace): boolean;
  /** Gives up, and Nacks the Interest's downstream; after a Nack, every downstream. NoRoute by default. */
  reject(reason?: number): void;
  /** Once every upstream has Nacked, passes the mildest reason downstream. */
  relayNack(): void;
  /** Has `onWake` called after this time, if the Interest is still pending. It replaces any earlier request. */
  wakeAfter(delayMs: number): void;
}

/** Decides where Interests go. One instance serves one strategy choice. */
export interface Strategy {
  /** @internal It needs the RIB, and so runs in the first shard. */
  readonly learnsRoutes?: boolean;
  /** An Interest has missed the cache. If nothing is sent or rejected, it waits in the PIT. */
  onInterest(interest: PendingInterest): void;
  /** `upstream` has Nacked. Without this method, `relayNack` is called. */
  onNack?(interest: PendingInterest, upstream: StrategyFace, reason: number): void;
  /** Data from `upstream` is about to satisfy the Interest. */
  onData?(interest: PendingInterest, upstream: StrategyFace): void;
  /** The prefix of a pending Interest has gained `upstream` as a next hop. */
  onNewNextHop?(interest: PendingInterest, upstream: StrategyFace): void;
  /** The time that `wakeAfter` asked for has passed. */
  onWake?(interest: PendingInterest): void;
  /** Whether a looped Interest gets a Duplicate Nack; true by default. */
  readonly nacksLoops?: boolean;
}

/** The `KEY~VALUE` components that follow the version in a strategy's name. */
export interface StrategyParameters {
  readonly values: ReadonlyMap<string, string>;
  /** Throws if the value is not a number, or is below `least` (0 by default). */
  number(key: string, fallback: number, least?: number): number;
}

/** What `defineStrategy` gives, or a program writes itself. */
export interface StrategyDefinition {
  /** A word such as `nearest`, which stands for /localhost/nfd/strategy/nearest, or a whole name. */
  readonly name: string;
  /** 1 by default. */
  readonly version?: number;
  /** Throw to refuse the parameters. */
  create(parameters: StrategyParameters): Strategy;
}
