import { dirname, resolve } from 'node:path';
import type { Catalog } from '../../core/catalog';
import { FwdError, located } from '../../core/errors';
import type { Graph } from '../../gen/fwdplane/v1/graph_pb';
import { placeOf } from '../../provision/transactions/operation';
import { type Entry, EntryPacker } from '../../provision/wire/packed-entries';
import { Reader, type ReaderOptions, type Step } from '../../syntax/form';
import { Review, type Warning } from '../../syntax/review';
import { printable } from '../../text/printable';
import { readDocument } from '../syntax/document';
import { Anchors, compose, type Excerpt, type Offsets, wholeOf } from './compose';
import { culpritOf } from './locate';
import { type LongEntries, splitLongEntries } from './long-entries';
import { decodeText, LineError, lineAt } from './read';
import { RepeatedValues } from './repeated-values';
import { checkRoom, hasRoom } from './room';

export interface ReadOptions {
  /** Names the source in errors. Relative paths in the source are relative to it. */
  readonly file?: string | undefined;
  /** Those built in, by default. */
  readonly kinds?: Catalog | undefined;
  /** The text came in a request, so no file is read for it. */
  readonly remote?: boolean | undefined;
  /** Hears how much of a long text has been read, from 0 to 1. */
  readonly onProgress?: ((share: number) => void) | undefined;
}

/** How many action lists are remembered while a table is read. */
const MOST_SHARED = 8192;

type Mapping = Map<string, unknown>;

/** One batch of the entries of a table, and the index of the first of them. */
interface Batch {
  readonly id: string;
  readonly excerpt: Excerpt;
  readonly first: number;
}

function objectsIn(root: unknown): Map<string, unknown> {
  const objects = root instanceof Map ? root.get('objects') : undefined;
  return objects instanceof Map ? objects : new Map();
}

/** The text of a graph. It is read again to find the line of an error, so that loading need not keep any. */
export class GraphText {
  private readonly text: string;
  private readonly folder: string | undefined;
  private readonly name: string | undefined;
  /** The text without its long lists of entries, and those by their marks. */
  private outline: Excerpt;
  private long = new Map<unknown, LongEntries>();
  private readonly anchors = new Anchors();
  private readonly batches: Batch[] = [];
  private review = new Review();

  constructor(
    source: string | Uint8Array,
    private readonly options: ReadOptions & { readonly kinds: Catalog },
  ) {
    const { file } = options;
    this.name = file && printable(file);
    this.folder = file && dirname(resolve(file));
    const text = this.withLine(() => (typeof source === 'string' ? source : decodeText(source)));
    this.text = text.replace(/^\ufeff+/, '').replace(/\r+\n?/g, '\n');
    this.outline = wholeOf(this.text);
  }

  read(): Graph {
    const { outline, long } = splitLongEntries(this.text);
    if (long.length > 0) {
      this.outline = outline;
      this.long = new Map(long.map((entries) => [entries.mark, entries]));
      const graph = this.readInBatches();
      if (graph !== undefined) return graph;
      this.outline = wholeOf(this.text);
      this.long.clear();
      this.batches.length = 0;
      this.review = new Review();
    }
    this.withLine(() => checkRoom(this.text));
    return this.readRoot(this.withLine(() => compose(this.outline)));
  }

  /** What can never work in the graph that `read` gave, in the order of the lines. */
  warnings({ objects }: Graph): string[] {
    const trees = new Map<unknown, { root: unknown; offsets: Offsets }>();
    const lineOf = ({ way, part }: Warning): number => {
      const { root, offsets } = trees.get(part) ?? this.composeTracking(part as Batch | undefined);
      trees.set(part, { root, offsets });
      let [node, offset] = [root, 0];
      for (const key of way) {
        offset = offsets.get(node as object)?.get(key) ?? offset;
        node = node instanceof Map ? node.get(key) : Array.isArray(node) ? node[key as number] : undefined;
      }
      return lineAt(this.text, offset);
    };
    return this.review
      .finish(objects)
      .map((warning) => ({ ...warning, line: lineOf(warning) }))
      .sort((a, b) => a.line - b.line)
      .map(({ line, way, text }) => `${this.place(line)}: ${placeOf(String(way[1]))}: ${text}`);
  }

  locate(error: unknown): unknown {
    if (!(error instanceof FwdError) || !error.message.startsWith('object "')) return error;
    const ofObject = this.batches.filter(({ id }) => error.message.startsWith(`${placeOf(id.trim())}: `));
    const batchOf = (index: number): Batch | undefined => ofObject.findLast(({ first }) => first <= index);
    const find = (message: string): { line: number; cause: string } | undefined => {
      const batch = batchOf(Number(/": entries\[(\d+)\]/.exec(message)?.[1]));
      const { graph, lineOf } = this.readTracking(batch);
      const culprit = culpritOf(graph, message, error.code === 'NOT_FOUND', batch?.first ?? 0);
      return culprit && { line: lineOf(culprit.messages), cause: culprit.cause };
    };
    const found = find(error.message);
    if (found === undefined) return error;
    // `it has the same key as entries[3]`
    const cause = found.cause.replace(/entries\[\d+\]$/, (other) => {
      const object = /^object "(?:[^"\\]|\\.)*"/.exec(error.message)?.[0];
      return `the entry on line ${find(`${object}: ${other}: `)?.line}`;
    });
    return located(this.place(found.line), new FwdError(error.code, cause));
  }

