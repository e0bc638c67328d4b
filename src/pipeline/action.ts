import type { Context } from '../core/context';
import type { Way } from '../core/counters';
import { invalid } from '../core/errors';
import type { FwdObject, ObjectClass } from '../core/object';
import type { ObjectRef } from '../core/object-table';
import type { ActionDesc } from '../gen/forwarding/actions_pb';
import type { OpenDesc } from '../gen/forwarding/common_pb';
import type { Packet } from '../packet/packet';
import type { Foresight } from '../specialiser/paths/course';
import type { Speller } from '../specialiser/routine';
import type { ActionSyntax } from '../syntax/actions';
import type { Run } from './run';

/** How an action, or a whole run, ends. */
export const enum Verdict {
  Continue,
  /** Send the packet to its output port. */
  Output,
  /** The action has dealt with the packet, as a cache does with an Interest that it answers. */
  Consumed,
  /** Made by `run.drop(reason)`. */
  Drop,
  /** Made by `run.fail(reason)`. */
  Error,
}

/** An action, compiled. It must not allocate, and while `run.dry` it must change nothing but the packet and counters. */
export type Step = (packet: Packet, run: Run) => Verdict;

export const enum RunLimit {
  /** The last of these is executed, and then the run fails. */
  Actions = 100,
}

export interface Action {
  readonly step: Step;
  readonly desc: ActionDesc;
  readonly deferred: boolean;
  /** @internal */
  readonly speller: Speller | undefined;
  /** @internal */
  readonly foresight: Foresight | undefined;
  /** @internal In the first action of a list: how often the list was interpreted, and then the code for all of it. */
  runs: number;
  /** @internal */
  routine: Step | undefined;
  /** To the objects that it names. Each counts a packet whenever the step runs. */
  readonly ways: readonly Way[];
}

export type ActionList = readonly Action[];

/** What an action may ask for while it is compiled. */
export interface Compiler {
  readonly context: Context;
  /** Finds an object, and holds it for as long as the action lives. */
  resolve<T extends FwdObject>(ref: ObjectRef, expected: ObjectClass<T>): T;
  /** For a step that picks one of the objects that it has resolved: it counts on the way there itself. */
  wayTo(object: FwdObject): Way;
  /** Compiles a list inside this action. */
  list(descs: readonly ActionDesc[]): ActionList;
  /** Says that the step keeps state of its own, so that equal lists must not share it. */
  keepsState(): void;
  /** @internal Offers code that does what the step does, for when the list is hot. */
  spell(speller: Speller): void;
  /** @internal Says what the step does to the frames of a path. Without it, they take the usual way. */
  foresee(foresight: Foresight): void;
}

/** One kind of action, as `defineAction` makes it. */
export interface ActionKind<Input = unknown> extends ActionSyntax {
  /** Never set: it only carries its type. */
  readonly input?: Input;
  /** Throws a FwdError if the descriptor is wrong. */
  compile(desc: ActionDesc, compiler: Compiler): Step;
}

export type Oneof = { case: string; value: unknown } | { case: undefined; value?: undefined };

/** The member of a oneof that the type of its descriptor calls for. Throws if another, or none, is set. */
export function member<O extends Oneof, C extends NonNullable<O['case']>>(
  oneof: O,
  name: C,
): Extract<O, { case: C }>['value'] {
  if (oneof.case !== name) {
    throw invalid(`this type needs \`${name}\`${oneof.case === undefined ? '' : `, not \`${oneof.case}\``}`);
  }
  return oneof.value as Extract<O, { case: C }>['value'];
}

/** Whether two oneofs, of descriptors of one type, are of the same kind. Only the open member can tell two apart. */
export function sameWord(a: Oneof, b: Oneof): boolean {
  const wordOf = (oneof: Oneof): string => (oneof.case === 'open' ? (oneof.value as OpenDesc).word : '');
  return wordOf(a) === wordOf(b);
}
