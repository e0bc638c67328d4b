import type { Context } from '../core/context';
import { FwdError, invalid, located } from '../core/errors';
import type { Composite, FwdObject, ObjectClass } from '../core/object';
import { idOf, type ObjectRef } from '../core/object-table';
import { References } from '../core/references';
import { type ActionDesc, ActionType } from '../gen/forwarding/actions_pb';
import type { Action, ActionKind, ActionList, Compiler } from './action';

const MOST_ACTIONS = 1024;
const DEEPEST_NESTING = 16;

/** The kinds of action that a dataplane knows. Get it from `environment.services`. */
export class ActionRegistry {
  private readonly kinds = new Map<ActionType, ActionKind>();

  register(kinds: readonly ActionKind[]): void {
    for (const kind of kinds) this.kinds.set(kind.type, kind);
  }

  get(type: ActionType): ActionKind {
    const kind = this.kinds.get(type);
    if (kind === undefined) throw invalid(`action type ${ActionType[type] ?? type} is not supported`);
    return kind;
  }
}

/** A compiled action list, with the references that it holds for its owner. */
export class Program implements Composite {
  readonly actions: ActionList;
  /** False if a step keeps state, so that an equal list needs a program of its own. */
  readonly shareable: boolean;
  private readonly references: References;

  /** `known` answers to its ID even if removed, as a port must when a bridge learns it. */
  constructor(
    owner: FwdObject,
    readonly descs: readonly ActionDesc[],
    known?: FwdObject,
  ) {
    this.references = new References(owner);
    const compiler = new ListCompiler(owner.context, this.references, known);
    try {
      this.actions = compiler.list(descs);
    } catch (error) {
      this.cleanup();
      throw error;
    }
    this.shareable = !compiler.stateful;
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

  constructor(
    readonly context: Context,
    private readonly references: References,
    private readonly known: FwdObject | undefined,
  ) {}

  resolve<T extends FwdObject>(ref: ObjectRef, expected: ObjectClass<T>): T {
    const { known, references } = this;
    return known instanceof expected && known.id === idOf(ref)
      ? references.hold(known)
      : references.resolve(ref, expected);
  }

  keepsState(): void {
    this.stateful = true;
  }

  list(descs: readonly ActionDesc[]): ActionList {
    if (descs.length > MOST_ACTIONS) {
      throw new FwdError('RESOURCE_EXHAUSTED', `${descs.length} actions in one list; the limit is ${MOST_ACTIONS}`);
    }
    if (++this.nesting > DEEPEST_NESTING) throw invalid(`action lists nest deeper than ${DEEPEST_NESTING}`);
    const registry = this.context.environment.services.get(ActionRegistry);
    const actions: Action[] = [];
    for (const [index, desc] of descs.entries()) {
      if (desc.actionType === ActionType.CONTINUE) continue;
      try {
        actions.push({ step: registry.get(desc.actionType).compile(desc, this), desc, deferred: desc.onEvaluate });
      } catch (error) {
        throw located(`actions[${index}]`, error);
      }
    }
    this.nesting--;
    return actions;
  }
}
