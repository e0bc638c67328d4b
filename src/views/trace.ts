// A packet's trace in words.

import { create } from '@bufbuild/protobuf';
import {
  TraceStep_Kind as Kind,
  type PacketTrace,
  PacketTraceSchema,
  type TraceStep,
} from '../gen/fwdplane/v1/trace_pb';
import { formatAction, formatEntry } from '../graph/describe';
import type { DeclaredHeader } from '../packet/declared/declared-header';
import { declaredFrom } from '../syntax/headers';
import { toHex } from '../tlv/bytes';
import { columns } from './columns';
import { changesBetween, type FieldChange, fieldsOf, summaryOf } from './packet-fields';

export interface ExplainedStep {
  /** `input`, `output`, `action`, `match`, `miss`, `rewrite`, `note`, `drop` or `sent`. */
  readonly kind: string;
  /** The port or table at work. An action and its rewrite have none. */
  readonly object: string;
  readonly text: string;
  readonly changes?: readonly FieldChange[];
}

/** Frames are in hex. */
export interface Explanation {
  readonly packet: string;
  readonly frame: string;
  readonly steps: readonly ExplainedStep[];
  readonly sent: readonly { readonly port: string; readonly frame: string }[];
  readonly dropped: readonly { readonly object: string; readonly reason: string }[];
  readonly verdict: string;
}

function changeText({ field, before, after }: FieldChange): string {
  if (before === undefined) return `+${field}=${after}`;
  return after === undefined ? `-${field}` : `${field} ${before} -> ${after}`;
}

type Declared = readonly DeclaredHeader[];

function explainRewrite(
  { previousFrame, previousStartHeader, frame, startHeader }: TraceStep,
  declared: Declared,
): ExplainedStep {
  const changes = changesBetween(
    fieldsOf(previousFrame, previousStartHeader, declared),
    fieldsOf(frame, startHeader, declared),
  );
  const first = frame.findIndex((byte, at) => byte !== previousFrame[at]);
  return {
    kind: 'rewrite',
    object: '',
    text: changes.map(changeText).join(', ') || `bytes from offset ${first}`,
    changes,
  };
}

function sentText({ frame, startHeader, text }: TraceStep, declared: Declared): string {
  const fields = fieldsOf(frame, startHeader, declared);
  return summaryOf(text === '' ? fields : fields.set('ndn.type', text));
}

function explainStep(step: TraceStep, declared: Declared): ExplainedStep {
  if (step.kind === Kind.REWRITE) return explainRewrite(step, declared);
  const kind = (Kind[step.kind] ?? 'step').toLowerCase();
  if (step.action) return { kind, object: '', text: formatAction(step.action) };
  const sent = step.kind === Kind.SENT ? sentText(step, declared) : undefined;
  return { kind, object: step.objectId, text: sent ?? (step.entry ? formatEntry(step.entry) : step.text) };
}

/** These reasons say little without the lookup that led to them. */
const LOOKUP_OUTCOMES = ['drop-action', 'no-output-port'];
const LANDMARKS = [Kind.MATCH, Kind.MISS, Kind.INPUT, Kind.OUTPUT];

function causeOf(reason: string, before: readonly TraceStep[]): string {
  const last = LOOKUP_OUTCOMES.includes(reason) ? before.findLast(({ kind }) => LANDMARKS.includes(kind)) : undefined;
  if (last?.entry) return `, after ${last.objectId} matched ${formatEntry(last.entry)}`;
  return last?.kind === Kind.MISS ? `, after no match in ${last.objectId}` : '';
}

function verdictOf({ steps, truncated }: PacketTrace): string {
  const ends = steps.flatMap(({ kind, objectId, text }, at) => {
    if (kind === Kind.SENT) return [`${text} sent out of ${objectId}`.trimStart()];
    return kind === Kind.DROP ? [`dropped at ${objectId}: ${text}${causeOf(text, steps.slice(0, at))}`] : [];
  });
  const note = steps.findLast(({ kind }) => kind === Kind.NOTE);
  if (ends.length === 0) ends.push(note ? `ended at ${note.objectId}: ${note.text}` : 'neither sent nor dropped');
  return [...new Set(ends), ...(truncated ? ['later steps are left out'] : [])].join('; ');
}

export function explainTrace(trace: PacketTrace = create(PacketTraceSchema)): Explanation {
  const declared = declaredFrom(trace.headers);
  const stepsOf = (wanted: Kind): TraceStep[] => trace.steps.filter(({ kind }) => kind === wanted);
  return {
    packet: summaryOf(fieldsOf(trace.frame, trace.startHeader, declared)),
    frame: toHex(trace.frame),
    steps: trace.steps.map((step) => explainStep(step, declared)),
    sent: stepsOf(Kind.SENT).map(({ objectId, frame }) => ({ port: objectId, frame: toHex(frame) })),
    dropped: stepsOf(Kind.DROP).map(({ objectId, text }) => ({ object: objectId, reason: text })),
    verdict: verdictOf(trace),
  };
}

/** One printable line a step, between the packet and the verdict. */
export function traceLines({ packet, steps, verdict }: Explanation): string[] {
  const rows = steps.map(({ kind, object, text }) => [
    kind,
    object && text ? `${object}: ${text}` : object || `  ${text}`,
  ]);
  return columns([['packet', packet], ...rows, ['verdict', verdict]]);
}
