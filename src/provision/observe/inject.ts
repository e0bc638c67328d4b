// Packets that come from the API, not from a wire.
import type { Context } from '../../core/context';
import { invalid, within } from '../../core/errors';
import { PacketHeaderId, PortAction } from '../../gen/forwarding/common_pb';
import type { PacketInjectRequest } from '../../gen/forwarding/service_pb';
import type { Packet } from '../../packet/packet';
import { type ActionList, Verdict } from '../../pipeline/action';
import { Pipeline } from '../../pipeline/pipeline';
import { Port } from '../../pipeline/port';
import { Program } from '../../pipeline/program';
import type { Run } from '../../pipeline/run';
import { Trace } from '../../pipeline/trace';
import { rewriteActions, rewriteEntry } from '../naming/field-values';
import { idsToNids, nidsToIds } from '../naming/port-names';

/** Parses a copy, since actions rewrite in place. */
export function parseFrame(context: Context, frame: Uint8Array, header: PacketHeaderId, missing = 0): Packet {
  const packet = context.services.get(Pipeline).newPacket();
  if (packet.parse(new Uint8Array(frame), 0, frame.length, header, missing)) return packet;
  throw invalid(`the frame of ${frame.length} bytes cannot be parsed from ${PacketHeaderId[header] ?? header}`);
}

/** Runs `work` as the outermost run of a packet, counted on `owner`. */
function asRun(owner: Port, work: (run: Run) => void): void {
  const { pipeline } = owner;
  owner.context.batch.run(() => {
    const run = pipeline.enter(owner) as Run;
    try {
      work(run);
    } finally {
      pipeline.leave(run);
    }
  });
}

/** Runs `work` for real, and returns what happened to the packet. */
export function traced(owner: Port, packet: Packet, work: (run: Run) => void): Trace {
  const trace = new Trace(packet);
  owner.pipeline.trace = trace;
  asRun(owner, work);
  return trace;
}

/** Names the ports in the entries and actions of a finished trace by ID, as a graph does. */
export function withPortIds(trace: Trace, context: Context): Trace {
  const toIds = nidsToIds(context);
  for (const step of trace.message.steps) {
    if (step.entry !== undefined) step.entry = rewriteEntry(step.entry, toIds);
    if (step.action !== undefined) [step.action] = rewriteActions([step.action], toIds);
  }
  return trace;
}

/** What would happen if the packet came in by `port`. */
export function traceDry(port: Port, packet: Packet): Trace {
  const { pipeline, context } = port;
  const restorers = context.objects.all().map(({ counters }) => counters.checkpoint());
  pipeline.dry = true;
  try {
    return withPortIds(
      traced(port, packet, () => port.input(packet)),
      context,
    );
  } finally {
    pipeline.dry = false;
    for (const restore of restorers) restore();
  }
}

export function inject(context: Context, request: PacketInjectRequest): void {
  const { action, preprocesses } = request;
  const port = context.objects.get(request.portId, Port);
  if (action === PortAction.UNSPECIFIED || PortAction[action] === undefined) {
    throw invalid(`action ${PortAction[action] ?? action} is not INPUT, OUTPUT or WRITE`);
  }
  const packet = parseFrame(context, request.bytes, request.startHeader);
  const program = within('preprocesses', () => new Program(port, rewriteActions(preprocesses, idsToNids(context))));
  try {
    asRun(port, (run) => {
      if (request.debug) port.pipeline.debug(packet);
      if (!preprocess(program.actions, packet, run)) return;
      const { steering, trace } = port.pipeline;
      // A face steers by itself, once it has said where the packet is from.
      const steers = action === PortAction.INPUT && trace === undefined && packet.firstHeader !== PacketHeaderId.NDN;
      if (!(steers && steering?.diverts(port, packet, true))) port.take(packet, action);
    });
  } finally {
    program.cleanup();
  }
}

/** True if the packet goes on to the port. */
function preprocess(actions: ActionList, packet: Packet, run: Run): boolean {
  const { owner } = run;
  const verdict = run.start(actions, packet);
  if (verdict === Verdict.Output) {
    const next = owner.outputPortOf(packet);
    if (next === undefined) owner.countDrop('no-output-port');
    else next.output(packet);
  } else if (verdict === Verdict.Drop || verdict === Verdict.Error) owner.countDrop(run.reason);
  return verdict === Verdict.Continue;
}
