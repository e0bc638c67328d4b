// What the first shard of a context and one of the others ask of each other.
import type { MessagePort } from 'node:worker_threads';
import type { CounterSums } from '../core/counters';
import type { LinkOptions } from '../forwarder/faces/link/link-options';
import type { PortUpdateDesc } from '../gen/forwarding/ports_pb';
import type { LentQueue } from '../sys/queues';
import type { HitSlice } from '../tables/indexed-table';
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
  /** The NIDs, or 0, of the listener that made it, of the port whose actions it runs, and of its link's other end. */
  readonly parent: number;
  readonly actionsOf: number;
  readonly farEnd: number;
  /** 0 if it is no face. */
  readonly faceId: number;
  readonly local: boolean;
  readonly adHoc: boolean;
  readonly multiAccess: boolean;
  readonly takesRuns: boolean;
  /** For a face with queues: how it sends, and its longest frame. */
  readonly link: LinkOptions | undefined;
  readonly linkMtu: number;
}

export interface PortNews extends PortFacts {
  readonly nid: number;
  readonly serial: number;
  /** For a port that traffic made, and so no transaction: its ID, and its actions if they are its own. */
  readonly ephemeralId: string | undefined;
  readonly update: PortUpdateDesc | undefined;
}

export interface TableNews {
  readonly nid: number;
  /** See `Sharable`. */
  readonly message: unknown;
}

/** All that has changed in one batch of the first shard. No packet sees a part of it. */
export interface Update {
  /** As records of a journal, without the entries of the tables that are shared. */
  readonly transactions: readonly Uint8Array[];
  readonly tables: readonly TableNews[];
  readonly gone: readonly { readonly nid: number; readonly serial: number }[];
  readonly ports: readonly PortNews[];
  /** Apart from the other tables, since next hops name faces as they are after `ports`. */
  readonly fibs: readonly TableNews[];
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
  /** `faces` are the on-demand ones that the snapshot may name. */
  build(updates: MessagePort, faces: readonly { readonly nid: number; readonly id: string }[]): void;
  /** `loan` is a number that no other has. */
  takeQueue(loan: number, nid: number, serial: number, queue: LentQueue): void;
  returnQueue(loan: number): void;
  /** What an object has learned until now. */
  recap(nid: number, news: number[][]): void;
  setGlobalAttributes(attributes: [string, string][]): void;
  /** Resolves once the changes and the packets that were sent before it are dealt with. */
  settle(): void;
  /** True if it has more pending Interests to hand back. */
  handBack(): boolean;
  /** As `settle`, for these objects or for all. */
  gather(nids: readonly number[] | undefined): Tally[];
  takeHits(nid: number, cursor: number): HitSlice;
  ask(nid: number, question: unknown): unknown;
  /** See `NameTables.claimOn`. */
  claimOn(packet: Uint8Array): Uint8Array | undefined;
  /** A query of the API, by the name of its method. */
  call(method: string, request: object): Promise<object>;
  watch(stream: number, method: string, request: object): void;
  /** Undefined at the end. */
  next(stream: number): Promise<object | undefined>;
  cancel(stream: number): void;
  collectGarbage(): void;
  /** It closes its port when it has. */
  stop(): void;
}

export interface FirstSide {
  /** The copy could not follow a change, and has stopped. */
  failed(cause: string): void;
  queueBroken(loan: number, cause: string): void;
}
