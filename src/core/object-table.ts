import { FwdError, invalid, quote } from './errors';
import { NIDPool } from './nid-pool';
import { type FwdObject, Life, type ObjectClass } from './object';
import type { Transaction } from './transaction';

export const LONGEST_ID = 1024;

/** An ID as text, or in one of the messages that wrap it. */
export type ObjectRef = string | { objectId?: { id: string } } | undefined;

/** The ID in `ref`, trimmed. Throws if there is none. */
export function idOf(ref: ObjectRef): string {
  const id = ((typeof ref === 'string' ? ref : ref?.objectId?.id) ?? '').trim();
  if (id === '') throw invalid('the ID is missing or empty');
  if (id.length > LONGEST_ID) throw invalid(`the ID ${quote(id)} is longer than ${LONGEST_ID} characters`);
  return id;
}

/** The objects of one context, by ID and by NID. `object.ts` states their life cycle. */
export class ObjectTable {
  /** What was worked out from the objects as they are, by the object that it serves. Any change takes it away. */
  derived: Map<FwdObject, object> | undefined = undefined;
  private readonly byId = new Map<string, FwdObject>();
  private readonly byNid: (FwdObject | undefined)[] = [undefined];
  private readonly suspects: FwdObject[] = [];
  private collecting = false;

  constructor(
    private readonly onCleanupError: (object: FwdObject, error: unknown) => void,
    private readonly nids: NIDPool = new NIDPool(),
  ) {}

  /** Takes charge of `object`: if the insert fails or is rolled back, the object is cleaned up. */
  insert<T extends FwdObject>(object: T, tx: Transaction, nid?: number): T {
    tx.onRollback(() => {
      if (this.byId.get(object.id) === object) this.byId.delete(object.id);
      this.destroy([object]);
    });
    this.checkFree(object.id);
    object.nid = nid === undefined ? this.nids.allocate() : this.nids.claim(nid);
    while (this.byNid.length < object.nid) this.byNid.push(undefined);
    this.changed();
    this.byNid[object.nid] = object;
    this.byId.set(object.id, object);
    return object;
  }

  /** Call it when an object's settings, actions or entries change. */
  changed(): void {
    this.derived = undefined;
  }

  checkFree(id: string): void {
    const taken = this.byId.get(idOf(id));
    if (taken !== undefined) throw new FwdError('ALREADY_EXISTS', `${taken.label} exists already`);
  }

  findById(id: string): FwdObject | undefined {
    return this.byId.get(id);
  }

  /** Also finds an object that is removed but still held. */
  findByNid(nid: number): FwdObject | undefined {
    return nid >= 0 && nid < this.byNid.length ? this.byNid[nid] : undefined;
  }

  /** The object that `ref` names. Throws if it is missing, or not of the class asked for. */
  get(ref: ObjectRef): FwdObject;
  get<T extends FwdObject>(ref: ObjectRef, expected: ObjectClass<T>): T;
  get(ref: ObjectRef, expected?: ObjectClass<FwdObject>): FwdObject {
    const id = idOf(ref);
    const object = this.byId.get(id);
    if (object === undefined) throw new FwdError('NOT_FOUND', `there is no ${expected?.noun ?? 'object'} ${quote(id)}`);
    const { label } = object;
    if (expected !== undefined && !(object instanceof expected))
      throw invalid(`${label} is not ${/^[aeiou]/.test(expected.noun) ? 'an' : 'a'} ${expected.noun}`);
    return object;
  }

  /** The objects that have an ID, in the order of their NIDs. */
  list(): FwdObject[] {
    return this.all().filter((object) => !object.removed);
  }

  /** The same, with those that are removed but still held. */
  all(): FwdObject[] {
    return this.byNid.filter((object) => object !== undefined);
  }

  acquire(object: FwdObject, holder?: FwdObject): void {
    if (object.life === Life.CleanedUp) throw new FwdError('INTERNAL', `${object.label} is gone`);
    object.holders.set(holder, (object.holders.get(holder) ?? 0) + 1);
  }

  release(object: FwdObject, holder?: FwdObject): void {
    const held = object.holders.get(holder);
    if (held === undefined) throw new FwdError('INTERNAL', `${object.label} was released more often than acquired`);
    if (held > 1) object.holders.set(holder, held - 1);
    else {
      object.holders.delete(holder);
      this.collect(object);
    }
  }

  remove(object: FwdObject, tx: Transaction): void {
    if (object.removed) throw new FwdError('NOT_FOUND', `${object.label} is removed already`);
    this.byId.delete(object.id);
    object.life = Life.Removing;
    tx.onRollback(() => {
      this.byId.set(object.id, object);
      object.life = Life.Listed;
    });
    tx.onCommit(() => {
      if (object.life !== Life.Removing) return;
      object.life = Life.Removed;
      this.collect(object);
    });
  }

  /**
   * Makes `id` name `object`, or nothing. What it named before counts as removed, but is not cleaned up until it has
   * its ID back and is removed in earnest. Saved state needs this, where several objects have had one ID.
   */
  lend(id: string, object: FwdObject | undefined): void {
    const before = this.byId.get(id);
    if (before === object) return;
    if (before !== undefined) before.life = Life.Removing;
    this.byId.delete(id);
    if (object === undefined) return;
    object.life = Life.Listed;
    this.byId.set(id, object);
  }

  /** Runs `work` while each of `objects` has its ID, even one that is removed. */
  withIdsOf<T>(objects: readonly FwdObject[], work: () => T): T {
    const { byId } = this;
    const displaced = new Map(objects.filter(({ removed }) => removed).map(({ id }) => [id, byId.get(id)]));
    for (const object of objects) if (object.removed) byId.set(object.id, object);
    try {
      return work();
    } finally {
      for (const [id, object] of displaced) {
        if (object === undefined) byId.delete(id);
        else byId.set(id, object);
      }
    }
  }

  /** Cleans up every object, whatever the counts. */
  forceCleanup(): void {
    this.byId.clear();
    this.destroy(this.all().reverse());
  }

  /** A work list, because each cleanup releases more, and a chain may be longer than the stack. */
  private collect(suspect: FwdObject): void {
    if (suspect.life !== Life.Removed) return;
    this.suspects.push(suspect);
    if (this.collecting) return;
    this.collecting = true;
    for (let next = this.suspects.pop(); next !== undefined; next = this.suspects.pop()) {
      if (next.life === Life.Removed) this.destroy(unreachableWith(next));
    }
    this.collecting = false;
  }

  private destroy(objects: FwdObject[]): void {
    this.changed();
    for (const object of objects) object.life = Life.CleanedUp;
    for (const object of objects) {
      try {
        object.cleanup();
      } catch (error) {
        this.onCleanupError(object, error);
      }
    }
    for (const { nid } of objects) {
      if (nid === 0) continue;
      this.byNid[nid] = undefined;
      this.nids.free(nid);
    }
  }
}

/** `object` and all that hold it, directly or not, if every one of them is removed; otherwise nothing. */
function unreachableWith(object: FwdObject): FwdObject[] {
  const group = new Set([object]);
  for (const member of group) {
    for (const holder of member.holders.keys()) {
      if (holder?.life === Life.CleanedUp) continue;
      if (holder?.life !== Life.Removed) return [];
      group.add(holder);
    }
  }
  return [...group];
}
