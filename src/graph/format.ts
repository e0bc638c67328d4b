import { randomUUID } from 'node:crypto';
import type { Graph, ObjectSpec, TableSpec } from '../gen/fwdplane/v1/graph_pb';
import { entriesIn, pack } from '../provision/wire/packed-entries';
import { type Data, isList } from '../syntax/form';
import { JSON_FILE, YAML_FILE } from './file/emit';
import { SortedEntries } from './file/sorted-entries';
import { writeDocument } from './syntax/document';

export interface FormatOptions {
  readonly json?: boolean | undefined;
  /** Hears how much of a long table has been written, from 0 to 1. */
  readonly onProgress?: ((share: number) => void) | undefined;
}

/** Packed entries of about this size are decoded at once. The tables beyond that are written a batch at a time. */
const MOST_BYTES_AT_ONCE = 64 << 10;

const tableOf = ({ kind }: ObjectSpec): TableSpec | undefined => (kind.case === 'table' ? kind.value : undefined);

function longTables({ objects }: Graph): Map<ObjectSpec, TableSpec> {
  const long = new Map<ObjectSpec, TableSpec>();
  let room = MOST_BYTES_AT_ONCE;
  for (const spec of objects) {
    const table = tableOf(spec);
    const bytes = (table?.packedEntries ?? []).reduce((sum, block) => sum + block.length, 0);
    if (table === undefined || bytes <= room) room -= bytes;
    else long.set(spec, { ...table, packedEntries: [...pack(table.entries), ...table.packedEntries] });
  }
  return long;
}

function withEntries(spec: ObjectSpec, entries: Iterable<unknown>): ObjectSpec {
  const value = { ...tableOf(spec), entries: [...entries], packedEntries: [] } as TableSpec;
  return { ...spec, kind: { case: 'table', value } };
}

function objectIn(document: ReadonlyMap<string, Data>, id: string): Map<string, Data> {
  return (document.get('objects') as Map<string, Data>).get(id) as Map<string, Data>;
}

/** `KEY: ACTIONS` pairs in the longer form, which all entries of a table have if one of them needs it. */
function asList(pairs: Data): Data {
  if (isList(pairs)) return pairs;
  return Array.from(
    pairs as Map<string, Data>,
    ([key, actions]) =>
      new Map<string, Data>([
        ['match', key],
        ['do', actions],
      ]),
  );
}

function longText(graph: Graph, spec: ObjectSpec, entries: SortedEntries, options: FormatOptions): string[] {
  const style = options.json ? JSON_FILE : YAML_FILE;
  const write = (listed: boolean | undefined): string[] => {
    const rows: string[] = [];
    let inList = listed;
    for (const batch of entries.batches(options.onProgress)) {
      const document = writeDocument({ ...graph, objects: [withEntries(spec, batch)] });
      const data = objectIn(document, spec.id).get('entries') ?? [];
      inList ??= isList(data);
      if (!inList && isList(data)) return write(true);
      rows.push(style.entryRows(inList ? asList(data) : data));
    }
    return style.joinEntryRows(rows, inList === true);
  };
  return write(undefined);
}

/** A graph file that loads to the same graph, in pieces. Entries whose order has no meaning are sorted. */
export function* graphText(graph: Graph, options: FormatOptions = {}): Generator<string> {
  const long = new Map(Array.from(longTables(graph), ([spec, table]) => [spec, new SortedEntries(table)]));
  const objects = graph.objects.map((spec) => {
    const table = tableOf(spec);
    return table === undefined ? spec : withEntries(spec, long.get(spec)?.samples ?? entriesIn(table));
  });
  const document = writeDocument({ ...graph, objects });
  const mark = `m${randomUUID()}`;
  for (const { id } of long.keys()) objectIn(document, id).set('entries', mark);
  const outline = (options.json ? JSON_FILE : YAML_FILE).text(document).split(new RegExp(` "?${mark}"?`));
  for (const [spec, entries] of long) {
    yield outline.shift() as string;
    yield* longText(graph, spec, entries, options);
  }
  yield* outline;
}

export function formatGraph(graph: Graph, options?: FormatOptions): string {
  return [...graphText(graph, options)].join('');
}
