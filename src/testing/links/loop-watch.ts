// Finds frames that go round for ever. Each frame knows the one that caused it, so a loop is a link that occurs again
// among a frame's own ancestors. Traffic that is merely heavy, or that a host repeats, has no such ancestors.
import { PacketHeaderId } from '../../gen/forwarding/common_pb';
import { printable } from '../../text/printable';
import { equalBytes, toByteString } from '../../tlv/bytes';
import type { Direction } from '../log/crossing';
import { tell } from '../log/journey';
import type { LogPage } from '../log/log-page';
import type { PacketLog } from '../log/packet-log';
import { summarize } from '../log/sighting';

/** A frame on a link, and how it came to be there. */
export interface Descent {
  readonly lane: Direction;
  /** Where the log has its bytes. */
  readonly page: LogPage;
  readonly record: number;
  readonly cause: Descent | undefined;
  /** 1 if it has no cause. */
  readonly depth: number;
  /** All frames that stem from the same first one. */
  readonly family: { size: number; ended: boolean };
}

/** Ancestors are looked through once in so many hops, and once in so many frames of a large family. */
const LOOK_EVERY = 64;
/** A frame that comes round so often unchanged has no hop limit to end it. */
const MOST_LAPS = 4;
const MOST_REMEMBERED = 4096;
/** The end of a frame, which is the same with a VLAN tag and without. */
const TAIL_BYTES = 28;
const LIVELOCK_EVENTS_SHOWN = 8;

const bytesOf = ({ page, record }: Descent): Uint8Array => page.frameAt(record);
const keyOf = (node: string, frame: Uint8Array): string =>
  `${node} ${toByteString(frame.subarray(6, 12))}${toByteString(frame.subarray(-TAIL_BYTES))}`;

function lapsBefore(frame: Descent): Descent[] {
  const laps: Descent[] = [];
  for (let each = frame.cause; each !== undefined && laps.length < MOST_LAPS; each = each.cause) {
    if (each.lane === frame.lane) laps.push(each);
  }
  return laps;
}

function storyOf(frame: Descent, lapBefore: Descent): string {
  const loop = [frame.lane.from];
  for (let each = frame; each !== lapBefore; each = each.cause as Descent) loop.unshift(each.cause?.lane.from ?? '');
  const header = frame.lane.framing === 'ndn' ? PacketHeaderId.NDN : PacketHeaderId.ETHERNET;
  const packet = summarize({ bytes: bytesOf(frame), header });
  return printable(
    `a storm in the loop ${loop.join(' -> ')}: one packet has become ${frame.family.size} frames, such as ${packet}`,
  );
}

export class LoopWatch {
  private inHand: Descent | undefined = undefined;
  /** A server answers later, so there the cause of a frame is one like it that the node was given: the latest by each link. */
  private readonly given: Map<string, Descent[]> | undefined;

  constructor(
    private readonly stormLimit: number,
    onServers: boolean,
    private readonly onStorm: (story: string) => void,
  ) {
    this.given = onServers ? new Map() : undefined;
  }

  /** A node is about to get the frame. */
  arriving(frame: Descent): void {
    const { given } = this;
    if (this.stormLimit === Infinity) return;
    if (given === undefined) this.inHand = frame;
    else {
      if (given.size === MOST_REMEMBERED) given.clear();
      const key = keyOf(frame.lane.to, bytesOf(frame));
      given.set(key, [frame, ...(given.get(key) ?? []).filter(({ lane }) => lane !== frame.lane)]);
    }
  }

  arrived(): void {
    this.inHand = undefined;
  }

  causeOf({ from, to, ordinal }: Direction, frame: Uint8Array): Descent | undefined {
    if (this.given === undefined) return this.inHand;
    const alike = this.given.get(keyOf(from, frame)) ?? [];
    // Frames seldom go back the way that they came.
    return alike.find(({ lane }) => lane.from !== to || lane.ordinal !== ordinal) ?? alike[0];
  }

  /** False for a frame of a storm. The first of them reports it. */
  admits(frame: Descent): boolean {
    const { family, depth } = frame;
    if (family.ended) return false;
    const tooMany = ++family.size > this.stormLimit && family.size % LOOK_EVERY === 0;
    if (!tooMany && depth % LOOK_EVERY !== 0) return true;
    const laps = lapsBefore(frame);
    const unchanged = laps.length === MOST_LAPS && laps.every((lap) => equalBytes(bytesOf(lap), bytesOf(frame)));
    if (laps.length === 0 || !(tooMany || unchanged)) return true;
    family.ended = true;
    this.onStorm(storyOf(frame, laps[0]));
    return false;
  }
}

export function livelockStory(log: PacketLog, timeMs: number, events: number): string {
  const latest = log.find(undefined).filter(({ event }) => event.timeMs === timeMs);
  const cause =
    latest.length > 0
      ? `the latest were:\n${tell(latest.slice(-LIVELOCK_EVENTS_SHOWN))}`
      : 'a timer keeps setting itself with no delay';
  return `a livelock: over ${events} events at ${timeMs} ms, and time does not move; ${cause}`;
}
