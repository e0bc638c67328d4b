import type { JsonObject } from '@bufbuild/protobuf';
import type { Catalog, Kind } from '../core/catalog';
import { invalid, located, within } from '../core/errors';
import { Forwarding } from '../gen/forwarding/service_pb';
import { DataplaneService } from '../gen/fwdplane/v1/service_pb';
import { exportGraph, exportText } from '../graph/export';
import { type GraphSource, type LoadedGraph, loadGraph, parseGraph } from '../graph/load';
import { readWithKindsOf } from '../graph/server-kinds';
import { readPlain } from '../graph/syntax/plain';
import type { Entries, FieldValues, ObjectDefinitions } from '../graph/syntax/types';
import { BUILT_IN } from '../provision/kinds';
import { placeOf, ref } from '../provision/transactions/operation';
import type { Backend } from '../provision/wire/backend';
import { mapStream } from '../provision/wire/streams';
import { maskedMatch } from '../syntax/match-entries';
import { listContexts } from '../views/contexts';
import { listObjects, type ObjectView } from '../views/snapshot';
import { explainTrace } from '../views/trace';
import { tracePacket } from '../views/trace-packet';
import { ChangeList, type Changes } from './changes';
import { givenOf, type InjectOptions, inject, type PacketInput, type Trace, withText } from './packets';
import { callRaw, watchRaw } from './raw';
import * as replies from './replies';
import { describeTable, type EntryKeys, type ListedEntry, listEntries, readEntries } from './table-entries';

export interface ApplyOptions {
  /** Removes the objects, entries and attributes that the graph lacks. */
  readonly prune?: boolean;
  readonly dryRun?: boolean;
  /** Hears of what in the graph can never work, before it is sent. If it throws, nothing is applied. */
  readonly onWarning?: (warning: string) => void;
}

export interface StreamOptions {
  /** Ends the stream, without an error. So does leaving the loop that reads it. */
  readonly signal?: AbortSignal;
}

const { method } = DataplaneService;

/**
 * One context of a dataplane, in this process or behind gRPC. Every refusal is a FwdError, and changes nothing.
 * A stream sees all that is caused by calls made after it, whenever it is first read.
 */
export class Client<K extends Kind = never> {
  /** @internal */
  constructor(
    private readonly backend: Backend,
    readonly contextId: string,
    private readonly release: () => void = () => {},
    private readonly kinds: Catalog = BUILT_IN,
  ) {}

  /** A client for another context, on the same connection. */
  context(id: string): Client<K> {
    return new Client(this.backend, id, this.release, this.kinds);
  }

  contexts(): Promise<string[]> {
    return listContexts(this.backend);
  }

  async createContext(): Promise<void> {
    await this.backend.call(Forwarding.method.contextCreate, { contextId: { id: this.contextId } });
  }

  async deleteContext(): Promise<void> {
    await this.backend.call(Forwarding.method.contextDelete, { contextId: { id: this.contextId } });
  }

  /** Makes the context match a graph, and creates the context if it is missing. Resolves to what differed. */
  async apply(graph: GraphSource<K>, options?: ApplyOptions): Promise<replies.Change[]> {
    return this.applyLoaded((kinds) => parseGraph(graph, { kinds }), options);
  }

  async applyFile(path: string, options?: ApplyOptions): Promise<replies.Change[]> {
    return this.applyLoaded((kinds) => loadGraph(path, kinds), options);
  }

  /** The context as a graph file, and what that cannot express. */
  async export(options: { readonly json?: boolean } = {}): Promise<{ text: string; warnings: string[] }> {
    const exported = await exportGraph(this.backend, this.contextId);
    return { text: [...exportText(exported, { json: options.json })].join(''), warnings: exported.warnings };
  }

  /** Makes all the changes that `build` lists, or none. No packet sees a part of them. */
  async transact(
    build: (changes: Changes<K>) => unknown,
    { dryRun }: { readonly dryRun?: boolean } = {},
  ): Promise<void> {
    const changes = new ChangeList<K>(this.backend, this.contextId, this.kinds);
    await build(changes);
    await this.backend.call(method.transact, {
      contextId: this.contextId,
      operations: await changes.operations(),
      dryRun,
    });
  }

  create(objects: ObjectDefinitions<K>): Promise<void> {
    return this.transact((changes) => changes.create(objects));
  }

  delete(...ids: string[]): Promise<void> {
    return this.transact((changes) => changes.delete(...ids));
  }

  /** All or nothing. With `batchSize` that holds for each batch, and packets are forwarded between them. */
  async addEntries(
    table: string,
    entries: Entries<K>,
    { batchSize = Infinity }: { readonly batchSize?: number } = {},
  ): Promise<void> {
    if (!(batchSize >= 1)) throw invalid(`batchSize is ${batchSize}, and must be 1 or more`);
    const desc = await describeTable(this.backend, this.contextId, table);
    const all = within(placeOf(table), () => readEntries(desc, entries, this.kinds));
    for (let added = 0; added < all.length; added += Math.floor(batchSize)) {
      const batch = all.slice(added, added + Math.floor(batchSize));
      const request = { contextId: { id: this.contextId }, tableId: ref(table), entries: batch };
      await this.backend.call(Forwarding.method.tableEntryAdd, request).catch((error) => {
        throw added === 0 ? error : located(`${added} entries were added, but not the next batch`, error);
      });
    }
  }

