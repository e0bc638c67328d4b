import type { PacketTrace } from '../../gen/fwdplane/v1/trace_pb';
import type { Framing } from '../runtime/site';

export const FATES = [
  'in-flight',
  'delivered',
  'link-down',
  'link-mtu',
  'link-queue-full',
  'link-loss',
  'link-loop',
  'node-stopped',
] as const;
/** After the first two, the reasons for which a link drops a frame. */
export type Fate = (typeof FATES)[number];

export interface Direction {
  readonly from: string;
  readonly to: string;
  readonly framing: Framing;
  /** Tells parallel links apart: 0 for the first between its ends. */
  readonly ordinal: number;
}

/** One frame put on a link. */
export interface Crossing extends Direction {
  readonly timeMs: number;
  readonly fate: Fate;
  /** As on the wire. */
  readonly frame: Uint8Array;
}

/** What a node did with one packet. */
export interface Visit {
  readonly timeMs: number;
  readonly node: string;
  readonly trace: PacketTrace;
}
