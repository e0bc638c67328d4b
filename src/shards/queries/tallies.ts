import type { Channel } from '../../core/channel';
import type { Context } from '../../core/context';
import type { FwdObject } from '../../core/object';
import { type HitSlice, IndexedTable } from '../../tables/indexed-table';
import type { Cleanups } from '../cleanups';
import type { FollowerSide } from '../protocol';

/** Puts a question to each of the other shards. One that is lost meanwhile gives nothing. */
export type FromEach = <T>(ask: (follower: Channel<FollowerSide>) => Promise<T>) => Promise<T[]>;

/** In the first shard: adds what the others have counted to its own objects. */
export class Tallies {
  private readonly gauged = new Set<FwdObject>();
  private closed = false;

  constructor(
    private readonly context: Context,
    private readonly fromEach: FromEach,
    private readonly cleanups: Cleanups,
  ) {}

  /** The counters and gauges of these objects, or of all. */
  async gather(objects?: readonly FwdObject[]): Promise<void> {
    const nids = objects?.map(({ nid }) => nid);
    const tallies = (await this.fromEach((follower) => follower.call('gather', nids))).flat();
    const elsewhere = new Map<FwdObject, Record<string, number>>();
    for (const { nid, id, sums, gauges } of tallies) {
      const object = this.context.objects.findByNid(nid);
      if (object?.id !== id) continue;
      if (sums !== undefined) object.counters.absorb(sums);
      if (gauges === undefined || this.closed) continue;
      const total = elsewhere.get(object) ?? {};
      for (const [name, value] of Object.entries(gauges)) total[name] = (total[name] ?? 0) + value;
      elsewhere.set(object, total);
      object.elsewhere = total;
      if (this.gauged.has(object)) continue;
      this.gauged.add(object);
      this.cleanups.listen(object, () => this.gauged.delete(object));
    }
  }

  async gatherAllHits(): Promise<void> {
    await Promise.all(this.context.objects.all().map((object) => this.gatherHits(object)));
  }

  async gatherHits(table: FwdObject | undefined): Promise<void> {
    if (!(table instanceof IndexedTable && table.desc.countHits)) return;
    const gatherFrom = async (follower: Channel<FollowerSide>): Promise<void> => {
      for (let cursor: number | undefined = 0; cursor !== undefined; ) {
        const { hits, next }: HitSlice = await follower.call('takeHits', table.nid, cursor);
        for (const [desc, count] of hits) table.addHits(desc, count);
        cursor = next;
      }
    };
    await this.fromEach(gatherFrom);
  }

  close(): void {
    this.closed = true;
    for (const object of this.gauged) object.elsewhere = undefined;
  }
}
