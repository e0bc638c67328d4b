// What a table would do with a packet. No action runs, and nothing is counted.
import type { MessageInitShape } from '@bufbuild/protobuf';
import type { Context } from '../../core/context';
import { invalid } from '../../core/errors';
import type { ActionDesc } from '../../gen/forwarding/actions_pb';
import type { LookupRequest, LookupResponseSchema } from '../../gen/fwdplane/v1/service_pb';
import { compileField } from '../../packet/field';
import type { Packet } from '../../packet/packet';
import { type ActionList, Verdict } from '../../pipeline/action';
import { MatchTable } from '../../pipeline/match-table';
import { Pipeline } from '../../pipeline/pipeline';
import { Run } from '../../pipeline/run';
import { Trace } from '../../pipeline/trace';
import { formatField } from '../../text/fields';
import { rewriteActions, rewriteEntry, rewriteValues } from '../naming/field-values';
import { nidBytes, nidsToIds } from '../naming/port-names';
import { parseFrame } from './inject';

export function traceLookup(table: MatchTable, packet: Packet, run = idleRun(table.context)): Trace {
  const { pipeline } = run;
  const trace = new Trace(packet);
  const restore = table.counters.checkpoint();
  Object.assign(pipeline, { trace, dry: true });
  try {
    table.context.batch.run(() => table.lookup(packet, run));
  } finally {
    Object.assign(pipeline, { trace: undefined, dry: false });
    restore();
  }
  return trace;
}

/** An exhausted run performs no action, so it never asks for its owner. */
function idleRun(context: Context): Run {
  const run = new Run(context.services.get(Pipeline), undefined as never);
  run.exhaust();
  return run;
}

/** Notes the lists that it is given: one for each match, in their order. */
class NotingRun extends Run {
  readonly lists: ActionDesc[][] = [];

  override execute(actions: ActionList): Verdict {
    this.lists.push(actions.map(({ desc }) => desc));
    return Verdict.Continue;
  }
}

export function lookUp(context: Context, request: LookupRequest): MessageInitShape<typeof LookupResponseSchema> {
  const table = context.objects.get(request.tableId, MatchTable);
  const packet = parseFrame(context, request.frame, request.startHeader);
  const metadata = rewriteValues(request.metadata, ({ objectId }) =>
    objectId === '' ? undefined : { bytes: nidBytes(context, objectId), objectId: '' },
  );
  for (const { fieldId, bytes } of metadata) {
    if (!compileField(fieldId).write(packet, bytes, bytes.length))
      throw invalid(`${formatField(fieldId)} cannot be given; trace a packet instead`);
  }
  const run = new NotingRun(context.services.get(Pipeline), undefined as never);
  const { steps } = traceLookup(table, packet, run).message;
  const toIds = nidsToIds(context);
  const matches = steps
    .flatMap(({ entry }) => entry ?? [])
    .map((entry, at) => ({ desc: rewriteEntry(entry, toIds), actions: rewriteActions(run.lists[at] ?? [], toIds) }));
  return { matches, defaultActions: rewriteActions(table.desc.actions, toIds) };
}
