// What a management module is made of, and what it works on.

import { create, type MessageInitShape } from '@bufbuild/protobuf';
import type { Context } from '../../core/context';
import { Transaction } from '../../core/transaction';
import { EntryDescSchema } from '../../gen/forwarding/tables_pb';
import { OperationSchema } from '../../gen/fwdplane/v1/graph_pb';
import type { Data } from '../../ndn/packet/data';
import type { Table } from '../../pipeline/table';
import type { Component } from '../../tlv/component';
import type { Name } from '../../tlv/name';
import type { ControlParameters } from '../../tlv/nfd-control';
import type { Face } from '../faces/face';
import type { FaceTable } from '../faces/face-table';
import type { Cs } from '../tables/cs';
import type { Fib } from '../tables/fib';
import { DEEPEST_PREFIX } from '../tables/names/prefix-map';
import type { Pit } from '../tables/pit';
import type { Rib } from '../tables/rib';
import { NullFace } from './null-face';

export const enum Status {
  Ok = 200,
  Malformed = 400,
  Unauthorized = 403,
  NotFound = 404,
  Unsupported = 406,
  Conflict = 409,
  NoSuchFace = 410,
  PrefixTooLong = 414,
  Failed = 500,
  NotImplemented = 501,
  Busy = 503,
  Unreachable = 504,
}

/** Thrown by a verb or dataset to answer with another status than 200. */
export class Refusal extends Error {
  constructor(
    readonly status: Status,
    text: string,
    readonly body?: ControlParameters,
  ) {
    super(text);
  }
}

export interface Tables {
  readonly fib: Fib;
  readonly pit: Pit | undefined;
  readonly cs: Cs | undefined;
  readonly rib: Rib | undefined;
}

/** The forwarder, as one management port sees it. */
export interface View {
  readonly context: Context;
  readonly tables: Tables;
  readonly faces: FaceTable;
  /** What `faces/create` may not make. */
  readonly refusedSchemes: readonly string[];
  /** The management port itself. */
  readonly port: Face;
  /** The face that a client means by `faceId`. */
  findFace(faceId: number): Face | undefined;
}

export interface Command {
  readonly parameters: ControlParameters;
  /** For `rib/announce`, what the parameters were read from. */
  readonly announcement: Data | undefined;
  /** The face that the parameters name, or else the one that the command came by. */
  readonly faceId: number;
  /** Commands run one at a time. A verb that is about to wait for the network calls this, to let the next begin. */
  endTurn(): void;
}

export interface Verb {
  readonly required?: readonly (keyof ControlParameters)[];
  readonly optional?: readonly (keyof ControlParameters)[];
  /** Gives the body of the 200 response. */
  run(command: Command, view: View): ControlParameters | Promise<ControlParameters>;
}

/** Gives the encoded records. `argument` is the name component after the dataset's own, if any. */
export type Dataset = (view: View, argument: Component | undefined) => Iterable<Uint8Array>;

export interface Module {
  readonly verbs?: Readonly<Record<string, Verb>>;
  readonly datasets: Readonly<Record<string, Dataset>>;
}

/** As in NFD, a field that a later version of the protocol may add is no error. */
export const LENIENT = { ignoreCritical: true };

/** The Name of a verb that requires one. */
export function nameOf({ parameters }: Command): Name {
  return parameters.name as Name;
}

/** The same, for a verb that stores it. */
export function prefixOf(command: Command): Name {
  const name = nameOf(command);
  if (name.length <= DEEPEST_PREFIX) return name;
  throw new Refusal(Status.PrefixTooLong, `a prefix has at most ${DEEPEST_PREFIX} components`);
}

export function present<T>(table: T | undefined, noun: string): T {
  if (table === undefined) throw new Refusal(Status.NotImplemented, `this management port is given no ${noun}`);
  return table;
}

/** The value that Flags and Mask give a flag; undefined if they leave it alone. */
export function flagOf({ flags = 0, mask = 0 }: ControlParameters, bit: number): boolean | undefined {
  return (mask & bit) === 0 ? undefined : (flags & bit) !== 0;
}

export function toUint32(value: number): number {
  return Math.min(value, 0xffffffff);
}

export function idRef({ id }: { id: string }): { objectId: { id: string } } {
  return { objectId: { id } };
}

type OperationInit = NonNullable<MessageInitShape<typeof OperationSchema>['kind']>;
export type EntryInit = NonNullable<MessageInitShape<typeof EntryDescSchema>['entry']>;

export function provision(context: Context, ...kinds: OperationInit[]): Promise<void> {
  return context.environment.provision(
    context,
    kinds.map((kind) => create(OperationSchema, { kind })),
  );
}

/** Adds or removes an entry that is never stored, and so need not wait behind other changes. */
export function changeAtOnce(table: Table, change: 'add' | 'remove', entry: EntryInit): void {
  const desc = create(EntryDescSchema, { entry });
  table.context.batch.run(() =>
    Transaction.run((tx) => (change === 'add' ? table.add(desc, [], tx) : table.remove(desc, tx))),
  );
}

/** Adds or removes an entry, which names `face` if there is one. It is stored unless the face is not. */
export async function changeEntry(
  table: Table,
  change: 'add' | 'remove',
  entry: EntryInit,
  face?: Face,
): Promise<void> {
  if (face instanceof NullFace) face.join();
  if (face?.ephemeral || table.removed) return changeAtOnce(table, change, entry);
  const value = { tableId: idRef(table), entryDesc: { entry } };
  return provision(table.context, { case: change === 'add' ? 'tableEntryAdd' : 'tableEntryRemove', value });
}
