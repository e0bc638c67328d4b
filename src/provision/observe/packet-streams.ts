// Streams of what packets do: punts, captures and live traces.

import { create } from '@bufbuild/protobuf';
import type { Context } from '../../core/context';
import { within } from '../../core/errors';
import {
  type CaptureResponse,
  CaptureResponseSchema,
  type WatchPuntsResponse,
  type WatchTracesRequest,
  type WatchTracesResponse,
  WatchTracesResponseSchema,
} from '../../gen/fwdplane/v1/service_pb';
import { TraceStep_Kind } from '../../gen/fwdplane/v1/trace_pb';
import type { Packet } from '../../packet/packet';
import { fieldScope } from '../../pipeline/field-scope';
import { Pipeline } from '../../pipeline/pipeline';
import { Port } from '../../pipeline/port';
import { frameOf, type Trace } from '../../pipeline/trace';
import { CpuPort } from '../../ports/cpu';
import { compileFilter } from '../../tables/filter';
import { rewriteValues } from '../naming/field-values';
import { idsToNids } from '../naming/port-names';
import { withPortIds } from './inject';
import { Mailbox } from './mailbox';

const CAPTURE_QUEUE = 8192;
const TRACE_QUEUE = 256;

/** A listener stands for its faces. */
const isOrMade = (watched: Port, port: Port): boolean => port === watched || port.parent === watched;

function mailboxOf<T>(port: Port, capacity: number, signal: AbortSignal | undefined): Mailbox<T> {
  const mailbox = new Mailbox<T>(port.context, capacity, signal);
  mailbox.onEnd(port.onCleanup(() => mailbox.end()));
  return mailbox;
}

export function watchPunts(context: Context, id: string, signal: AbortSignal | undefined): Mailbox<WatchPuntsResponse> {
  const port = context.objects.get(id, CpuPort);
  const mailbox = mailboxOf<WatchPuntsResponse>(port, port.queueLength, signal);
  mailbox.onEnd(
    port.subscribe((punt) => {
      if (!mailbox.admit()) return false;
      mailbox.put({ ...punt, lost: mailbox.takeLost() }, punt.frame.length);
      return true;
    }),
  );
  return mailbox;
}

export function capture(context: Context, id: string, signal: AbortSignal | undefined): Mailbox<CaptureResponse> {
  const watched = context.objects.get(id, Port);
  const mailbox = mailboxOf<CaptureResponse>(watched, CAPTURE_QUEUE, signal);
  const { clock } = context;
  // The wall clock has only milliseconds.
  const epochMs = clock.wallTime() - clock.now();
  const copy = (port: Port, packet: Packet, outbound: boolean): void => {
    if (!isOrMade(watched, port) || !mailbox.admit()) return;
    const frame = frameOf(packet);
    const { missing, firstHeader: startHeader } = packet;
    const timeUs = BigInt(Math.round((epochMs + clock.now()) * 1000));
    const fields = { frame, missing, startHeader, outbound, timeUs, lost: mailbox.takeLost() };
    mailbox.put(create(CaptureResponseSchema, fields), frame.length);
  };
  mailbox.onEnd(
    watched.pipeline.observe({
      arrive: (port, packet) => copy(port, packet, false),
      depart: (port, packet) => copy(port, packet, true),
    }),
  );
  return mailbox;
}

export function watchTraces(
  context: Context,
  { portId, filter, dropsOnly }: WatchTracesRequest,
  signal: AbortSignal | undefined,
): Mailbox<WatchTracesResponse> {
  const watched = portId === '' ? undefined : context.objects.get(portId, Port);
  const matches = within('filter', () => compileFilter(rewriteValues(filter, idsToNids(context)), fieldScope(context)));
  const mailbox: Mailbox<WatchTracesResponse> =
    watched === undefined ? new Mailbox(context, TRACE_QUEUE, signal) : mailboxOf(watched, TRACE_QUEUE, signal);
  const pipeline = context.services.get(Pipeline);
  const deliver = (finished: Trace): void => {
    const { message: trace } = withPortIds(finished, context);
    if (dropsOnly && !trace.steps.some(({ kind }) => kind === TraceStep_Kind.DROP)) return;
    const bytes = trace.steps.reduce((sum, { frame }) => sum + frame.length, trace.frame.length);
    mailbox.put(create(WatchTracesResponseSchema, { trace, lost: mailbox.takeLost() }), bytes);
  };
  mailbox.onEnd(
    pipeline.observe({
      arrive(port, packet): void {
        if (watched !== undefined && !isOrMade(watched, port)) return;
        // A packet may enter a second port, as an NDN frame enters its face.
        if (pipeline.trace?.listeners.includes(deliver)) return;
        if (matches(packet) && mailbox.admit()) pipeline.follow(packet, deliver);
      },
    }),
  );
  return mailbox;
}
