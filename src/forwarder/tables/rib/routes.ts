import { FwdError } from '../../../core/errors';
import { type FwdObject, Life } from '../../../core/object';
import { Transaction } from '../../../core/transaction';
import type { Name } from '../../../tlv/name';
import type { Face } from '../../faces/face';
import type { Readvertiser } from '../../readvertisers/readvertiser';
import type { Fib } from '../fib';
import { hopOf } from '../fib/hop-sets';
import { HashedName } from '../names/hashed-name';
import { NameMap } from '../names/name-map';
import { NameTree } from '../names/name-tree';
import { inSlices } from '../storage/in-slices';
import { bequest, nextHopCosts, type Route } from './route';

const MOST_ROUTES = 2_000_000;
/** With more prefixes than this below a change, they inherit it after the commit, so many at a time. */
const HEIRS_AT_ONCE = 1024;
const NO_ROUTES: readonly Route[] = [];

/** A FIB, and the number by which it knows the next hops that come from these routes. */
export interface Target {
  readonly fib: Fib;
  readonly source: number;
}

/** Routes by prefix. Every change goes on to the FIB, the expiry timers and the readvertisers. */
export class Routes {
  size = 0;
  learnt = 0;
  target: Target | undefined = undefined;
  readonly readvertisers = new Set<Readvertiser>();
  /** The routes of each prefix, by slot. */
  readonly byPrefix: NameMap<readonly Route[], NameTree>;
  /** The ids of the prefixes that each face has routes at. */
  readonly byFace = new Map<Face, Set<number>>();
  /** The prefixes under this one wait for a pass over the table, to learn what they now inherit. */
  private bequeathing: Name | undefined = undefined;
  private passing = false;

  constructor(private readonly owner: FwdObject) {
    this.byPrefix = new NameMap(new NameTree(owner.context.services.get(HashedName)));
  }

  of(prefix: Name): readonly Route[] {
    return this.byPrefix.get(prefix) ?? NO_ROUTES;
  }

  replace(prefix: Name, after: readonly Route[], tx: Transaction): void {
    const before = this.of(prefix);
    if (this.size + after.length - before.length > MOST_ROUTES) {
      throw new FwdError('RESOURCE_EXHAUSTED', `a RIB holds at most ${MOST_ROUTES} routes`);
    }
    const id = this.store(prefix, before, after);
    tx.onRollback(() => this.store(prefix, after, before));
    this.install(prefix, id, tx);
    if (this.byPrefix.prefixes.hasBelow(prefix) && bequest(before) !== bequest(after)) this.bequeath(prefix, tx);
    tx.onCommit(() => this.announce(prefix, before, after));
  }

  /** Moves the computed next hops to another FIB. */
  retarget(fib: Fib | undefined, tx: Transaction): void {
    const old = this.target;
    if (fib === old?.fib) return;
    tx.assign<Routes, 'target'>(this, 'target', fib && { fib, source: fib.newSource() });
    for (const [id] of this.byPrefix.entries()) {
      const prefix = this.byPrefix.nameOf(id);
      old?.fib.setComputed(prefix, old.source, [], tx);
      this.install(prefix, id, tx);
    }
  }

  forget(face: Face): void {
    inSlices(this.owner, this.removeRoutesOf(face));
  }

  close(): void {
    for (const [, routes] of this.byPrefix.entries()) for (const { timer } of routes) timer?.cancel();
    for (const readvertiser of this.readvertisers) readvertiser.cleanup?.();
    this.readvertisers.clear();
    if (this.target !== undefined && !this.owner.context.closed) inSlices(this.target.fib, this.withdraw(this.target));
  }

  private bequeath(prefix: Name, tx: Transaction): void {
    const heirs = this.byPrefix.prefixes.below(prefix, HEIRS_AT_ONCE);
    if (heirs === undefined) tx.onCommit(() => this.bequeathLater(prefix));
    else for (const heir of heirs) this.install(this.byPrefix.nameOf(heir), heir, tx);
  }

