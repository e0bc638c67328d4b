// Runs a graph on a frame of which only the shape is known. What is the same for all such frames (ports, metadata, and
// lookups of those) is worked out at once. Where frames may differ, the course needs the answer to a question, and
// stops if it was not given one. A course that reaches its end says all that happens to the frames that take it.
import { Probes } from '../../core/collections/probes';
import type { Counters, Way } from '../../core/counters';
import type { CounterId } from '../../gen/forwarding/common_pb';
import { type ActionList, RunLimit, type Step, Verdict } from '../../pipeline/action';
import type { Port } from '../../pipeline/port';
import type { Run } from '../../pipeline/run';
import type { PlainFrames, Word } from './plain-frames';
import { Sketch } from './sketch';

/** What an action does on a course. Like a step it returns a verdict; `UNFORESEEN` if it cannot tell. */
export type Foresight = (course: Course) => Verdict;

export const UNFORESEEN = Verdict.Error;

export const enum Answer {
  /** The frame must take the usual way. Any question may answer so. */
  Unknown,
  /** No entry matches; or, of a check, that it is passed. */
  Plain,
  /** Those from here on are numbers, such as the handle of an entry's program. */
  First,
}

export interface Question {
  /** Equal for questions that are answered alike. */
  readonly topic: string;
  readonly words: readonly Word[];
  /** Every answer is less than this. */
  readonly answers: number;
  /** Leaves an answer in `found` for each probe, whose columns hold the words. It changes nothing that can be seen. */
  answer(probes: Probes, frames: PlainFrames): void;
}

/** Counts so many packets, which came with so many bytes in all. */
export interface Tally {
  readonly topic: string;
  add(packets: number, octets: number): void;
}

interface Counting {
  readonly nid: number;
  readonly counters: Counters;
}

export class Course {
  readonly sketch: Sketch;
  /** The question at which it stopped, if any. */
  question: Question | undefined = undefined;
  readonly tallies: (Tally | Way)[] = [];
  /** What must still be so when a frame comes, and can change with no change to the graph. */
  readonly guards: (() => boolean)[] = [];
  /** The longest frame that it holds for. */
  longest = 0x7fff_ffff;
  /** The port on which the run counts. */
  owner: Port;
  reason = '';
  private executed = 0;
  private answered = 0;

  constructor(
    input: Port,
    private readonly shape: number,
    private readonly answers: readonly number[],
  ) {
    this.owner = input;
    this.sketch = new Sketch(shape, input.pipeline.newPacket());
  }

  /** As `Run.start`. */
  start(owner: Port, actions: ActionList): Verdict {
    this.owner = owner;
    this.executed = 0;
    return this.execute(actions);
  }

  /** As `Run.execute`. */
  execute(actions: ActionList): Verdict {
    for (const { foresight, deferred, ways } of actions) {
      if (foresight === undefined || deferred || ++this.executed >= RunLimit.Actions) return UNFORESEEN;
      this.tallies.push(...ways);
      const verdict = foresight(this);
      if (verdict !== Verdict.Continue) return verdict;
    }
    return Verdict.Continue;
  }

  /** Runs a step that uses only the fields for which `sketch.isSettled` holds, and `run` only to drop. */
  perform(step: Step): Verdict {
    return step(this.sketch.packet, { drop: () => UNFORESEEN } as unknown as Run);
  }

  /** On `Answer.Unknown`, return `UNFORESEEN`. */
  ask(question: Question): number {
    if (this.answered < this.answers.length) return this.answers[this.answered++];
    this.question = question;
    return Answer.Unknown;
  }

  /** As `ask`, for a table whose answer follows from the words and from its entries alone. */
  lookUp(topic: string, words: readonly Word[], answers: number, answer: (probes: Probes) => void): number {
    if (!words.every((word) => typeof word === 'number')) return this.ask({ topic, words, answers, answer });
    const probes = new Probes(1);
    probes.count = 1;
    for (const [column, word] of words.entries()) probes.repeat(column, word);
    answer(probes);
    return probes.found[0];
  }

  /**
   * As `ask`, for a choice by hash that holds while `isSteady` does. `choose` leaves an index below `count` for each
   * probe. Returns that index, or -1.
   */
  choose(words: readonly Word[], count: number, isSteady: () => boolean, choose: (probes: Probes) => void): number {
    const answer = (probes: Probes): void => {
      const base = isSteady() ? Answer.First : undefined;
      if (base !== undefined) choose(probes);
      for (let i = 0; i < probes.count; i++)
        probes.found[i] = base === undefined ? Answer.Unknown : base + probes.found[i];
    };
    this.guards.push(isSteady);
    const topic = `after ${this.shape} ${this.answers}`;
    return Math.max(-1, this.ask({ topic, words, answers: Answer.First + count, answer }) - Answer.First);
  }

  count({ nid, counters }: Counting, id: CounterId): void {
    this.tallies.push({ topic: `${nid} ${id}`, add: (packets) => counters.add(id, packets) });
  }

  /** As `Counters.addPacket`, with the length that the frame has now, and `overhead`. */
  countPacket({ nid, counters }: Counting, packetsId: CounterId, octetsId: CounterId, overhead = 0): void {
    const extra = overhead + this.sketch.growth;
    this.tallies.push({
      topic: `${nid} ${packetsId} ${extra}`,
      add(packets, octets): void {
        counters.add(packetsId, packets);
        counters.add(octetsId, octets + packets * extra);
      },
    });
  }

  /** As `Run.drop`. */
  drop(reason: string): Verdict {
    this.reason = reason;
    return Verdict.Drop;
  }
}
