// What the main thread and a forwarding thread ask of each other.
import type { MessagePort } from 'node:worker_threads';
import type { DescMethod } from '@bufbuild/protobuf';
import type { LogLevel } from '../../core/environment';
import type { Caller } from '../../provision/wire/caller';
import type { Charter } from '../../shards/protocol';
import type { HostSettings } from '../host-settings';
import type { CapabilityStep } from '../run-as';

export interface WorkerData {
  /** Whether records of level debug are wanted. */
  readonly debug: boolean;
  readonly pulse: Int32Array;
}

export interface WorkerSide {
  start(settings: HostSettings): Promise<void>;
  call(method: string, request: Uint8Array, caller: Caller | undefined): Promise<Uint8Array>;
  watch(stream: number, method: string, request: Uint8Array): void;
  /** Undefined at the end. */
  next(stream: number): Promise<Uint8Array | undefined>;
  cancel(stream: number): void;
  hasContext(id: string): boolean;
  restore(contextId: string): Promise<void>;
  trustPaths(paths: readonly string[]): void;
  /** `inFlight` counts the frames on their way: `side` is the index of those that this thread sends. */
  bridge(link: string, port: MessagePort, inFlight: Int32Array, side: number): void;
  unbridge(link: string): void;
  /** Runs one shard of another thread's context, until `port` closes. */
  follow(port: MessagePort, charter: Charter): void;
  takeCapabilityStep(step: CapabilityStep): Promise<void>;
  close(): Promise<void>;
}

export interface MainSide {
  log(level: LogLevel, fields: object, message: string): void;
  /** Whether this thread has exactly one end of the link. */
  lonely(link: string, lonely: boolean): void;
}

export const nameOf = (method: DescMethod): string => `${method.parent.typeName}/${method.name}`;

/** Bytes that own their buffer: posting a view would copy all that it looks into. */
export function standalone(bytes: Uint8Array): Uint8Array {
  return bytes.length === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes);
}
