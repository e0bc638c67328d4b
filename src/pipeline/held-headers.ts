import { type Composite, type FwdObject, Life } from '../core/object';
import type { Transaction } from '../core/transaction';
import type { PacketFieldId } from '../gen/forwarding/common_pb';
import { HeaderObject } from './declared-headers';

export const headerIdsIn = (fields: readonly PacketFieldId[]): string[] =>
  fields.flatMap(({ named }) => named?.header?.id.trim() ?? []);

/**
 * The declared headers whose fields a table matches on. A field follows the ID of its header, so the table holds one
 * header for each ID: the one that was named last.
 */
export class HeldHeaders implements Composite {
  private readonly held = new Map<string, FwdObject>();
  private readonly uses = new Map<string, number>();

  constructor(private readonly holder: FwdObject) {}

  hold(fields: readonly PacketFieldId[], tx: Transaction): void {
    const { objects, restoring } = this.holder.context;
    for (const id of headerIdsIn(fields)) {
      // What matches on a deleted header may stay, but nothing may begin to.
      const header = this.held.has(id) || restoring ? objects.findById(id) : objects.get(id, HeaderObject);
      this.count(id, 1);
      tx.onRollback(() => this.count(id, -1));
      tx.onCommit(() => this.take(header));
    }
  }

  release(fields: readonly PacketFieldId[], tx: Transaction): void {
    for (const id of headerIdsIn(fields)) tx.onCommit(() => this.count(id, -1));
  }

  cleanup(): void {
    for (const id of this.held.keys()) this.drop(id);
  }

  /** Their NIDs, for a copy of the table in another shard. */
  share(): number[] {
    return Array.from(this.held.values(), ({ nid }) => nid);
  }

  follow(nids: readonly number[]): void {
    for (const nid of nids) this.take(this.holder.context.objects.findByNid(nid));
    for (const [id, { nid }] of this.held) if (!nids.includes(nid)) this.drop(id);
  }

  private count(id: string, change: 1 | -1): void {
    const uses = (this.uses.get(id) ?? 0) + change;
    if (uses > 0) this.uses.set(id, uses);
    else {
      this.uses.delete(id);
      this.drop(id);
    }
  }

  private take(header: FwdObject | undefined): void {
    const { holder, held } = this;
    if (!(header instanceof HeaderObject) || header === held.get(header.id) || holder.life === Life.CleanedUp) return;
    holder.context.objects.acquire(header, holder);
    this.drop(header.id);
    held.set(header.id, header);
  }

  private drop(id: string): void {
    const header = this.held.get(id);
    this.held.delete(id);
    if (header !== undefined) this.holder.context.objects.release(header, this.holder);
  }
}
