import { HashSeed, hashBytes } from '../core/collections/hash';
import { HashIndex } from '../core/collections/hash-index';
import { FwdObject } from '../core/object';
import type { Transaction } from '../core/transaction';

/** Values that the qualifiers of flow entries test a field against. */
export class ValueSet extends FwdObject {
  static readonly noun: string = 'set';
  readonly kind: string = 'set';
  /** In the order given, each once. */
  members: readonly Uint8Array[] = [];
  /** Gives a member's place, counted from 1. */
  private index = new HashIndex();
  private readonly seed = new HashSeed(this.context.random);

  replace(values: readonly Uint8Array[], tx: Transaction): void {
    const before = { members: this.members, index: this.index };
    tx.onRollback(() => Object.assign(this, before));
    const members: Uint8Array[] = [];
    this.members = members;
    this.index = new HashIndex();
    for (const value of values) {
      if (this.has(value, 0, value.length)) continue;
      this.index.insert(hashBytes(this.seed, value, 0, value.length), members.push(new Uint8Array(value)));
    }
  }

  /** Whether `bytes[start..end)` is a member. */
  has(bytes: Uint8Array, start: number, end: number): boolean {
    const hash = hashBytes(this.seed, bytes, start, end);
    for (let place = this.index.first(hash); place !== 0; place = this.index.next(hash)) {
      const member = this.members[place - 1];
      if (member.length === end - start && occursAt(member, bytes, start)) return true;
    }
    return false;
  }

  override gauges(): Record<string, number> {
    return { members: this.members.length };
  }
}

/** Whether `bytes` holds `part` from `start` on. */
export function occursAt(part: Uint8Array, bytes: Uint8Array, start: number): boolean {
  for (let i = 0; i < part.length; i++) if (part[i] !== bytes[start + i]) return false;
  return true;
}
