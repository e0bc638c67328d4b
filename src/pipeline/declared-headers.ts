// The headers that a context declares. Actions and tables find one through its slot, so they follow a new declaration
// under the same ID.

import type { Context } from '../core/context';
import { FwdError, invalid, quote } from '../core/errors';
import type { FwdObject } from '../core/object';
import type { Transaction } from '../core/transaction';
import type { HeaderDeclaration } from '../packet/declared/declaration';
import { DeclaredHeader } from '../packet/declared/declared-header';
import { addDeclared } from '../packet/declared/reshape';
import { DeclaredSet } from '../packet/declared/shims';
import type { Packet } from '../packet/packet';
import { isHeaderWord } from '../syntax/headers';
import { isBuiltInPrefix, PLAIN_NAME } from '../text/fields';
import type { Compiler } from './action';
import { Pipeline } from './pipeline';
import { PlainObject } from './plain-object';

const MOST_HEADERS = 64;

export interface HeaderSlot {
  /** Undefined once the header is gone. */
  header: DeclaredHeader | undefined;
}

/** Adds whatever header is in the slot, or returns false. */
export function adderOf(slot: HeaderSlot): (packet: Packet) => boolean {
  return (packet): boolean => slot.header !== undefined && addDeclared(packet, slot.header);
}

/** The headers that a context declares, by ID. */
export class HeaderDirectory {
  /** Oldest first, with those that are deleted but still held. */
  private objects: readonly HeaderObject[] = [];
  /** A slot lives as long as code that was compiled with it. */
  private readonly slots = new Map<string, WeakRef<HeaderSlot>>();

  constructor(private readonly context: Context) {}

  /** What the ID stands for now, or will once this transaction is through. */
  find(id: string): DeclaredHeader | undefined {
    const object = this.context.objects.findById(id);
    return object instanceof HeaderObject ? object.header : this.current(id);
  }

  slotOf(id: string): HeaderSlot {
    const slot = this.slots.get(id)?.deref() ?? { header: this.current(id) };
    this.slots.set(id, new WeakRef(slot));
    return slot;
  }

  add(object: HeaderObject, tx: Transaction): void {
    // Saved state may have a deleted header beside the one that took its place.
    if (!this.context.restoring) this.checkRoom(object);
    this.publish([...this.objects, object]);
    tx.onRollback(() => this.remove(object));
  }

  remove(object: HeaderObject): void {
    this.publish(this.objects.filter((other) => other !== object));
  }

  /** Its place among the headers, oldest first; -1 for any other object. */
  placeOf(object: FwdObject): number {
    return this.objects.indexOf(object as HeaderObject);
  }

  /** Saved state builds headers as they are needed, and then gives their true order. */
  sortBy(createdAt: (object: FwdObject) => number): void {
    if (this.objects.length > 1) this.publish(this.objects.toSorted((a, b) => createdAt(a) - createdAt(b)));
  }

  private checkRoom(object: HeaderObject): void {
    const live = this.objects.filter(({ removed }) => !removed);
    if (live.length >= MOST_HEADERS)
      throw new FwdError('RESOURCE_EXHAUSTED', `a context may declare ${MOST_HEADERS} headers`);
    const { header, number } = object.header.after;
    const rival = live.find(({ header: { after } }) => after.header === header && after.number === number);
    if (rival !== undefined) throw invalid(`${rival.label} is after ${header} ${number} already`);
  }

  private current(id: string): DeclaredHeader | undefined {
    return this.objects.findLast((object) => object.id === id)?.header;
  }

  private publish(objects: readonly HeaderObject[]): void {
    this.objects = objects;
    for (const [id, reference] of this.slots) {
      const slot = reference.deref();
      if (slot === undefined) this.slots.delete(id);
      else slot.header = this.current(id);
    }
    const headers = objects.map(({ header }) => header).filter((header) => header === this.current(header.word));
    this.context.services.get(Pipeline).declare(headers.length > 0 ? new DeclaredSet(headers) : undefined);
  }
}

export class HeaderObject extends PlainObject<HeaderDeclaration> {
  static override readonly noun: string = 'header';
  readonly header: DeclaredHeader;
  private readonly all: HeaderDirectory;

  constructor(context: Context, id: string, declaration: HeaderDeclaration) {
    super(context, id);
    if (!PLAIN_NAME.test(id)) throw invalid('the ID of a header must be a letter, then letters, digits, _ and -');
    if (isBuiltInPrefix(id) || isHeaderWord(id)) throw invalid(`${quote(id)} is built in; give the header another ID`);
    this.header = new DeclaredHeader(id, declaration);
    this.all = context.services.get(HeaderDirectory);
  }

  override configure(_: HeaderDeclaration, __: Compiler, tx: Transaction): void {
    if (!this.configured) this.all.add(this, tx);
  }

  /** For clients, which need the declaration to build packets. */
  override details(): Record<string, string> {
    return { settings: this.desc.settings };
  }

  protected override close(): void {
    this.all.remove(this);
  }
}
