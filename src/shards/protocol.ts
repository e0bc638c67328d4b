// What the first shard of a context and one of the others ask of each other.
import type { CounterSums } from '../core/counters';
import type { PortUpdateDesc } from '../gen/forwarding/ports_pb';
import type { EntryDesc } from '../gen/forwarding/tables_pb';
import type { SharedMemory } from './memory';

/** All that a thread needs to begin a copy of a context. */
export interface Charter {
  readonly contextId: string;
  readonly index: number;
  readonly salt: string;
  readonly memory: SharedMemory;
}

/** What packets can tell of a port, and that no transaction says. */
export interface PortFacts {
  readonly started: boolean;
  readonly enabled: boolean;
  readonly up: boolean;
  readonly mtu: number;
  readonly framing: number;
  readonly overhead: number;
  readonly sendsBareFrames: boolean;
  /** The index of a device that any shard may send by, or 0. */
  readonly device: number;
  readonly deviceName: string;
  /** The NIDs, or 0, of the listener that made it, of the port whose actions it runs, and of its link's other end. */
  readonly parent: number;
  readonly actionsOf: number;
  readonly farEnd: number;
  /** 0 if it is no face. */
  readonly faceId: number;
  readonly local: boolean;
  readonly adHoc: boolean;
  readonly multiAccess: boolean;
}

export interface PortNews extends PortFacts {
  readonly nid: number;
  readonly serial: number;
  /** For a port that traffic made, and so no transaction: its ID, and its actions if they are its own. */
  readonly ephemeralId: string | undefined;
  readonly update: PortUpdateDesc | undefined;
}

export interface PrefixNews {
  readonly fib: number;
  readonly prefix: Uint8Array;
  readonly hops: readonly { readonly nid: number; readonly serial: number; readonly cost: bigint }[];
}

/** All that has changed in one batch of the first shard. No packet sees a part of it. */
export interface Update {
  /** As records of a journal. */
  readonly transactions: readonly Uint8Array[];
  readonly gone: readonly { readonly nid: number; readonly serial: number }[];
  readonly ports: readonly PortNews[];
  readonly prefixes: readonly PrefixNews[];
}

/** What an object's copy has counted since it was last asked, and the gauges of a table that is divided. */
export interface Tally {
  readonly nid: number;
  readonly id: string;
  readonly sums: CounterSums | undefined;
  readonly gauges: Record<string, number> | undefined;
}

export interface FollowerSide {
  /** Takes the next record of a snapshot. */
  load(record: Uint8Array): void;
  build(): void;
  update(update: Update): void;
  /** What an object has learned until now. */
  recap(nid: number, news: number[][]): void;
  setGlobalAttributes(attributes: [string, string][]): void;
  /** Resolves once the changes and the packets that were sent before it are dealt with. */
  settle(): void;
  /** As `settle`, for these objects or for all. */
  gather(nids: readonly number[] | undefined): Tally[];
  takeHits(nid: number): [EntryDesc, number][];
  ask(nid: number, question: unknown): unknown;
  /** A query of the API, by the name of its method. */
  call(method: string, request: object): Promise<object>;
  watch(stream: number, method: string, request: object): void;
  /** Undefined at the end. */
  next(stream: number): Promise<object | undefined>;
  cancel(stream: number): void;
}

export interface FirstSide {
  /** The copy could not follow a change, and has stopped. */
  failed(cause: string): void;
}
