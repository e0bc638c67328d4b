// What the client gives back: plain data, with text where the messages have numbers and bytes.
import { PacketHeaderId } from '../gen/forwarding/common_pb';
import { type PortInfo, PortState } from '../gen/forwarding/ports_pb';
import type { EventDesc } from '../gen/forwarding/service_pb';
import * as pb from '../gen/fwdplane/v1/service_pb';
import type { FieldName } from '../graph/syntax/types';
import { formatField } from '../text/fields';
import { formatValue } from '../text/values';

/** What `apply` did, or would do, to one object. */
export interface Change {
  /** `keep`: the graph lacks it, and it stays for want of `prune`. */
  readonly verb: 'create' | 'update' | 'replace' | 'delete' | 'keep';
  /** Empty for the attributes of the context. */
  readonly id: string;
  readonly kind: string;
  readonly details: readonly string[];
}

export function changeOf({ verb, objectId, kind, details }: pb.Change): Change {
  return { verb: pb.Change_Verb[verb].toLowerCase() as Change['verb'], id: objectId, kind, details };
}

/** Counters and drops that are 0 are left out. */
export interface Counters {
  readonly id: string;
  readonly nid: number;
  readonly kind: string;
  /** Such as `rx_packets` and `hits`. */
  readonly counters: Readonly<Record<string, bigint>>;
  /** Packets, by reason. */
  readonly drops: Readonly<Record<string, bigint>>;
  /** Values that also fall, such as `entries`. */
  readonly gauges: Readonly<Record<string, bigint>>;
}

export function countersOf({ id, nid, kind, counters, drops, gauges }: pb.ObjectCounters): Counters {
  return { id, nid: Number(nid), kind, counters, drops, gauges };
}

export interface CounterSample {
  /** On the context's monotonic clock, for rates. */
  readonly timeMs: number;
  readonly objects: readonly Counters[];
}

export interface Punt {
  readonly frame: Uint8Array;
  /** IDs; empty where the packet has none. */
  readonly inputPort: string;
  readonly outputPort: string;
  /** Those of the port's `export` fields that the packet has. */
  readonly fields: { readonly [field in FieldName]?: string | number };
  /** Packets lost since the one before, because they were not read in time. */
  readonly lost: number;
}

export function puntOf({ frame, inputPort, outputPort, fields, lost }: pb.WatchPuntsResponse): Punt {
  const values = fields.map((value) => [formatField(value.fieldId), formatValue(value.fieldId, value)]);
  return { frame, inputPort, outputPort, fields: Object.fromEntries(values), lost: Number(lost) };
}

export interface PortStatus {
  readonly port: string;
  /** Whether it can carry packets. */
  readonly up: boolean;
  /** False if it was set down. */
  readonly enabled: boolean;
}

export function statusOf(port: string, info: PortInfo | undefined): PortStatus {
  return {
    port,
    up: info?.operStatus === PortState.ENABLED_UP,
    enabled: info?.adminStatus !== PortState.DISABLED_DOWN,
  };
}

export function eventOf({ desc }: EventDesc): PortStatus {
  return statusOf(desc.value?.portId?.objectId?.id ?? '', desc.value?.portInfo);
}

export interface CapturedFrame {
  readonly frame: Uint8Array;
  /** `ndn` is a bare Interest or Data. */
  readonly framing: 'ethernet' | 'ndn' | 'other';
  readonly direction: 'in' | 'out';
  /** Since the Unix epoch. */
  readonly timeMs: number;
  readonly lost: number;
}

export function capturedOf({ frame, startHeader, outbound, timeUs, lost }: pb.CaptureResponse): CapturedFrame {
  const name = PacketHeaderId[startHeader] ?? '';
  const framing = name.startsWith('ETHERNET') ? 'ethernet' : name === 'NDN' ? 'ndn' : 'other';
  return { frame, framing, direction: outbound ? 'out' : 'in', timeMs: Number(timeUs) / 1000, lost: Number(lost) };
}
