// Makes an object that exists match its spec. Each function returns the names of what it changed.

import { equals } from '@bufbuild/protobuf';
import type { Attributes } from '../../core/attributes';
import { quote } from '../../core/errors';
import type { FwdObject } from '../../core/object';
import { type OpenDesc, OpenDescSchema } from '../../gen/forwarding/common_pb';
import { PortDescSchema, type PortUpdateDesc, PortUpdateDescSchema } from '../../gen/forwarding/ports_pb';
import { TableDescSchema } from '../../gen/forwarding/tables_pb';
import type { ObjectSpec, PortSpec, SetSpec, TableSpec } from '../../gen/fwdplane/v1/graph_pb';
import type { PlainObject } from '../../pipeline/plain-object';
import type { Port } from '../../pipeline/port';
import type { Table } from '../../pipeline/table';
import type { ValueSet } from '../../tables/value-set';
import { attributeUpdate, portDescOf, portStateChange, tableDescOf } from '../export/object-spec';
import { rewriteActions, rewriteUpdate } from '../naming/field-values';
import { mentionsAny } from '../naming/mentions';
import { idsToNids, nidBytes } from '../naming/port-names';
import type { Editor } from '../transactions/editor';
import { operation, ref } from '../transactions/operation';
import { entriesIn } from '../wire/packed-entries';
import { effectKey, sameEffect } from './effect';
import { type EntryOptions, syncEntries } from './sync-entries';

export function syncAttributes(
  editor: Editor,
  { id, attributes }: { id: string; attributes: Attributes },
  wanted: Readonly<Record<string, string>>,
  prune: boolean,
): string[] {
  const unset = prune ? [...attributes.entries()].map(([name]): [string, string] => [name, '']) : [];
  const changes = [...new Map([...unset, ...Object.entries(wanted)])].filter(
    ([name, value]) => (attributes.get(name) ?? '') !== value,
  );
  for (const [name, value] of changes) editor.execute(attributeUpdate(id, name, value));
  return changes.map(([name]) => `attribute ${quote(name)}`);
}

/** What a spec with no update asks for: no actions. An aggregate keeps its members, since it needs an algorithm. */
function emptied(update: PortUpdateDesc): PortUpdateDesc {
  const { case: variant, value } = update.port;
  if (value === undefined || !('inputs' in value)) return update;
  return { ...update, port: { case: variant, value: { ...value, inputs: [], outputs: [] } } as PortUpdateDesc['port'] };
}

function syncPortState(editor: Editor, port: Port, { enabled }: PortSpec, { prune, report }: EntryOptions): string[] {
  if (enabled === undefined && !prune && !port.startsDown && port.askedUp === false) report?.kept.push('set down');
  const wanted = enabled ?? (prune && !port.startsDown ? true : undefined);
  if (wanted === undefined || wanted === (port.askedUp ?? !port.startsDown)) return [];
  editor.execute(portStateChange(port.id, wanted));
  return [wanted ? 'set up' : 'set down'];
}

function syncPort(editor: Editor, port: Port, spec: PortSpec, options: EntryOptions): string[] {
  const { stale } = options;
  const changes = syncPortState(editor, port, spec, options);
  const desc = portDescOf(port.id, spec.desc);
  const differs = !equals(PortDescSchema, desc, portDescOf(port.id, port.desc)) || mentionsAny(desc.port, stale);
  // A port that has not started was made from this very descriptor.
  if (differs && port.started && port.canConfigure(desc)) {
    editor.execute(operation({ case: 'portConfigure', value: desc }));
    changes.push('settings');
  }
  const present = port.describeUpdate();
  const update = rewriteUpdate(spec.update ?? emptied(present), idsToNids(port.context));
  if (sameEffect(PortUpdateDescSchema, update, present) && !mentionsAny(update, stale)) return changes;
  editor.execute(operation({ case: 'portUpdate', value: { portId: ref(port.id), update } }));
  // The port may describe the same members in its own way.
  if (sameEffect(PortUpdateDescSchema, port.describeUpdate(), present) && !mentionsAny(update, stale)) return changes;
  return [...changes, update.port.case === 'aggregate' ? 'members' : 'actions'];
}

function syncTable(editor: Editor, table: Table, spec: TableSpec, options: EntryOptions): string[] {
  const desc = tableDescOf(table.id, spec.desc);
  const actions = rewriteActions(desc.actions, idsToNids(table.context));
  const present = { ...tableDescOf(table.id, table.desc), actions: desc.actions };
  const changes: string[] = [];
  if (!equals(TableDescSchema, desc, present) || mentionsAny(desc.table, options.stale)) changes.push('settings');
  if (effectKey(actions) !== effectKey(table.desc.actions) || mentionsAny(actions, options.stale)) {
    changes.push('default actions');
  }
  if (changes.length > 0) editor.execute(operation({ case: 'tableConfigure', value: desc }));
  return [...changes, ...syncEntries(editor, table, entriesIn(spec), options)];
}

function syncSet(editor: Editor, set: ValueSet, { members, memberIds }: SetSpec): string[] {
  const bytes = [...members, ...memberIds.map((id) => nidBytes(set.context, id))];
  const keyOf = (values: readonly Uint8Array[]): string =>
    [...new Set(values.map((value) => `${Buffer.from(value).toString('hex')};`))].sort().join('');
  if (keyOf(bytes) === keyOf(set.members)) return [];
  editor.execute(operation({ case: 'setUpdate', value: { setId: ref(set.id), bytes } }));
  return ['members'];
}

function syncPlain(editor: Editor, object: PlainObject, open: OpenDesc, { stale }: EntryOptions): string[] {
  const { configured } = object;
  if (configured && equals(OpenDescSchema, open, object.desc) && !mentionsAny(open, stale)) return [];
  editor.execute(operation({ case: 'objectConfigure', value: { ...ref(object.id), open } }));
  return configured ? ['settings'] : [];
}

/** The plan has made sure that `object` is of the spec's kind. */
export function syncObject(editor: Editor, object: FwdObject, spec: ObjectSpec, options: EntryOptions): string[] {
  const { kind } = spec;
  const changes = syncAttributes(editor, object, spec.attributes, options.prune);
  options.report?.keepAttributes(object.attributes, spec.attributes);
  if (kind.case === 'port') changes.push(...syncPort(editor, object as Port, kind.value, options));
  else if (kind.case === 'table') changes.push(...syncTable(editor, object as Table, kind.value, options));
  else if (kind.case === 'open') changes.push(...syncPlain(editor, object as PlainObject, kind.value, options));
  else if (kind.case === 'set') changes.push(...syncSet(editor, object as ValueSet, kind.value));
  return changes;
}
