import { quote } from '../core/errors';
import { defineAction as defineUnchecked } from '../kinds';
import { Verdict as Ending, type Step } from '../pipeline/action';

/** What a step returns, unless it returns `run.drop(reason)` or what `run.execute` gave it. */
export const Verdict = {
  /** Go on with the next action. */
  Continue: Ending.Continue,
  /** End the run, and send the packet to its output port. */
  Output: Ending.Output,
  /** End the run: the action has dealt with the packet. */
  Consumed: Ending.Consumed,
} as const;
export type Verdict = Ending;

/** A step that forgot its `return` would skip the rest of its list, an ACL among them, without a word. */
function checked(word: string, step: Step): Step {
  if (typeof step !== 'function') throw new TypeError(`the compile of ${quote(word)} must return a function`);
  return (packet, run) => {
    const verdict = step(packet, run);
    if (typeof verdict === 'number' && verdict >= Ending.Continue && verdict <= Ending.Error) return verdict;
    throw new TypeError(`the step of ${quote(word)} returned ${String(verdict)}, which is no Verdict`);
  };
}

export const defineAction: typeof defineUnchecked = (definition) =>
  defineUnchecked({
    ...definition,
    compile: (settings, compiler) => checked(definition.word, definition.compile(settings, compiler)),
  });
