import { create, equals } from '@bufbuild/protobuf';
import { systemClock, type Timer } from '../core/clock';
import type { Logger } from '../core/environment';
import { FwdError, messageOf, quote } from '../core/errors';
import { TableDescSchema } from '../gen/forwarding/tables_pb';
import { type Graph, GraphSchema, type ObjectSpec } from '../gen/fwdplane/v1/graph_pb';
import { type Change, DataplaneService, Change_Verb as Verb } from '../gen/fwdplane/v1/service_pb';
import { type StartupRecord, StartupRecordSchema } from '../gen/fwdplane/v1/state_pb';
import { pathsIn } from '../provision/paths-in';
import { loadStartup, saveStartup, unchangedSinceVersion1 } from '../provision/state/startup-record';
import type { Backend } from '../provision/wire/backend';
import { pack } from '../provision/wire/packed-entries';
import type { ContextHost } from './context-host';

export const STARTUP_CONTEXT = 'default';

const RETRY_MS = 2000;
const MOST_CHANGES_LOGGED = 100;

export interface StartupGraph {
  readonly graph: Graph;
  /** It stands in for a file, since none was given. */
  readonly stock?: boolean;
  /** Set if it could not be read yet, and `graph` is empty. */
  read?(): StartupGraph;
  /** Gives a refusal its file and line. */
  locate?(error: unknown): unknown;
}

/** The later spec of an object counts, but the entries of one table add up. */
function overlay(earlier: ObjectSpec | undefined, later: ObjectSpec): ObjectSpec {
  if (earlier === undefined) return later;
  const spec = { ...later, attributes: { ...earlier.attributes, ...later.attributes } };
  if (earlier.kind.case !== 'table' || later.kind.case !== 'table') return spec;
  const tables = [earlier.kind.value, later.kind.value];
  const [one, other] = tables.map(({ desc }) => create(TableDescSchema, { table: desc?.table }));
  const keyed = ['exact', 'prefix'].includes(one.table.case ?? '');
  if (one.table.case !== other.table.case || (keyed && !equals(TableDescSchema, one, other))) return spec;
  const packedEntries = tables.flatMap((table) => [...pack(table.entries), ...table.packedEntries]);
  return { ...spec, kind: { case: 'table', value: { ...later.kind.value, entries: [], packedEntries } } };
}

/** What applying the graphs in turn would come to. */
function merged(graphs: readonly Graph[]): Graph {
  if (graphs.length === 1) return graphs[0];
  const objects = new Map<string, ObjectSpec>();
  for (const spec of graphs.flatMap((graph) => graph.objects))
    objects.set(spec.id, overlay(objects.get(spec.id), spec));
  const attributes = Object.fromEntries(graphs.flatMap((graph) => Object.entries(graph.attributes)));
  return { ...create(GraphSchema), attributes, objects: [...objects.values()] };
}

function described(changes: readonly Change[]): string[] {
  return changes
    .filter(({ verb }) => verb !== Verb.KEEP)
    .map(({ verb, objectId, details }) =>
      [Verb[verb].toLowerCase(), quote(objectId), details.join(', ')].join(' ').trim(),
    );
}

/** The graph itself is wrong, so that waiting will not help. */
function isMistake(error: unknown): boolean {
  return error instanceof FwdError && ['INVALID_ARGUMENT', 'NOT_FOUND'].includes(error.code);
}

/**
 * The graphs that a server is started with. It remembers what it applied, also across restarts if there is a `state`
 * directory, and applies only the edits since. So it never undoes what was provisioned by other means.
 */
export class StartupGraphs {
  private record: StartupRecord;
  private saved: boolean;
  private turn: Promise<unknown> = Promise.resolve();
  private retry: Timer | undefined = undefined;
  private closed = false;

  constructor(
    private graphs: readonly StartupGraph[],
    private readonly state: string | undefined,
    private readonly log: Logger,
  ) {
    const saved = state === undefined ? undefined : loadStartup(state);
    this.saved = saved !== undefined;
    this.record = saved ?? this.fromVersion1() ?? create(StartupRecordSchema);
  }

  /** The files and sockets that the operator has named. */
  get paths(): string[] {
    const graphs = [this.record.files, this.record.stock, ...this.graphs.map(({ graph }) => graph)];
    return graphs.flatMap((graph) => (graph === undefined ? [] : pathsIn(graph)));
  }

