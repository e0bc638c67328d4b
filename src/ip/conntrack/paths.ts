// What tracking.ts does with a packet of a known connection that stays in its phase, for the frames that take a path
// (src/specialiser/paths). Those that open, change or end a connection are left to tracking.ts.
import type { Probes } from '../../core/collections/probes';
import { CounterId } from '../../gen/forwarding/common_pb';
import { Tcp, TcpFlag, Udp } from '../../packet/headers/layouts';
import { Protocol } from '../../packet/headers/numbers';
import { TrackState } from '../../packet/tracking';
import { Verdict } from '../../pipeline/action';
import { Answer, type Course, UNFORESEEN } from '../../specialiser/paths/course';
import { frameBits, Plain, type PlainFrames } from '../../specialiser/paths/plain-frames';
import { Note } from '../../specialiser/paths/sketch';
import { AddressSize } from '../address';
import type { ConnectionTable } from './connection-table';
import { type Connections, idOf, isReply } from './connections';
import { afterDatagram, afterSegment, Phase } from './phases';
import { beginTuple, End, newTuple, portIn, sameAddress, type Tuple, TupleWord, tupleWords } from './tuple';

/** A mask of these, after `Answer.First`, is what `track` finds. */
const enum Found {
  Unanswered = 1,
  Reply = 2,
  Redirected = 4,
  NewSource = 8,
  NewDestination = 16,
  Count = 32,
}

/** `track`. */
export function foreseeTrack(table: ConnectionTable, course: Course): Verdict {
  const { sketch } = course;
  const { tracking } = sketch.packet;
  if (tracking.hasConnection) return UNFORESEEN;
  const finder = new Finder(table, sketch.ip6 ? AddressSize.Ip6 : AddressSize.Ip4, sketch.tcp);
  const upperAt = sketch.ip6 ? Plain.Transport6At : Plain.Transport4At;
  const telling = sketch.tcp ? frameBits(upperAt + Tcp.FlagsAt, 8) : frameBits(upperAt + Udp.LengthAt, 16);
  const answer = course.ask({
    topic: `${table.nid} tracks`,
    words: [finder.kind, frameBits(upperAt, 32), ...sketch.addresses, telling],
    answers: Answer.First + Found.Count,
    answer: (probes, frames) => finder.answerAll(probes, frames),
  });
  if (answer === Answer.Unknown) return UNFORESEEN;
  const found = answer - Answer.First;
  tracking.state = found & Found.Unanswered ? TrackState.New : TrackState.Established;
  tracking.reply = (found & Found.Reply) !== 0;
  tracking.redirected = (found & Found.Redirected) !== 0;
  sketch.translatedDestination = (found & Found.NewDestination) !== 0;
  sketch.sourceToTranslate = (found & Found.NewSource) !== 0;
  course.count(table, CounterId.HITS);
  const { family } = finder;
  course.guards.push(() => !family.stirred);
  return Verdict.Continue;
}

/** `track-commit`, and `snat`. */
export function foreseeCommit({ sketch }: Course): Verdict {
  if (!sketch.packet.tracking.hasConnection) return UNFORESEEN;
  sketch.translatedSource = sketch.sourceToTranslate;
  return Verdict.Continue;
}

/** Finds the connections of frames of one shape. A probe is a tuple, and then TCP's flags or UDP's length. */
class Finder {
  readonly family: Connections;
  readonly kind: number;
  private readonly leaves = newTuple();
  private readonly protocol: Protocol;

  constructor(
    private readonly table: ConnectionTable,
    private readonly size: AddressSize,
    tcp: boolean,
  ) {
    this.protocol = tcp ? Protocol.Tcp : Protocol.Udp;
    beginTuple(this.leaves, this.protocol, size);
    this.family = table.familyOf(this.leaves);
    this.kind = this.leaves[TupleWord.Kind];
  }

  /** It refreshes the connections at once, which is what their packets would do at this time in any order. */
  answerAll(probes: Probes, { asked, notes }: PlainFrames): void {
    const { family, table, protocol, leaves } = this;
    const { count, found } = probes;
    const width = tupleWords(this.size);
    const telling = probes.column(width);
    const now = Math.floor(table.context.batch.now / 1000);
    const openUntil = table.deadlineFor(protocol, Phase.Open);
    family.stirred = false;
    family.guessAll(probes);
    for (let i = 0; i < count; i++) {
      const way = found[i];
      const id = idOf(way);
      const arrived = probes.key(i, width);
      found[i] = Answer.Unknown;
      if (way === 0 || !family.matches(way, arrived) || family.deadlineOf(id) <= now) continue;
      const phase = family.phaseOf(id);
      if (!this.keeps(phase, isReply(way), telling[i])) continue;
      family.readLeaving(way, leaves);
      const changes =
        this.changeOf(arrived, End.Source) * Found.NewSource +
        this.changeOf(arrived, End.Destination) * Found.NewDestination;
      if (changes !== 0 && this.size !== AddressSize.Ip4) continue;
      if (table.context.shard !== undefined) table.refresh(family, id, protocol, phase);
      else family.update(id, phase, phase === Phase.Open ? openUntil : table.deadlineFor(protocol, phase));
      const at = asked[i] * Plain.NotesPerFrame;
      notes[at + Note.Ports] = leaves[TupleWord.Ports];
      notes[at + Note.Source] = leaves[TupleWord.Addresses];
      notes[at + Note.Destination] = leaves[TupleWord.Addresses + 1];
      const state = (phase === Phase.Unanswered ? Found.Unanswered : 0) | (isReply(way) ? Found.Reply : 0);
      found[i] = Answer.First + (changes | state | (family.isRedirected(id) ? Found.Redirected : 0));
    }
  }

  /** Whether the packet leaves the phase as it is. In UDP its checksum must also cover its ports. */
  private keeps(phase: Phase, reply: boolean, telling: number): boolean {
    if (this.protocol === Protocol.Udp) return telling >= Udp.Size && afterDatagram(phase, reply) === phase;
    return (telling & TcpFlag.Control) === TcpFlag.Ack && afterSegment(phase, reply, TcpFlag.Ack) === phase;
  }

  private changeOf(arrived: Tuple, end: End): number {
    return sameAddress(arrived, this.leaves, end) && portIn(arrived, end) === portIn(this.leaves, end) ? 0 : 1;
  }
}