  private bequeathLater(prefix: Name): void {
    let common = this.bequeathing ?? prefix;
    while (!common.isPrefixOf(prefix)) common = common.prefix(-1);
    this.bequeathing = common;
    if (!this.passing) inSlices(this.owner, this.updateHeirs(), HEIRS_AT_ONCE);
  }

  /** Changes that come during one pass share the next. */
  private *updateHeirs(): Generator<void> {
    this.passing = true;
    try {
      for (let top = this.bequeathing; top !== undefined; top = this.bequeathing) {
        this.bequeathing = undefined;
        for (const [id] of this.byPrefix.entries()) {
          const prefix = this.byPrefix.nameOf(id);
          if (top.isPrefixOf(prefix)) Transaction.run((tx) => this.install(prefix, id, tx));
          yield;
        }
      }
    } finally {
      this.passing = false;
    }
  }

  private *withdraw({ fib, source }: Target): Generator<void> {
    for (const [id] of this.byPrefix.entries()) {
      yield Transaction.run((tx) => fib.setComputed(this.byPrefix.nameOf(id), source, [], tx));
    }
  }

  private *removeRoutesOf(gone: Face): Generator<void> {
    // Longer prefixes tend to come later. Taking them first spares the work of changing what they inherit.
    for (const id of [...(this.byFace.get(gone) ?? [])].reverse()) {
      if (this.byFace.get(gone)?.has(id)) yield this.drop(this.byPrefix.nameOf(id), ({ face }) => face === gone);
    }
  }

  drop(prefix: Name, unwanted: (route: Route) => boolean): void {
    const rest = this.of(prefix).filter((route) => !unwanted(route));
    Transaction.run((tx) => this.replace(prefix, rest, tx));
  }

  private store(prefix: Name, before: readonly Route[], after: readonly Route[]): number {
    const { byPrefix, byFace } = this;
    const id = after.length > 0 ? byPrefix.set(prefix, after) : byPrefix.idOf(prefix);
    if (after.length === 0) byPrefix.delete(prefix);
    this.size += after.length - before.length;
    for (const route of before) if (route.learnt) this.learnt--;
    for (const route of after) if (route.learnt) this.learnt++;
    for (const { face } of before) byFace.get(face)?.delete(id);
    for (const { face } of after) byFace.set(face, (byFace.get(face) ?? new Set<number>()).add(id));
    for (const { face } of before) if (byFace.get(face)?.size === 0) byFace.delete(face);
    return after.length > 0 ? id : 0;
  }

  private install(prefix: Name, id: number, tx: Transaction): void {
    if (this.target === undefined) return;
    const { fib, source } = this.target;
    const costs = nextHopCosts(this.byPrefix.at(id) ?? NO_ROUTES, this.above(id));
    fib.setComputed(
      prefix,
      source,
      Array.from(costs, ([face, cost]) => hopOf(face, cost, source)),
      tx,
    );
  }

  /** The routes of the shorter prefixes, nearest first. */
  private *above(id: number): Generator<readonly Route[]> {
    for (const shorter of this.byPrefix.prefixes.above(id)) yield this.byPrefix.at(shorter) ?? NO_ROUTES;
  }

  private announce(prefix: Name, before: readonly Route[], after: readonly Route[]): void {
    const { context } = this.owner;
    for (const route of before) if (route.timer !== undefined && !after.includes(route)) route.timer.cancel();
    if (this.owner.life === Life.CleanedUp) return;
    for (const route of after) {
      if (route.timer !== undefined || route.expiresAt === Number.POSITIVE_INFINITY) continue;
      const leftMs = route.expiresAt - context.clock.now();
      route.timer = context.after(leftMs, () => this.drop(prefix, (other) => other === route));
    }
    for (const readvertiser of this.readvertisers) readvertiser.routesChanged(prefix, this.of(prefix));
  }
}
