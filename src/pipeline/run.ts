import { Packet } from '../packet/packet';
import { routineOf } from '../specialiser/routine';
import { type Action, type ActionList, RunLimit, Verdict } from './action';
import type { Pipeline } from './pipeline';
import type { Port } from './port';
import type { Trace } from './trace';

/** Work that an action has put off until it is known that no later action drops or consumes the packet. */
export interface Unsettled {
  /** Returns `verdict`, or one that overrules it. */
  settle(packet: Packet, run: Run, verdict: Verdict): Verdict;
}

/** One pass of a packet through an action list and all that it looks up. Reused: see `Pipeline.enter`. */
export class Run {
  /** Why the packet was dropped, once it is. */
  reason = '';
  unsettled: Unsettled | undefined = undefined;
  /** Routines count here too. */
  private executed = 0;
  private readonly deferred: Action[] = [];
  private deferredCount = 0;
  private evaluating = false;
  private sparePacket: Packet | undefined = undefined;

  /** `owner` is the port on which the run counts. */
  constructor(
    readonly pipeline: Pipeline,
    public owner: Port,
  ) {}

  /** Set while the packet is traced. Guard each use, so that its text is built only then. */
  get trace(): Trace | undefined {
    return this.pipeline.trace;
  }

  /** True in a trace that must leave no mark. Counters are put back afterwards; all else is up to the action. */
  get dry(): boolean {
    return this.pipeline.dry;
  }

  /** A packet to make a copy or a reply in. It is this run's until the run ends. */
  get spare(): Packet {
    this.sparePacket ??= new Packet();
    return this.sparePacket;
  }

  /** Runs `actions` as the whole of this run. */
  start(actions: ActionList, packet: Packet): Verdict {
    this.executed = 0;
    this.deferredCount = 0;
    this.evaluating = false;
    this.unsettled = undefined;
    const verdict = this.execute(actions, packet);
    if (this.executed >= RunLimit.Actions) return this.fail('action-limit');
    return verdict === Verdict.Continue || verdict === Verdict.Output ? this.settle(packet, verdict) : verdict;
  }

  /** Runs `actions` as a part of this run, as a lookup does with those of the entry. */
  execute(actions: ActionList, packet: Packet): Verdict {
    if (actions.length === 0) return Verdict.Continue;
    const first = actions[0];
    if (first.routine !== undefined) return first.routine(packet, this);
    const { generator } = this.pipeline;
    if (generator.grants(++first.runs)) first.routine = routineOf(actions, generator);
    return this.interpret(actions, 0, packet);
  }

  /** @internal Runs the actions from an index on, step by step. This is what defines the meaning of a list. */
  interpret(actions: ActionList, from: number, packet: Packet): Verdict {
    for (let i = from; i < actions.length; i++) {
      const verdict = this.perform(actions[i], packet);
      if (verdict !== Verdict.Continue) return verdict;
    }
    return Verdict.Continue;
  }

  /** Runs the deferred actions and forgets them. */
  evaluate(packet: Packet): Verdict {
    if (this.evaluating) return Verdict.Continue;
    this.evaluating = true;
    let verdict = Verdict.Continue;
    for (let i = 0; i < this.deferredCount && verdict === Verdict.Continue; i++) {
      verdict = this.perform(this.deferred[i], packet);
    }
    this.deferredCount = 0;
    this.evaluating = false;
    return verdict;
  }

  /** Lets no action run, so that a lookup shows its match and nothing more. */
  exhaust(): void {
    this.executed = RunLimit.Actions;
  }

  /** Ends the run with a drop. `reason` is a fixed kebab-case word; the owner counts the packet under it. */
  drop(reason: string): Verdict {
    this.reason = reason;
    return Verdict.Drop;
  }

  /** As `drop`, but the owner counts an error. */
  fail(reason: string): Verdict {
    this.reason = reason;
    return Verdict.Error;
  }

  /** An attribute as the packet sees it: that of the port it entered by, the context's, or the global one. */
  attribute(name: string, packet: Packet): string | undefined {
    return (this.pipeline.context.objects.findByNid(packet.inputPort) ?? this.owner).attributes.resolve(name);
  }

  private settle(packet: Packet, verdict: Verdict): Verdict {
    return this.unsettled === undefined ? verdict : this.unsettled.settle(packet, this, verdict);
  }

  private perform(action: Action, packet: Packet): Verdict {
    if (this.executed >= RunLimit.Actions) return this.fail('action-limit');
    if (action.deferred && !this.evaluating) {
      this.deferred[this.deferredCount++] = action;
      return Verdict.Continue;
    }
    this.executed++;
    const { ways } = action;
    for (let i = 0; i < ways.length; i++) ways[i].packets++;
    const { trace } = this.pipeline;
    return trace === undefined ? action.step(packet, this) : trace.perform(action, packet, this);
  }
}
