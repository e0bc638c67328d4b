// What `serve` last applied, so that the next start can tell an edit of its graphs from what was provisioned since.
import { createHash } from 'node:crypto';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { create, fromBinary, toBinary } from '@bufbuild/protobuf';
import { type Graph, GraphSchema, type ObjectSpec, ObjectSpecSchema } from '../../gen/fwdplane/v1/graph_pb';
import { type StartupRecord, StartupRecordSchema } from '../../gen/fwdplane/v1/state_pb';
import { entriesIn } from '../wire/packed-entries';
import { readPairs, readWhole, saving, writeWhole } from './files';

const RECORD = 'startup.graph';
const DIGESTS = 'startup.json';

export function saveStartup(directory: string, record: StartupRecord): void {
  saving(() => writeWhole(join(directory, RECORD), toBinary(StartupRecordSchema, record)));
  rmSync(join(directory, DIGESTS), { force: true });
}

export function loadStartup(directory: string): StartupRecord | undefined {
  return readWhole(join(directory, RECORD), (bytes) => fromBinary(StartupRecordSchema, new Uint8Array(bytes)));
}

function unpacked(spec: ObjectSpec): ObjectSpec {
  if (spec.kind.case !== 'table') return spec;
  const $typeName = 'forwarding.TableEntryAddRequest.Entry' as const;
  const entries = Array.from(entriesIn(spec.kind.value), ({ entryDesc, actions }) => ({
    $typeName,
    entryDesc,
    actions: [...actions],
  }));
  return { ...spec, kind: { case: 'table', value: { ...spec.kind.value, entries, packedEntries: [] } } };
}

/**
 * Version 1 kept only a digest of each object and attribute. So of each of `graphs` it can tell what is as it was, and
 * which objects an earlier graph had. Those are `lacking`, and stay: version 1 left them in force, and they may be in use.
 */
export function unchangedSinceVersion1(
  directory: string,
  graphs: readonly Graph[],
): { unchanged: Graph[]; lacking: string[] } | undefined {
  const digests = readPairs(join(directory, DIGESTS));
  if (digests.size === 0) return undefined;
  const matches = (key: string, content: () => string | Uint8Array): boolean =>
    digests.has(key) && digests.get(key) === createHash('sha256').update(content()).digest('hex');
  const unchanged = graphs.map((graph, index) => ({
    ...create(GraphSchema),
    objects: graph.objects.filter((spec) =>
      matches(`${index} object ${spec.id}`, () => toBinary(ObjectSpecSchema, unpacked(spec))),
    ),
    attributes: Object.fromEntries(
      Object.entries(graph.attributes).filter(([name, value]) => matches(`${index} attribute ${name}`, () => value)),
    ),
  }));
  const ids = new Set(graphs.flatMap(({ objects }) => objects.map(({ id }) => id)));
  const had = [...digests.keys()].flatMap((key) => /^\d+ object (.*)$/s.exec(key)?.[1] ?? []);
  return { unchanged, lacking: [...new Set(had)].filter((id) => !ids.has(id)) };
}
