// The objects of a context with their counters, as the commands, the console and the metrics show them.
import { PortState } from '../gen/forwarding/ports_pb';
import { DataplaneService, type ObjectInfo } from '../gen/fwdplane/v1/service_pb';
import type { Backend } from '../provision/wire/backend';

export type Tally = Record<string, bigint>;

export interface Tallies {
  readonly counters: Tally;
  readonly drops: Tally;
  readonly gauges: Tally;
}

export interface ObjectView {
  readonly id: string;
  readonly nid: number;
  readonly kind: string;
  readonly references: number;
  readonly holders: readonly { readonly id: string; readonly nid: number; readonly references: number }[];
  readonly removed: boolean;
  readonly ephemeral: boolean;
  /** Ports only. */
  readonly up?: boolean;
  /** The NID of the listener that made this face. */
  readonly parent?: number;
  readonly uses: readonly number[];
  readonly details: Record<string, string>;
}

export interface CountedObject extends ObjectView, Tallies {
  /** Packets, by the NID of the object that they went on to. */
  readonly passed: Readonly<Record<number, bigint>>;
}

/** An object whose tallies include those of its on-demand faces. */
export interface ObjectGroup extends CountedObject {
  readonly faces: CountedObject[];
}

export interface Snapshot {
  readonly timeMs: number;
  readonly objects: readonly ObjectGroup[];
  /** The kinds of action that the context has had. */
  readonly actionWords: readonly string[];
}

function viewOf(info: ObjectInfo): ObjectView {
  const { id, kind, references, removed, ephemeral, details, state } = info;
  return {
    id,
    nid: Number(info.nid),
    kind,
    references,
    holders: info.holders.map(({ id, nid, references }) => ({ id, nid: Number(nid), references })),
    removed,
    ephemeral,
    up: state && state.operStatus === PortState.ENABLED_UP,
    parent: Number(info.parent) || undefined,
    uses: info.uses.map(Number),
    details,
  };
}

export async function listObjects(backend: Backend, contextId: string): Promise<ObjectView[]> {
  const { objects } = await backend.call(DataplaneService.method.listObjects, { contextId });
  return objects.map(viewOf);
}

function addTally(sum: Tally, part: Tally): void {
  for (const [name, value] of Object.entries(part)) sum[name] = (sum[name] ?? 0n) + value;
}

export function totalOf(tally: Tally): bigint {
  return Object.values(tally).reduce((sum, value) => sum + value, 0n);
}

function groupFaces(objects: readonly CountedObject[]): ObjectGroup[] {
  const groups = new Map<number | undefined, ObjectGroup>();
  for (const object of objects) if (object.parent === undefined) groups.set(object.nid, { ...object, faces: [] });
  for (const face of objects) {
    if (face.parent === undefined) continue;
    const listener = groups.get(face.parent);
    if (listener === undefined) continue;
    listener.faces.push(face);
    addTally(listener.counters, face.counters);
    addTally(listener.drops, face.drops);
  }
  return [...groups.values()];
}

export async function takeSnapshot(backend: Backend, contextId: string): Promise<Snapshot> {
  // In this order no sum falls: a face that goes between the two calls has left its counts to its listener.
  const { objects: infos, actionWords } = await backend.call(DataplaneService.method.listObjects, { contextId });
  const { objects, timeMs } = await backend.call(DataplaneService.method.getCounters, { contextId });
  const byNid = new Map(objects.map((object) => [Number(object.nid), object]));
  const counted = infos.map(viewOf).flatMap((view): CountedObject[] => {
    const found = byNid.get(view.nid);
    if (found?.id !== view.id) return [];
    const { counters, drops, gauges, passed } = found;
    return [{ ...view, counters: { ...counters }, drops: { ...drops }, gauges, passed }];
  });
  return { timeMs, objects: groupFaces(counted), actionWords };
}
