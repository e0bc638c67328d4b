import type { Context } from '../core/context';
import type { Way } from '../core/counters';
import { FwdError, invalid, located } from '../core/errors';
import type { Composite, FwdObject, ObjectClass } from '../core/object';
import { idOf, type ObjectRef } from '../core/object-table';
import { References } from '../core/references';
import { type ActionDesc, ActionType, UpdateType } from '../gen/forwarding/actions_pb';
import { undefinedKind } from '../kinds/definition';
import type { Foresight } from '../specialiser/paths/course';
import type { Speller } from '../specialiser/routine';
import { type Action, type ActionKind, type ActionList, type Compiler, member } from './action';
import { UsedActions } from './used-actions';

const MOST_ACTIONS = 1024;
const DEEPEST_NESTING = 16;
const NO_WAYS: readonly Way[] = [];

function kindOfAction(context: Context, desc: ActionDesc): ActionKind {
  const { kinds } = context.environment;
  const kind = kinds.all<ActionKind>('action').find((each) => each.owns(desc));
  if (kind !== undefined) {
    context.onBuild?.(kind);
    return kind;
  }
  if (desc.actionType === ActionType.OPEN) throw undefinedKind(kinds, 'action', member(desc.action, 'open'));
  if (desc.actionType === ActionType.UPDATE) {
    const { type } = member(desc.action, 'update');
    throw invalid(`update type ${UpdateType[type] ?? type} is not supported`);
  }
  throw invalid(`action type ${ActionType[desc.actionType] ?? desc.actionType} is not supported`);
}

/** Finds objects and compiles actions for an object's own settings. `references` hold what it finds. */
export function compilerFor(context: Context, references: References): Compiler {
  return new ListCompiler(context, references, undefined, references.holder);
}

/** A compiled action list, with the references that it holds for its owner. */
export class Program implements Composite {
  readonly actions: ActionList;
  /** False if a step keeps state, so that an equal list needs a program of its own. */
  readonly shareable: boolean;
  /** What its IDs stood for when it was compiled, whether or not it still holds that. */
  readonly named: readonly FwdObject[];
  /** What its token buckets are named after, if it can have any. */
  readonly bucketScope: string;
  private readonly references: References;

  /**
   * `known` answers to its ID even if removed, as a port must when a bridge learns it. `origin` is where its packets
   * come from: for a route that is lent, the table.
   */
  constructor(
    owner: FwdObject,
    readonly descs: readonly ActionDesc[],
    known?: FwdObject,
    origin = owner,
  ) {
    this.references = new References(owner);
    const compiler = new ListCompiler(owner.context, this.references, known, origin);
    try {
      this.actions = compiler.list(descs);
    } catch (error) {
      this.cleanup();
      throw error;
    }
    this.shareable = !compiler.stateful;
    this.named = this.references.objects;
    this.bucketScope = compiler.stateful ? owner.context.bucketNames.scope : '';
  }

  /** Whether it has let go of what it names. */
  get loose(): boolean {
    return this.references.objects.length < this.named.length;
  }

  /** Whether compiling `descs` again would find the same objects. */
  get current(): boolean {
    return this.references.objects.every((object) => !object.removed);
  }

  cleanup(): void {
    this.references.cleanup();
  }
}

class ListCompiler implements Compiler {
  stateful = false;
  private nesting = 0;
  /** Of the action that is being compiled. */
  private speller: Speller | undefined = undefined;
  private foresight: Foresight | undefined = undefined;
  /** The ways to what the action in hand has resolved. */
  private ways: Set<Way> | undefined = undefined;

  constructor(
    readonly context: Context,
    private readonly references: References,
    private readonly known: FwdObject | undefined,
    private readonly origin: FwdObject,
  ) {}

  resolve<T extends FwdObject>(ref: ObjectRef, expected: ObjectClass<T>): T {
    const { known, references } = this;
    const isKnown = known instanceof expected && known.id === idOf(ref);
    const object = isKnown ? references.hold(known) : references.resolve(ref, expected);
    this.ways?.add(this.origin.counters.wayTo(object));
    return object;
  }

  wayTo(object: FwdObject): Way {
    const way = this.origin.counters.wayTo(object);
    this.ways?.delete(way);
    return way;
  }

  keepsState(): void {
    this.stateful = true;
  }

  spell(speller: Speller): void {
    this.speller = speller;
  }

  foresee(foresight: Foresight): void {
    this.foresight = foresight;
  }

  list(descs: readonly ActionDesc[]): ActionList {
    if (descs.length > MOST_ACTIONS) {
      throw new FwdError('RESOURCE_EXHAUSTED', `${descs.length} actions in one list; the limit is ${MOST_ACTIONS}`);
    }
    if (++this.nesting > DEEPEST_NESTING) throw invalid(`action lists nest deeper than ${DEEPEST_NESTING}`);
    const actions: Action[] = [];
    for (const [index, desc] of descs.entries()) {
      if (desc.actionType === ActionType.CONTINUE) continue;
      try {
        actions.push(this.action(desc, actions));
      } catch (error) {
        throw located(`actions[${index}]`, error);
      }
    }
    this.nesting--;
    return actions;
  }

  private action(desc: ActionDesc, earlier: readonly Action[]): Action {
    const { ways: outer, speller: outerSpeller, foresight: outerForesight } = this;
    const ways = new Set<Way>();
    this.ways = ways;
    this.speller = this.foresight = undefined;
    try {
      const kind = kindOfAction(this.context, desc);
      const step = kind.compile(desc, this);
      this.context.services.get(UsedActions).words.add(kind.word);
      // A packet counts once on a way, however many actions of the list take it there.
      for (const action of ways.size > 0 ? earlier : []) {
        if (!action.deferred) for (const way of action.ways) ways.delete(way);
      }
      const taken = ways.size === 0 ? NO_WAYS : [...ways];
      return {
        step,
        desc,
        deferred: desc.onEvaluate,
        ways: taken,
        speller: this.speller,
        foresight: this.foresight,
        runs: 0,
        routine: undefined,
      };
    } finally {
      this.ways = outer;
      this.speller = outerSpeller;
      this.foresight = outerForesight;
    }
  }
}
