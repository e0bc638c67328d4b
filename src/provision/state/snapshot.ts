// The steps that build a context as it is now, with the same NIDs and none of its history.
import type { Context } from '../../core/context';
import type { FwdObject } from '../../core/object';
import type { Operation } from '../../gen/fwdplane/v1/graph_pb';
import type { Step } from '../../gen/fwdplane/v1/state_pb';
import { HeaderDirectory } from '../../pipeline/declared-headers';
import { Port } from '../../pipeline/port';
import { Table, type TableEntry } from '../../pipeline/table';
import { attributeUpdate, creationOf, linkingOf, portStateChange, specOf } from '../export/object-spec';
import { Lasting } from '../export/provisioned';
import { mentionedIds } from '../naming/mentions';
import { TargetPorts } from '../naming/port-names';
import { breathe, orderedSlices, SLICE } from '../slices';
import { operation, ref } from '../transactions/operation';
import { Steps } from './steps';

const ENTRIES_A_RECORD = 16_384;

function attributesOf(id: string, { attributes }: Context | FwdObject): Operation[] {
  return [...attributes.entries()].map(([name, value]) => attributeUpdate(id, name, value));
}

function adminStateOf(object: FwdObject): Operation[] {
  if (!(object instanceof Port)) return [];
  // A TAP device may have been brought up from outside, and a new one will not be.
  const up = object.startsDown && object.up ? true : object.askedUp;
  return up === undefined ? [] : [portStateChange(object.id, up)];
}

/** Its settings come again once all objects are there, so that their IDs can name later ones. */
function linksOf(object: FwdObject): Operation[] {
  const spec = specOf(object);
  const links = [linkingOf(spec) ?? [], attributesOf(object.id, object), adminStateOf(object)].flat();
  if (!(object instanceof Port)) return links;
  const portId = ref(object.id);
  const later = object
    .describeLaterUpdates()
    .map((update) => operation({ case: 'portUpdate', value: { portId, update } }));
  return [operation({ case: 'portConfigure', value: object.desc }), ...links, ...later];
}

/**
 * For each object, the NIDs of the removed ones that its IDs name. Undefined if one has two of the same ID: then only
 * the history can tell which of its entries or members means which.
 */
function removedNamedBy(
  objects: readonly FwdObject[],
  copy: ForCopy | undefined,
): Map<FwdObject, number[]> | undefined {
  if (!objects.some(({ removed }) => removed)) return new Map();
  const named = new Map(objects.map((object) => [object, new Set([object, ...object.uses()])]));
  for (const object of objects) for (const holder of object.holders.keys()) if (holder) named.get(holder)?.add(object);
  const nids = new Map<FwdObject, number[]>();
  for (const [object, set] of named) {
    const ids =
      object instanceof Table && copy?.entriesOf(object) ? mentionedIds(object.desc).add(object.id) : undefined;
    const others = [...set].filter(({ ephemeral, id }) => !ephemeral && ids?.has(id) !== false);
    if (new Set(others.map(({ id }) => id)).size < others.length) return undefined;
    nids.set(
      object,
      others.flatMap(({ removed, nid }) => (removed ? nid : [])),
    );
  }
  return nids;
}

export interface SnapshotPart {
  readonly steps: Step[];
  readonly entries: number;
}

/** For the copy of a context in another shard, which has the on-demand faces too. */
export interface ForCopy {
  /** Undefined if the copy needs all. If not, those that it needs, which name no object. */
  entriesOf(table: Table): TableEntry[] | undefined;
}

function slicesOf(object: FwdObject, copy: ForCopy | undefined): AsyncIterable<TableEntry[]> | TableEntry[][] {
  if (!(object instanceof Table && object.provisionable)) return [];
  const needed = copy?.entriesOf(object);
  return needed === undefined ? orderedSlices(object) : [needed];
}

async function* partsOf(
  context: Context,
  objects: readonly FwdObject[],
  held: ReadonlyMap<FwdObject, number[]>,
  copy: ForCopy | undefined,
): AsyncGenerator<SnapshotPart> {
  const steps = new Steps();
  const part = (): SnapshotPart => ({ entries: steps.entries, steps: steps.take() });
  for (const attribute of attributesOf('', context)) steps.push({ operation: attribute });
  // The removed ones first, so that each ID ends up with the object that has it. Of two such headers, the later counts.
  const headers = context.services.get(HeaderDirectory);
  const removed = objects.filter((object) => object.removed).sort((a, b) => headers.placeOf(a) - headers.placeOf(b));
  for (const object of [...removed, ...objects.filter((object) => !object.removed)]) {
    steps.push({ operation: creationOf(specOf(object)), nid: object.nid });
    if (object.removed) steps.push({ operation: operation({ case: 'objectDelete', value: ref(object.id) }) });
  }
  const { named } = context.services.get(TargetPorts);
  steps.push({ targetNids: objects.filter((object) => named.has(object)).map(({ nid }) => nid) });
  const lasting = new Lasting(context);
  for (const [index, object] of objects.entries()) {
    const heldNids = held.get(object);
    // A removed object may be cleaned up meanwhile, when its last entry times out.
    if (context.objects.findByNid(object.nid) !== object) continue;
    for (const link of linksOf(object)) steps.push({ operation: link, heldNids });
    for await (const slice of slicesOf(object, copy)) {
      for (const { desc, actions, ephemeral } of slice) {
        if (!ephemeral && (copy || lasting.entry(desc, actions))) steps.entry(object.id, desc, actions, heldNids);
      }
      if (steps.entries >= ENTRIES_A_RECORD) yield part();
    }
    if ((index + 1) % SLICE !== 0) continue;
    yield part();
    await breathe(context.clock);
  }
  yield part();
}

/** Undefined if there can be none for now. No other change may run while it is read. */
export function snapshot(context: Context, copy?: ForCopy): AsyncIterable<SnapshotPart> | undefined {
  const objects = context.objects.all().filter(({ ephemeral }) => !ephemeral);
  const held = removedNamedBy(objects, copy);
  return held && partsOf(context, objects, held, copy);
}
