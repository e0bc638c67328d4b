import { create } from '@bufbuild/protobuf';
import type { Context } from '../../core/context';
import { FwdError, invalid, quote, within } from '../../core/errors';
import type { FwdObject } from '../../core/object';
import type { Graph } from '../../gen/fwdplane/v1/graph_pb';
import { type ApplyRequest, type Change, ChangeSchema, Change_Verb as Verb } from '../../gen/fwdplane/v1/service_pb';
import { Port } from '../../pipeline/port';
import type { Contexts } from '../contexts';
import { toSuccessors } from '../naming/port-names';
import { respellGraph } from '../naming/respell';
import type { Editor } from '../transactions/editor';
import { createdPort, operation, placeOf, ref } from '../transactions/operation';
import { Provisioner } from '../transactions/provisioner';
import type { Caller } from '../wire/caller';
import { required } from '../wire/required';
import { type EditedGraph, editedGraph } from './edits';
import { syncAttributes, syncObject } from './object';
import { idsIn, type PlannedObject, planObjects } from './plan';
import { Report } from './report';

const UNEDITED: Omit<EditedGraph, 'graph'> = { dropped: new Set(), previousEntries: new Map() };

/** For each object, the IDs by which it names a removed object and that name another now. */
function staleIds(context: Context): (object: FwdObject) => Set<string> {
  const superseded = context.objects.all().filter(({ id, removed }) => removed && context.objects.findById(id));
  return (object) => {
    const used = new Set(superseded.length > 0 ? object.uses() : []);
    return new Set(superseded.filter((old) => old.holders.has(object) || used.has(old)).map(({ id }) => id));
  };
}

function carryOut(
  editor: Editor,
  plan: readonly PlannedObject[],
  edited: EditedGraph,
  request: ApplyRequest,
): Change[] {
  const { graph, previousEntries } = edited;
  const { prune, lastEntryCounts, explain } = request;
  const { context } = editor;
  const { objects } = context;
  const remove = (id: string): unknown => editor.execute(operation({ case: 'objectDelete', value: ref(id) }));
  const replaced = plan.filter(({ verb }) => verb === Verb.REPLACE).map(({ spec }) => objects.get(spec.id));
  for (const { id } of replaced) remove(id);
  // Those that go count as removed meanwhile, so that a face can take over the peer of one.
  const going = plan.filter(({ verb }) => verb === Verb.DELETE).map(({ spec }) => objects.get(spec.id));
  for (const { id } of going) objects.lend(id, undefined);
  try {
    for (const { spec, creation } of plan) if (creation) within(placeOf(spec.id), () => editor.execute(creation));
  } finally {
    for (const object of going) objects.lend(object.id, object);
  }

  const changes: Change[] = [];
  const ofContext = { id: '', attributes: context.attributes };
  const attributes = within(placeOf(''), () => syncAttributes(editor, ofContext, graph.attributes, prune));
  if (attributes.length > 0) changes.push(create(ChangeSchema, { verb: Verb.UPDATE, details: attributes }));
  if (explain) {
    const report = new Report(context);
    report.keepAttributes(context.attributes, graph.attributes);
    if (report.kept.length > 0) changes.push(create(ChangeSchema, { verb: Verb.KEEP, details: report.kept }));
  }
  const staleOf = staleIds(context);
  const ports = replaced.filter((old) => old instanceof Port && objects.get(old.id) instanceof Port);
  const renumber = ports.length > 0 ? toSuccessors(context, new Set(ports)) : undefined;
  for (const { spec, verb } of plan) {
    const object = objects.get(spec.id);
    const previous = verb === Verb.UPDATE ? previousEntries.get(spec.id) : undefined;
    const report = explain && verb === Verb.UPDATE ? new Report(context) : undefined;
    const options = { prune, stale: staleOf(object), renumber, previous, lastEntryCounts, report };
    const idle = verb === Verb.DELETE || (verb === Verb.KEEP && options.stale.size === 0 && !renumber);
    const details = idle ? [] : within(placeOf(spec.id), () => syncObject(editor, object, spec, options));
    const tell = (verb: Verb, details: string[]): void => {
      const entries = report?.entries.filter((entry) => (entry.verb === Verb.KEEP) === (verb === Verb.KEEP));
      changes.push(create(ChangeSchema, { verb, objectId: spec.id, kind: object.kind, details, entries }));
    };
    // What is kept may have had to follow a replaced object, and a person is told of that as of any change.
    const followed = explain && verb === Verb.KEEP && details.length > 0;
    if (followed) tell(Verb.UPDATE, details);
    if (verb !== Verb.UPDATE || details.length > 0) tell(verb, followed ? [] : details);
    if (report?.kept.length) tell(Verb.KEEP, report.kept);
  }

  // Last, because an entry can only be removed while what it names can be found.
  for (const { id } of going) remove(id);
  return changes;
}

/** A graph cannot name what it removes. */
function checkComplete(graph: Graph, plan: readonly PlannedObject[]): void {
  const pruned = new Set(plan.filter(({ verb }) => verb === Verb.DELETE).map(({ spec }) => spec.id));
  for (const spec of pruned.size > 0 ? graph.objects : []) {
    const id = [...idsIn(spec)].find((named) => pruned.has(named));
    if (id !== undefined)
      throw new FwdError('NOT_FOUND', `${placeOf(spec.id.trim())}: the graph has no object ${quote(id)}`);
  }
}

/** Makes a context match a graph in one transaction, and returns what differed. */
export async function applyGraph(contexts: Contexts, request: ApplyRequest, caller?: Caller): Promise<Change[]> {
  const { contextId, prune, dryRun } = request;
  const { kinds } = contexts.environment;
  const graph = respellGraph(required(request.graph, 'graph'), kinds);
  if (prune && request.previous) throw invalid('`prune` removes all that the graph lacks, so it takes no `previous`');
  const existing = contexts.find(contextId);
  const previous = existing && request.previous && respellGraph(request.previous, kinds);
  const context = existing ?? (dryRun ? contexts.scratch(contextId) : contexts.create(contextId));
  const provisioner = context.services.get(Provisioner);
  const deleteIfUntouched = async (): Promise<void> => {
    if (provisioner.revision === 0) contexts.delete(context);
  };
  try {
    return await provisioner.change(
      async (ports) => {
        if (provisioner.replication !== undefined) await provisioner.replication.expect(graph.attributes);
        const edited = previous ? editedGraph(context, previous, graph) : { ...UNEDITED, graph };
        const plan = planObjects(context, edited.graph.objects, (id) => prune || edited.dropped.has(id));
        checkComplete(graph, plan);
        ports.succeed(
          plan.filter(({ verb }) => verb === Verb.REPLACE || verb === Verb.DELETE).map(({ spec }) => spec.id),
        );
        for (const { spec, creation } of plan) {
          const desc = creation && createdPort(creation);
          if (desc !== undefined) await ports.open(desc, placeOf(spec.id));
        }
        return (editor) => carryOut(editor, plan, edited, request);
      },
      dryRun,
      caller,
    );
  } catch (error) {
    // In turn, since another request may have found the new context meanwhile, and filled it.
    if (existing === undefined && !dryRun) await provisioner.inTurn(deleteIfUntouched);
    throw error;
  } finally {
    if (existing === undefined && dryRun) context.close();
  }
}