  /** Undefined if the text is of a kind that can only be read whole. */
  private readInBatches(): Graph | undefined {
    let root: unknown;
    try {
      this.withLine(() => checkRoom(this.outline.text));
      root = this.withLine(() => compose(this.outline, undefined, this.anchors));
    } catch (error) {
      // The fault may lie in how the outline was made.
      if (hasRoom(this.text)) return undefined;
      throw error;
    }
    const tables = this.takeMarks(root);
    if (new Set(tables.map(({ long }) => long)).size < this.long.size) return undefined;
    const graph = this.readRoot(root);
    const specs = new Map(graph.objects.map((spec) => [spec.id, spec.kind]));
    const packer = new EntryPacker();
    const repeated = new RepeatedValues(this.anchors);
    for (const { id, node, long } of tables) {
      let first = 0;
      // Across batches, so that equal lists are read once.
      let reader = this.newReader();
      for (const excerpt of long.batches) {
        const batch = { id, excerpt, first };
        this.batches.push(batch);
        this.review.part = batch;
        const entries = repeated.compose(excerpt) ?? this.withLine(() => compose(excerpt, undefined, this.anchors));
        if (this.anchors.redefined) return undefined;
        const objects = new Map([[id, new Map([...node, ['entries', entries]])]]);
        const [{ kind }] = this.readRoot(new Map([...(root as Mapping), ['objects', objects]]), batch, reader).objects;
        const read: readonly Entry[] = kind.case === 'table' ? kind.value.entries : [];
        for (const { entryDesc, actions } of read) if (entryDesc) packer.add(entryDesc, actions);
        first += read.length;
        if (reader.shared.size > MOST_SHARED) reader = this.newReader();
        this.options.onProgress?.(excerpt.offsetInWhole(0) / this.text.length);
      }
      const table = specs.get(id.trim());
      if (table?.case === 'table') table.value.packedEntries = packer.take();
    }
    return graph;
  }

  /** Takes the marks out of the objects of an outline, and says where they were. */
  private takeMarks(root: unknown): { id: string; node: Mapping; long: LongEntries }[] {
    const marked = [...objectsIn(root)].flatMap(([id, node]) => {
      const long = node instanceof Map ? this.long.get(node.get('entries')) : undefined;
      return long === undefined ? [] : { id, node: node as Mapping, long };
    });
    for (const { node } of marked) node.set('entries', null);
    return marked;
  }

  private readRoot(root: unknown, batch?: Batch, reader = this.newReader()): Graph {
    try {
      return readDocument(root, reader);
    } catch (error) {
      if (!(error instanceof FwdError)) throw error;
    }
    return this.readTracking(batch).graph;
  }

  private newReader(options: ReaderOptions = { review: this.review }): Reader {
    return new Reader(this.options.kinds, this.folder, { ...options, remote: this.options.remote });
  }

  /** Of the long lists of entries, it has only `batch`. */
  private composeTracking(batch: Batch | undefined, offsets: Offsets = new Map()): { root: unknown; offsets: Offsets } {
    const root = compose(this.outline, offsets);
    const node = this.takeMarks(root).find(({ id }) => id === batch?.id)?.node;
    if (batch !== undefined) node?.set('entries', compose(batch.excerpt, offsets, this.anchors));
    return { root, offsets };
  }

  private readTracking(batch: Batch | undefined): { graph: Graph; lineOf(messages: readonly object[]): number } {
    const offsets: Offsets = new Map();
    const origins = new Map<object, readonly Step[]>();
    const reader = this.newReader({ origins });
    const lineOfTrail = (trail: readonly Step[] = []): number => {
      const offset = trail.map(({ parent, key }) => offsets.get(parent)?.get(key)).findLast((at) => at !== undefined);
      return lineAt(this.text, offset ?? 0);
    };
    try {
      return {
        graph: readDocument(this.composeTracking(batch, offsets).root, reader),
        lineOf: (messages) => lineOfTrail(messages.map((message) => origins.get(message)).findLast(Boolean)),
      };
    } catch (error) {
      const [first, second] = reader.trail;
      const inObject = first?.key === 'objects' && second !== undefined && String(second.key).trim() !== '';
      throw located(
        this.place(lineOfTrail(reader.trail)),
        inObject ? located(placeOf(String(second.key)), error) : error,
      );
    }
  }

  private withLine<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw located(this.place(error instanceof LineError ? error.line : 1), error);
    }
  }

  private place(line: number): string {
    return this.name === undefined ? `line ${line}` : `${this.name}:${line}`;
  }
}
