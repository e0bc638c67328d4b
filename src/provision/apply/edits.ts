// An edited graph: of three versions (as it was applied last, as it is now, and what is provisioned) one is made.
// Whatever the edit changed comes from the graph, and all else stays as it is provisioned.
import { type DescMessage, equals, type MessageShape } from '@bufbuild/protobuf';
import type { Context } from '../../core/context';
import type { FwdObject } from '../../core/object';
import { PortDescSchema, PortUpdateDescSchema } from '../../gen/forwarding/ports_pb';
import { type TableDesc, TableDescSchema } from '../../gen/forwarding/tables_pb';
import {
  type Graph,
  type ObjectSpec,
  ObjectSpecSchema,
  type PortSpec,
  type SetSpec,
  type TableSpec,
} from '../../gen/fwdplane/v1/graph_pb';
import { Port } from '../../pipeline/port';
import { actionsKey } from '../../pipeline/program-recipe';
import type { ValueSet } from '../../tables/value-set';
import { toByteString } from '../../tlv/bytes';
import { nidBytes } from '../naming/port-names';
import { portableSpec } from '../naming/portable-spec';
import { type Entry, entriesIn } from '../wire/packed-entries';
import { idsIn } from './plan';

export interface EditedGraph {
  readonly graph: Graph;
  /** The objects that the edit took out. */
  readonly dropped: ReadonlySet<string>;
  /** For each table, the entries that the graph had. */
  readonly previousEntries: ReadonlyMap<string, Iterable<Entry>>;
}

type Attributes = Readonly<Record<string, string>>;

function same<D extends DescMessage>(
  schema: D,
  a: MessageShape<D> | undefined,
  b: MessageShape<D> | undefined,
): boolean {
  return a === undefined || b === undefined ? a === b : equals(schema, a, b);
}

/** An empty value unsets. */
function editedAttributes(old: Attributes, now: Attributes, live: Pick<FwdObject, 'attributes'>): Attributes {
  const own = new Map(live.attributes.entries());
  const dropped = Object.entries(old).filter(([name, value]) => !Object.hasOwn(now, name) && own.get(name) === value);
  const changed = Object.entries(now).filter(([name, value]) => old[name] !== value);
  return Object.fromEntries([...dropped.map(([name]) => [name, '']), ...changed]);
}

function editedPort(old: PortSpec, now: PortSpec, live: PortSpec): PortSpec {
  return {
    ...now,
    desc: same(PortDescSchema, old.desc, now.desc) ? live.desc : now.desc,
    update: same(PortUpdateDescSchema, old.update, now.update) ? live.update : now.update,
    enabled: old.enabled === now.enabled ? live.enabled : (now.enabled ?? true),
  };
}

function editedTable(old: TableSpec, now: TableSpec, live: TableSpec): TableSpec {
  const settingsOf = ({ desc }: TableSpec): TableDesc => ({ ...(desc as TableDesc), actions: [] });
  const defaultOf = ({ desc }: TableSpec): TableDesc['actions'] => desc?.actions ?? [];
  const settings = settingsOf(same(TableDescSchema, settingsOf(old), settingsOf(now)) ? live : now);
  const actions = defaultOf(actionsKey(defaultOf(old)) === actionsKey(defaultOf(now)) ? live : now);
  return { ...now, desc: { ...settings, actions } };
}

function editedSet(old: SetSpec, now: SetSpec, set: ValueSet): SetSpec {
  const { context } = set;
  const keyOfPort = (id: string): string =>
    context.objects.findById(id) instanceof Port ? toByteString(nidBytes(context, id)) : `no port ${id}`;
  const had = new Set([...old.members.map(toByteString), ...old.memberIds.map(keyOfPort)]);
  const has = new Set(set.members.map(toByteString));
  const wanted = (key: string): boolean => !had.has(key) || has.has(key);
  const others = set.members.filter((member) => !had.has(toByteString(member)));
  return {
    ...now,
    members: [...others, ...now.members.filter((member) => wanted(toByteString(member)))],
    memberIds: now.memberIds.filter((id) => wanted(keyOfPort(id))),
  };
}

/** Equal for specs whose parts can be mixed. */
function sortOf({ kind }: ObjectSpec): string {
  if (kind.case === 'port') return `port ${kind.value.desc?.portType}`;
  if (kind.case === 'table') return `table ${kind.value.desc?.tableType}`;
  return kind.case === 'open' ? `open ${kind.value.word}` : String(kind.case);
}

/** The three are of one sort. */
function editedKind(old: ObjectSpec, now: ObjectSpec, live: ObjectSpec, object: FwdObject): ObjectSpec['kind'] {
  const [before, provisioned] = [old.kind.value, live.kind.value] as never[];
  const { kind } = now;
  if (kind.case === 'port') return { ...kind, value: editedPort(before, kind.value, provisioned) };
  if (kind.case === 'table') return { ...kind, value: editedTable(before, kind.value, provisioned) };
  if (kind.case === 'set') return { ...kind, value: editedSet(before, kind.value, object as ValueSet) };
  return equals(ObjectSpecSchema, { ...old, kind }, old) ? live.kind : kind;
}

export function editedGraph(context: Context, previous: Graph, graph: Graph): EditedGraph {
  const before = new Map(previous.objects.map((spec) => [spec.id.trim(), spec]));
  const previousEntries = new Map<string, Iterable<Entry>>();
  const objects: ObjectSpec[] = [];
  /** Unedited, and deleted since. */
  const deleted = new Map<string, ObjectSpec>();
  const edited: ObjectSpec[] = [];
  for (const now of graph.objects) {
    const id = now.id.trim();
    const old = before.get(id);
    const object = context.objects.findById(id);
    const live = object && portableSpec(object);
    const unedited = same(ObjectSpecSchema, old, now);
    if (!unedited) edited.push(now);
    if (old && object && live && sortOf(old) === sortOf(now) && sortOf(live) === sortOf(now)) {
      const attributes = editedAttributes(old.attributes, now.attributes, object);
      // The spec of a table that is provisioned has no entries, so those of an unedited one are not even read.
      objects.push({ ...now, attributes, kind: unedited ? live.kind : editedKind(old, now, live, object) });
      if (old.kind.case === 'table' && !unedited) previousEntries.set(id, entriesIn(old.kind.value));
    } else if (!unedited) objects.push(now);
    else if (object === undefined) deleted.set(id, now);
  }
  // What was deleted stays so, unless an edited object names it.
  for (const spec of deleted.size > 0 ? edited : []) {
    for (const id of idsIn(spec)) {
      const needed = deleted.get(id);
      if (needed === undefined) continue;
      deleted.delete(id);
      objects.push(needed);
      edited.push(needed);
    }
  }
  for (const { id } of graph.objects) before.delete(id.trim());
  const attributes = editedAttributes(previous.attributes, graph.attributes, context);
  return { graph: { ...graph, attributes, objects }, dropped: new Set(before.keys()), previousEntries };
}
