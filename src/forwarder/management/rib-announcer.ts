import { messageOf } from '../../core/errors';
import { Data } from '../../ndn/packet/data';
import { makePrefixAnnouncement } from '../../ndn/packet/prefix-announcement';
import type { Name } from '../../tlv/name';
import { RouteOrigin } from '../../tlv/nfd-control';
import type { Announcer } from '../strategies/inner-interest';
import type { StrategyFace } from '../strategies/strategy';
import { DEEPEST_PREFIX } from '../tables/names/prefix-map';
import { isScoped } from '../tables/names/scope';
import type { Rib } from '../tables/rib';
import { announcedRoute } from './announcement';
import type { Authority } from './authority';
import type { View } from './module';

const enum AnnouncerLimit {
  /** Announcements that are being checked. */
  Underway = 64,
  /** Routes that have been learnt. */
  Learnt = 65_536,
  /** How long a learnt route lasts, and how long an announcement of ours says that it holds. */
  LearntMs = 600_000,
  AnnouncedMs = 3_600_000,
  /** Our announcements are made again after this, so that a flood does not cost a signature for each Data. */
  ReuseMs = 1000,
  Reused = 256,
}

/** The RIB's part in self-learning. It changes routes only once the packet in hand has had its run. */
export class RibAnnouncer implements Announcer {
  private readonly underway = new Set<string>();
  private readonly made = new Map<string, Uint8Array>();
  private madeAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly view: View,
    private readonly authority: Authority,
  ) {}

  learn(announcement: Uint8Array, dataName: Name, upstream: StrategyFace): void {
    const { context, port } = this.view;
    const refuse = (cause: unknown): void => {
      port.counters.drop('bad-announcement');
      context.log.debug({ context: context.id, face: upstream.id, cause: messageOf(cause) }, 'announcement refused');
    };
    try {
      const data = Data.decode(announcement);
      const { name, cost, expirationMs } = announcedRoute(data, context.clock.wallTime());
      if (!name.isPrefixOf(dataName)) throw new Error(`${name} is no prefix of the Data that it came with`);
      if (isScoped(name) || name.length > DEEPEST_PREFIX) throw new Error(`${name} cannot be learnt`);
      if (expirationMs === 0) throw new Error('it is not valid now');
      const key = `${upstream.faceId} ${name.key}`;
      if (this.underway.has(key)) return;
      if (this.underway.size >= AnnouncerLimit.Underway) throw new Error('too many are being checked');
      const route = { cost, lifetimeMs: Math.min(expirationMs, AnnouncerLimit.LearntMs), announcement };
      const add = (): void =>
        this.afterRun((rib) => {
          this.underway.delete(key);
          const face = this.view.findFace(upstream.faceId);
          if (rib === undefined || face === undefined) return;
          if (rib.learntRoutes < AnnouncerLimit.Learnt) rib.learn(name, face, route);
          else refuse('too many routes have been learnt');
        });
      this.underway.add(key);
      const check = this.authority.checkAnnouncement(data, upstream.faceId, false);
      if (check === undefined) add();
      else {
        check.then(add, (error) => {
          this.underway.delete(key);
          refuse(error);
        });
      }
    } catch (error) {
      refuse(error);
    }
  }

  unlearn(name: Name, upstream: StrategyFace): void {
    this.afterRun((rib) => rib?.unlearn(name, upstream.faceId));
  }

  announcementFor(name: Name): Uint8Array | undefined {
    const { context, tables } = this.view;
    const [match] = tables.rib?.covering(name) ?? [];
    if (match === undefined || isScoped(match.prefix)) return undefined;
    const { prefix, routes } = match;
    // The producer's own is the one that others can check.
    const kept = routes.find(({ origin, announcement }) => origin === RouteOrigin.PrefixAnnouncement && announcement);
    if (kept !== undefined) return kept.announcement;
    const { now } = context.batch;
    if (now - this.madeAt >= AnnouncerLimit.ReuseMs || this.made.size >= AnnouncerLimit.Reused) {
      this.made.clear();
      this.madeAt = now;
    }
    let bytes = this.made.get(prefix.key);
    if (bytes === undefined) {
      const leftMs = routes.reduce((longest, { expiresAt }) => Math.max(longest, expiresAt - now), 0);
      const expirationMs = Math.min(leftMs, AnnouncerLimit.AnnouncedMs);
      const version = Math.floor(context.clock.wallTime());
      bytes = makePrefixAnnouncement({ prefix, expirationMs }, version, tables.rib?.signer).bytes;
      this.made.set(prefix.key, bytes);
    }
    return bytes;
  }

  private afterRun(change: (rib: Rib | undefined) => void): void {
    const { context, port } = this.view;
    const flush = (): void => change(port.started ? this.view.tables.rib : undefined);
    context.guard(() => context.batch.flushLater({ flush }));
  }
}