  /** A server with saved state to run is not kept from it by a full disk, a missing device or a busy address. */
  async start(host: ContextHost, restored: boolean): Promise<void> {
    const attempt = async (lastCause?: string): Promise<void> => {
      try {
        await this.inTurn(() => this.apply(host, this.graphs));
      } catch (error) {
        if (lastCause === undefined && (!restored || isMistake(error))) throw error;
        const cause = messageOf(error);
        if (this.closed) return;
        if (cause !== lastCause) this.log.error({}, `the start-up graph cannot be applied yet: ${cause}`);
        this.retry = systemClock.after(RETRY_MS, () => attempt(cause));
      }
    };
    await attempt();
  }

  /** If it is refused, nothing has changed. */
  reload(host: ContextHost, graphs: readonly StartupGraph[]): Promise<void> {
    return this.inTurn(async () => {
      await this.apply(host, graphs);
      this.retry?.cancel();
    });
  }

  /** For a context that was lost, and not saved. */
  async rebuild(backend: Backend): Promise<void> {
    if (this.graphs.length > 0) await this.send(backend, this.graphs, undefined);
  }

  close(): void {
    this.closed = true;
    this.retry?.cancel();
  }

  private inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.turn.then(work);
    this.turn = done.catch(() => {});
    return done;
  }

  private async apply(host: ContextHost, given: readonly StartupGraph[]): Promise<void> {
    if (given.length === 0) return;
    const graphs = given.map((each) => each.read?.() ?? each);
    const graph = merged(graphs.map((each) => each.graph));
    const { files, stock } = this.record;
    // Files take the place of the stock graph. But one who only forgets to name them does not lose them.
    const earlier = (graphs[0].stock ? [stock] : [files, stock]).filter((each) => each !== undefined);
    const previous = earlier.length > 0 ? merged(earlier) : undefined;
    const edited = previous === undefined || !equals(GraphSchema, previous, graph);
    if (edited) {
      await host.trustPaths(pathsIn(graph));
      const changes = described(await this.send(host.backend, graphs, previous));
      if (previous !== undefined && changes.length > 0) {
        const fields = { count: changes.length, changes: changes.slice(0, MOST_CHANGES_LOGGED) };
        this.log.info(fields, 'applied the edits of the start-up graph');
      }
    }
    this.graphs = graphs;
    this.record = this.recordOf(graph);
    if (edited || !this.saved) this.save();
  }

  private async send(
    backend: Backend,
    graphs: readonly StartupGraph[],
    previous: Graph | undefined,
  ): Promise<Change[]> {
    const graph = merged(graphs.map((each) => each.graph));
    const request = { contextId: STARTUP_CONTEXT, graph, previous, lastEntryCounts: graphs.length > 1 };
    try {
      return (await backend.call(DataplaneService.method.apply, request)).changes;
    } catch (error) {
      const named = (spec: ObjectSpec): boolean => messageOf(error).startsWith(`object ${quote(spec.id)}: `);
      const sources = graphs.filter((each) => each.graph.objects.some(named));
      // Across files, the index of an entry says nothing of its line.
      throw (sources.length === 1 ? sources[0].locate?.(error) : undefined) ?? error;
    }
  }

  private recordOf(graph: Graph): StartupRecord {
    const record = create(StartupRecordSchema);
    return this.graphs[0].stock ? { ...record, files: this.record?.files, stock: graph } : { ...record, files: graph };
  }

  private save(): void {
    try {
      this.saved = false;
      if (this.state !== undefined) saveStartup(this.state, this.record);
      this.saved = true;
    } catch (error) {
      this.log.warn({}, `the next start will apply the same edits again: ${messageOf(error)}`);
    }
  }

  private fromVersion1(): StartupRecord | undefined {
    const graphs = this.graphs.map(({ graph }) => graph);
    const found =
      this.state === undefined || graphs.length === 0 ? undefined : unchangedSinceVersion1(this.state, graphs);
    if (found === undefined) return undefined;
    if (found.lacking.length > 0) {
      this.log.warn({ objects: found.lacking }, 'an earlier start-up graph had objects that this one lacks; they stay');
    }
    return this.recordOf(merged(found.unchanged));
  }
}
