// A hot action list becomes one function, its routine, which does just what `Run.interpret` would do with the list.
// An action that can spell itself out does so, for the usual packet; any other is a call of its step. Whenever a
// routine meets what it was not written for, it leaves the rest of the list to the interpreter.
import { type Code, js, type Names } from '../core/code';
import { type Action, type ActionList, RunLimit, type Step, Verdict } from '../pipeline/action';
import type { Generator } from './generator';

/** What an action spells itself out with. Its code sees `packet` and `run`, and never runs in a trace. */
export interface Spelling {
  readonly names: Names;
  readonly generator: Generator;
  /** Has the interpreter run this action, which must have changed nothing yet, and those after it. */
  readonly giveUp: Code;
  /** Ends the list. */
  end(verdict: Verdict): Code;
  /** Runs a step as the whole of this action. */
  call(step: Step): Code;
}

/** Undefined if the action has no better way than its step. */
export type Speller = (spelling: Spelling) => Code | undefined;

/** A longer list is left to the interpreter from here on, since V8 does not optimise a very large function. */
const MOST_SPELT = 48;

export function routineOf(actions: ActionList, generator: Generator): Step | undefined {
  return generator.generate<Step>((names) => new RoutineWriter(actions, names, generator).write());
}

/** Code that runs a list and returns its verdict, as `run.execute` does, but from a call site that V8 can inline. */
export function codeToExecute(actions: Code): Code {
  return js`{
    const actions = ${actions};
    if (actions.length === 0) return ${Verdict.Continue};
    const routine = actions[0].routine;
    return routine === undefined ? run.execute(actions, packet) : routine(packet, run);
  }`;
}

class RoutineWriter implements Spelling {
  private readonly list: Code;
  private index = 0;
  /** The actions before this one that `run.executed` does not count yet. */
  private uncounted = 0;
  private called = false;

  constructor(
    private readonly actions: ActionList,
    readonly names: Names,
    readonly generator: Generator,
  ) {
    this.list = names.operand(actions);
  }

  get giveUp(): Code {
    return js`{ ${count(this.uncounted)} return run.interpret(${this.list}, ${this.index}, packet); }`;
  }

  end(verdict: Verdict): Code {
    return js`{ ${this.countWays()} ${count(this.uncounted + 1)} return ${verdict}; }`;
  }

  call(step: Step): Code {
    return js`${this.countWays()} ${this.leaveFor(js`${this.names.operand(step)}(packet, run)`, 1)}`;
  }

  write(): Code {
    const length = Math.min(this.actions.length, MOST_SPELT);
    const lines: Code[] = [];
    for (; this.index < length; this.index++) {
      // A step may have run any number of actions, or begun a trace.
      if (this.index === 0 || this.called) lines.push(this.guard(length - this.index));
      this.called = false;
      lines.push(js`{ ${this.spell(this.actions[this.index])} }`);
      this.uncounted = this.called ? 0 : this.uncounted + 1;
    }
    const end = length < this.actions.length ? this.giveUp : js`${count(this.uncounted)} return ${Verdict.Continue};`;
    return js`function routine(packet, run) { ${lines} ${end} }`;
  }

  private guard(actionsLeft: number): Code {
    return js`if (run.executed > ${RunLimit.Actions - actionsLeft} || run.pipeline.trace !== undefined) ${this.giveUp}`;
  }

  private spell(action: Action): Code {
    if (action.deferred) return this.leaveFor(js`run.perform(${this.names.operand(action)}, packet)`, 0);
    const code = action.speller?.(this) ?? this.call(action.step);
    return this.called ? code : js`${code} ${this.countWays()}`;
  }

  /** Only once the action can no longer give up. */
  private countWays(): Code[] {
    return this.actions[this.index].ways.map((way) => js`${this.names.operand(way)}.packets++;`);
  }

  private leaveFor(call: Code, counts: number): Code {
    this.called = true;
    return js`${count(this.uncounted + counts)}
      const verdict = ${call};
      if (verdict !== ${Verdict.Continue}) return verdict;`;
  }
}

function count(actions: number): Code {
  return actions === 0 ? js`` : js`run.executed += ${actions};`;
}
