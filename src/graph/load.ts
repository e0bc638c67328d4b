// Graph files in, Graph messages out.

import { dirname, resolve } from 'node:path';
import type { Catalog, Kind } from '../core/catalog';
import { FwdError, located } from '../core/errors';
import { readBounded } from '../core/read-bounded';
import type { Graph } from '../gen/fwdplane/v1/graph_pb';
import { BUILT_IN } from '../provision/kinds';
import { placeOf } from '../provision/transactions/operation';
import { Reader, type Step } from '../syntax/form';
import { printable } from '../text/printable';
import { isBytes } from '../tlv/bytes';
import { compose, type Offsets } from './file/compose';
import { culpritOf } from './file/locate';
import { decodeText, LineError, lineAt } from './file/read';
import { checkRoom } from './file/room';
import { readDocument } from './syntax/document';
import { readPlain } from './syntax/plain';
import type { GraphFile } from './syntax/types';

/** YAML or JSON, as text or as the bytes of a file; or the same structure as plain objects. */
export type GraphSource<K extends Kind = never> = string | Uint8Array | GraphFile<K>;

export interface LoadedGraph {
  readonly graph: Graph;
  /** An error of Apply, with the file and line that it speaks of in front. Other errors come back as they are. */
  locate(error: unknown): unknown;
}

export const LARGEST_GRAPH_FILE = 64 << 20;

/** The text of a graph. It is read again to find the line of an error, so that loading need not keep any. */
class GraphText {
  private readonly text: string;
  private readonly folder: string | undefined;
  private readonly name: string | undefined;

  constructor(
    source: string | Uint8Array,
    file: string | undefined,
    private readonly kinds: Catalog,
  ) {
    this.name = file && printable(file);
    this.folder = file && dirname(resolve(file));
    const text = this.withLine(() => (typeof source === 'string' ? source : decodeText(source)));
    this.text = text.replace(/^\ufeff+/, '').replace(/\r+\n?/g, '\n');
  }

  read(): Graph {
    this.withLine(() => checkRoom(this.text));
    const root = this.withLine(() => compose(this.text));
    try {
      return readDocument(root, new Reader(this.kinds, this.folder));
    } catch (error) {
      if (!(error instanceof FwdError)) throw error;
    }
    return this.readTracking().graph;
  }

  locate(error: unknown): unknown {
    if (!(error instanceof FwdError) || !error.message.startsWith('object "')) return error;
    const { graph, lineOf } = this.readTracking();
    const culprit = culpritOf(graph, error.message, error.code === 'NOT_FOUND');
    if (culprit === undefined) return error;
    const message = culprit.describe((entry) => `the entry on line ${lineOf([entry])}`);
    return located(this.place(lineOf(culprit.messages)), new FwdError(error.code, message));
  }

  private readTracking(): { graph: Graph; lineOf(messages: readonly object[]): number } {
    const offsets: Offsets = new Map();
    const origins = new Map<object, readonly Step[]>();
    const reader = new Reader(this.kinds, this.folder, origins);
    const lineOfTrail = (trail: readonly Step[] = []): number => {
      const offset = trail.map(({ parent, key }) => offsets.get(parent)?.get(key)).findLast((at) => at !== undefined);
      return lineAt(this.text, offset ?? 0);
    };
    try {
      return {
        graph: readDocument(compose(this.text, offsets), reader),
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

export interface ReadOptions {
  /** Names the source in errors. Relative paths in the source are relative to it. */
  readonly file?: string;
  /** Those built in, by default. */
  readonly kinds?: Catalog | undefined;
}

export function parseGraph<K extends Kind = never>(
  source: GraphSource<K>,
  { file, kinds = BUILT_IN }: ReadOptions = {},
): LoadedGraph {
  if (typeof source !== 'string' && !isBytes(source)) {
    return {
      graph: readPlain({ read: readDocument }, source, kinds, file && dirname(resolve(file))),
      locate: (error) => error,
    };
  }
  const text = new GraphText(source, file, kinds);
  return { graph: text.read(), locate: (error) => text.locate(error) };
}

export function loadGraph(path: string, kinds?: Catalog): LoadedGraph {
  return parseGraph(readBounded(path, LARGEST_GRAPH_FILE), { file: path, kinds });
}