  removeEntries(table: string, keys: EntryKeys<K>): Promise<void> {
    return this.transact((changes) => changes.removeEntries(table, keys));
  }

  /** With who holds each, and with removed objects that are still held. */
  objects(): Promise<ObjectView[]> {
    return listObjects(this.backend, this.contextId);
  }

  /** Fetched a page at a time. */
  entries(table: string): AsyncIterable<ListedEntry> {
    return listEntries(this.backend, this.contextId, table);
  }

  /** Of these objects, in this order; with no IDs, of all. */
  async counters(...objectIds: string[]): Promise<replies.Counters[]> {
    const { objects } = await this.backend.call(method.getCounters, { contextId: this.contextId, objectIds });
    return objects.map(replies.countersOf);
  }

  watchCounters({
    ids = [],
    intervalMs,
    signal,
  }: StreamOptions & {
    readonly ids?: readonly string[];
    readonly intervalMs?: number;
  } = {}): AsyncIterable<replies.CounterSample> {
    const samples = this.backend.watch(
      method.watchCounters,
      { contextId: this.contextId, objectIds: [...ids], intervalMs },
      signal,
    );
    return mapStream(samples, ({ timeMs, objects }) => ({ timeMs, objects: objects.map(replies.countersOf) }));
  }

  /** Resolves once the packet has gone through the graph. */
  inject(port: string, packet: PacketInput, options: InjectOptions<K> = {}): Promise<void> {
    return inject(this.backend, this.contextId, port, packet, options, this.kinds);
  }

  /** What would happen if the packet entered the port now. Nothing changes. */
  async trace(port: string, packet: PacketInput): Promise<Trace> {
    return withText(
      await tracePacket(this.backend, this.contextId, port, await givenOf(this.backend, this.contextId, packet)),
    );
  }

  /** The traces of real packets: those that enter `port`, or any, and match all of `match`. */
  watchTraces({
    port,
    match,
    dropsOnly,
    signal,
  }: StreamOptions & {
    readonly port?: string;
    readonly match?: FieldValues;
    readonly dropsOnly?: boolean;
  } = {}): AsyncIterable<Trace & { readonly lost: number }> {
    const request = { contextId: this.contextId, portId: port, filter: readPlain(maskedMatch, match), dropsOnly };
    const traces = this.backend.watch(method.watchTraces, request, signal);
    return mapStream(traces, (reply) => ({ ...withText(explainTrace(reply.trace)), lost: Number(reply.lost) }));
  }

  /** What a CPU port sends. */
  punts(portId: string, { signal }: StreamOptions = {}): AsyncIterable<replies.Punt> {
    return mapStream(
      this.backend.watch(method.watchPunts, { contextId: this.contextId, portId }, signal),
      replies.puntOf,
    );
  }

  /** What enters and leaves a port. */
  capture(portId: string, { signal }: StreamOptions = {}): AsyncIterable<replies.CapturedFrame> {
    return mapStream(
      this.backend.watch(method.capture, { contextId: this.contextId, portId }, signal),
      replies.capturedOf,
    );
  }

  async portState(port: string): Promise<replies.PortStatus> {
    const { status } = await this.backend.call(Forwarding.method.portState, {
      contextId: { id: this.contextId },
      portId: ref(port),
    });
    return replies.statusOf(port, status);
  }

  /** Each port that is created from now on, and each change of a link. */
  portEvents({ signal }: StreamOptions = {}): AsyncIterable<replies.PortStatus> {
    return mapStream(
      this.backend.watch(Forwarding.method.notifySubscribe, { context: { id: this.contextId } }, signal),
      replies.eventOf,
    );
  }

  /** Any RPC with one reply, such as `AttributeQuery`, in protobuf's JSON form. The request names its own context. */
  call(name: string, request: JsonObject = {}): Promise<JsonObject> {
    return callRaw(this.backend, name, request);
  }

  /** As `call`, for an RPC that streams its replies. */
  watch(name: string, request: JsonObject = {}, { signal }: StreamOptions = {}): AsyncIterable<JsonObject> {
    return watchRaw(this.backend, name, request, signal);
  }

  /** Ends every stream, also for the clients that `context` gave. The dataplane runs on. */
  close(): void {
    this.release();
  }

  private async applyLoaded(
    load: (kinds: Catalog) => LoadedGraph,
    { prune, dryRun, onWarning }: ApplyOptions = {},
  ): Promise<replies.Change[]> {
    const { graph, locate, warnings = [] } = await readWithKindsOf(this.backend, this.kinds, load);
    for (const warning of warnings) onWarning?.(warning);
    try {
      const { changes } = await this.backend.call(method.apply, { contextId: this.contextId, graph, prune, dryRun });
      return changes.map(replies.changeOf);
    } catch (error) {
      throw locate(error);
    }
  }
}
