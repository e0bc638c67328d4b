import { create } from '@bufbuild/protobuf';
import type { Timer } from '../../core/clock';
import type { Context } from '../../core/context';
import { invalid } from '../../core/errors';
import type { FwdObject } from '../../core/object';
import { CounterId } from '../../gen/forwarding/common_pb';
import {
  type ObjectCounters,
  ObjectCountersSchema,
  type WatchCountersRequest,
  type WatchCountersResponse,
  WatchCountersResponseSchema,
} from '../../gen/fwdplane/v1/service_pb';
import { checkRoomToList } from '../memory';
import { Mailbox } from './mailbox';

const DEFAULT_INTERVAL_MS = 1000;
const SHORTEST_INTERVAL_MS = 10;

/** A plugin may count anything, and that must not fail the reading of every other counter. */
const wholeOf = (value: number): bigint =>
  Number.isFinite(value) && value > 0 ? BigInt.asUintN(64, BigInt(Math.round(value))) : 0n;

function countersOf(object: FwdObject): ObjectCounters {
  const { id, kind, ephemeral, removed } = object;
  const message = create(ObjectCountersSchema, { id, nid: BigInt(object.nid), kind, ephemeral, removed });
  for (const [counter, value] of object.counters.values()) message.counters[CounterId[counter].toLowerCase()] = value;
  for (const [name, value] of object.counters.named()) message.counters[name] = wholeOf(value);
  for (const [reason, packets] of object.counters.drops()) message.drops[reason] = BigInt(packets);
  for (const [name, value] of Object.entries(object.gauges()))
    message.gauges[name] = wholeOf(value + (object.elsewhere?.[name] ?? 0));
  for (const [nid, { toId, packets }] of object.counters.waysTaken()) {
    if (object.context.objects.findByNid(nid)?.id === toId) message.passed[nid] = BigInt(packets);
  }
  return message;
}

/** The counters of these objects, or of all, at one instant. */
export function readCounters(context: Context, ids: readonly string[]): { objects: ObjectCounters[]; timeMs: number } {
  const objects = ids.length === 0 ? context.objects.all() : ids.map((id) => context.objects.get(id));
  checkRoomToList(objects.length);
  return { objects: objects.map(countersOf), timeMs: context.clock.now() };
}

export function watchCounters(
  context: Context,
  { objectIds, intervalMs }: WatchCountersRequest,
  signal: AbortSignal | undefined,
): Mailbox<WatchCountersResponse> {
  const interval = intervalMs || DEFAULT_INTERVAL_MS;
  if (interval < SHORTEST_INTERVAL_MS) throw invalid(`interval_ms ${interval} is below ${SHORTEST_INTERVAL_MS}`);
  const ids = objectIds.map((id) => context.objects.get(id).id);
  // Counters add up, so a slow reader loses nothing by missing a sample.
  const mailbox = new Mailbox<WatchCountersResponse>(context, 2, signal);
  let timer: Timer | undefined;
  const sample = (): void => {
    timer = context.after(interval, sample);
    if (context.shard === undefined) read();
    else void context.shard.gather().then(read);
  };
  const read = (): void => {
    if (!mailbox.admit()) return;
    const objects = ids.length === 0 ? context.objects.all() : ids.flatMap((id) => context.objects.findById(id) ?? []);
    const samples = objects.map(countersOf);
    mailbox.put(create(WatchCountersResponseSchema, { objects: samples, timeMs: context.clock.now() }));
  };
  sample();
  mailbox.onEnd(() => timer?.cancel());
  return mailbox;
}
