import type { Composite, FwdObject } from '../core/object';
import type { Transaction } from '../core/transaction';
import type { ActionDesc } from '../gen/forwarding/actions_pb';
import type { ActionList } from './action';
import { Program } from './program';
import { actionsKey, compileRecipe, type Recipe, recipeOf } from './program-recipe';

/** A handle, and what it stands for now, if anything. */
export type SharedProgram = readonly [handle: number, recipe: Recipe | undefined];

interface Slot {
  readonly program: Program;
  readonly key: string;
  uses: number;
}

/** The handle of the empty list. It needs no acquiring, and releasing it does nothing. */
export const NO_ACTIONS = 0;

/**
 * The action lists of one object, interned: a million routes to 64 next hops are 64 programs.
 * A handle is a small integer, which a table can keep in a typed array.
 */
export class ProgramPool implements Composite {
  private readonly lists: ActionList[] = [[]];
  private readonly slots: (Slot | undefined)[] = [undefined];
  private readonly freeHandles: number[] = [];
  private readonly interned = new Map<string, number>();
  /** The entries of a batch often share one array; encoding it is the dearest part of adding them. */
  private keys: WeakMap<readonly ActionDesc[], string> | undefined = undefined;
  private adopted: WeakMap<Program, number> | undefined = undefined;
  /** The handles that were given out or freed since the last `share`, if there was one. */
  private changed: Set<number> | undefined = undefined;
  private readonly undoAcquire = (handle: number): void => this.release(handle);

  constructor(private readonly owner: FwdObject) {}

  /** No handle is as large. */
  get end(): number {
    return this.lists.length;
  }

  actions(handle: number): ActionList {
    return this.lists[handle];
  }

  descs(handle: number): readonly ActionDesc[] {
    return this.slots[handle]?.program.descs ?? [];
  }

  /** Compiles `descs`, or finds them compiled, and counts one use. See `Program` for `known`. */
  acquire(descs: readonly ActionDesc[], tx: Transaction, known?: FwdObject): number {
    if (descs.length === 0) return NO_ACTIONS;
    const key = known?.removed ? `nid ${known.nid} ${this.keyOf(descs)}` : this.keyOf(descs);
    let handle = this.interned.get(key);
    if (handle === undefined || !(known?.removed || this.slots[handle]?.program.current)) {
      handle = this.store(new Program(this.owner, descs, known), key);
    }
    this.retain(handle);
    tx.onRollback(this.undoAcquire, handle);
    return handle;
  }

  /** Counts one use of a program that another object compiled, and that holds nothing. */
  adopt(program: Program): number {
    this.adopted ??= new WeakMap();
    let handle = this.adopted.get(program) ?? NO_ACTIONS;
    if (this.slots[handle]?.program !== program) {
      handle = this.store(program, '');
      this.adopted.set(program, handle);
    }
    this.retain(handle);
    return handle;
  }

  /** Acquires `descs` in place of `handle`, which the commit releases. */
  replace(handle: number, descs: readonly ActionDesc[], tx: Transaction): number {
    const next = this.acquire(descs, tx);
    tx.onCommit(() => this.release(handle));
    return next;
  }

  /** Counts one more use of a handle that is in use. */
  retain(handle: number): void {
    const slot = this.slots[handle];
    if (slot !== undefined) slot.uses++;
  }

  /** Gives back `uses` uses. It cannot be undone: in a transaction, call it on commit. */
  release(handle: number, uses = 1): void {
    const slot = this.slots[handle];
    if (slot === undefined) return;
    slot.uses -= uses;
    if (slot.uses > 0) return;
    if (this.interned.get(slot.key) === handle) this.interned.delete(slot.key);
    this.slots[handle] = undefined;
    this.lists[handle] = this.lists[NO_ACTIONS];
    this.freeHandles.push(handle);
    this.changed?.add(handle);
    slot.program.cleanup();
  }

  cleanup(): void {
    for (const handle of this.slots.keys()) this.release(handle, Number.POSITIVE_INFINITY);
  }

  /** What a pool in another thread needs to have the same handles. With `whole`, it has none yet. */
  share(whole: boolean): SharedProgram[] {
    const handles = whole || this.changed === undefined ? [...this.slots.keys()].slice(1) : [...this.changed];
    this.changed = new Set();
    return handles.map((handle) => [handle, this.slots[handle] && recipeOf(this.slots[handle].program)]);
  }

  /** For a pool that is changed in no other way. The commit lets go of what the old programs hold. */
  follow(programs: readonly SharedProgram[], tx: Transaction): void {
    const { slots, lists } = this;
    for (const [handle, recipe] of programs) {
      while (slots.length <= handle) lists[slots.push(undefined) - 1] = lists[NO_ACTIONS];
      const before = slots[handle];
      const program = recipe && compileRecipe(this.owner, recipe);
      slots[handle] = program && { program, key: '', uses: 1 };
      lists[handle] = program?.actions ?? lists[NO_ACTIONS];
      if (before !== undefined) tx.onCommit(() => before.program.cleanup());
    }
  }

  private keyOf(descs: readonly ActionDesc[]): string {
    this.keys ??= new WeakMap();
    let key = this.keys.get(descs);
    if (key === undefined) {
      key = actionsKey(descs);
      this.keys.set(descs, key);
    }
    return key;
  }

  private store(program: Program, key: string): number {
    const handle = this.freeHandles.pop() ?? this.slots.length;
    this.slots[handle] = { program, key, uses: 0 };
    this.lists[handle] = program.actions;
    this.changed?.add(handle);
    if (program.shareable) this.interned.set(key, handle);
    return handle;
  }
}
