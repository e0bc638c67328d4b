import type { Context } from '../../core/context';
import { FwdError, invalid, quote, within } from '../../core/errors';
import type { FwdObject } from '../../core/object';
import { idOf } from '../../core/object-table';
import { References } from '../../core/references';
import { Transaction } from '../../core/transaction';
import { RibDescSchema, type RouteEntryDesc } from '../../gen/forwarding/ndn_tables_pb';
import { type EntryDesc, type TableDesc, TableType } from '../../gen/forwarding/tables_pb';
import { defineTable } from '../../kinds';
import type { Signer } from '../../ndn/packet/signer';
import { member } from '../../pipeline/action';
import type { TableEntry } from '../../pipeline/table';
import { list, message, optional, path, port, table, text } from '../../syntax';
import type { Name } from '../../tlv/name';
import { RouteOrigin } from '../../tlv/nfd-control';
import { Face } from '../faces/face';
import { FaceTable } from '../faces/face-table';
import { kindChoice } from '../kind-choice';
import { ChosenReadvertisers } from '../readvertisers/chosen';
import type { Readvertiser } from '../readvertisers/readvertiser';
import { listPrefixed, ribEntries, routeItem } from './entry-syntax';
import { Fib } from './fib';
import { NextHops } from './fib/next-hops';
import { DEEPEST_PREFIX } from './names/prefix-map';
import { isTransient, listed, NdnTable, portIdOf, prefixIn, settingsOf, timeLeft } from './ndn-table';
import { loadSigner } from './rib/load-signer';
import type { Route } from './rib/route';
import { Routes } from './rib/routes';

/** A cursor is the id of a prefix in such steps, plus the slot of a route. */
const CURSOR_STEP = 2 ** 13;
/** Beyond this, milliseconds are no longer exact; it is 140,000 years. */
const LONGEST_EXPIRY_MS = 2 ** 52;

function routeIn({ entry }: EntryDesc): RouteEntryDesc & { origin: number; childInherit: boolean } {
  const route = member(entry, 'route');
  return { ...route, origin: route.origin ?? RouteOrigin.Static, childInherit: route.childInherit ?? true };
}

interface LearntRoute {
  readonly cost: number;
  readonly lifetimeMs: number;
  readonly announcement: Uint8Array;
}

/** Routes, from which the next hops of a FIB are computed. */
export class Rib extends NdnTable {
  static override readonly noun: string = 'RIB';
  /** Signs what is propagated. */
  signer: Signer | undefined = undefined;
  private readonly routes = new Routes(this);
  private readonly held = this.own(new References(this));
  private readonly chosen = new ChosenReadvertisers(this);

  constructor(context: Context, id: string, desc: TableDesc) {
    super(context, id, desc);
    this.own(context.services.get(FaceTable).whenGone((face) => this.routes.forget(face)));
  }

  get size(): number {
    return this.routes.size;
  }

  get fib(): Fib {
    return this.routes.target?.fib as Fib;
  }

  hasRoute(prefix: Name, face: Face, origin: number): boolean {
    return this.find(prefix, face, origin) !== undefined;
  }

  *listRoutes(): Generator<{ prefix: Name; routes: readonly Route[] }> {
    const { byPrefix } = this.routes;
    for (const [id, routes] of byPrefix.entries()) yield { prefix: byPrefix.nameOf(id), routes };
  }

  get learntRoutes(): number {
    return this.routes.learnt;
  }

  /** The prefixes of `name` that have routes, longest first. */
  *covering(name: Name): Generator<{ prefix: Name; routes: readonly Route[] }> {
    for (let length = Math.min(name.length, DEEPEST_PREFIX); length >= 0; length--) {
      const prefix = name.prefix(length);
      const routes = this.routes.of(prefix);
      if (routes.length > 0) yield { prefix, routes };
    }
  }

  /** Whether there is such a route, and it is part of the graph. */
  hasSavedRoute(prefix: Name, face: Face, origin: number): boolean {
    const route = this.find(prefix, face, origin);
    return route !== undefined && !route.learnt && !route.unsaved;
  }

  /** Makes a route ephemeral: whoever registered it will do so again after a restart. */
  keepUnsaved(prefix: Name, face: Face, origin: number): void {
    const route = this.find(prefix, face, origin);
    if (route !== undefined) route.unsaved = true;
  }

  /** Notes what a route was made from, for the self-learning strategy to pass on. */
  keepAnnouncement(prefix: Name, face: Face, announcement: Uint8Array): void {
    const route = this.find(prefix, face, RouteOrigin.PrefixAnnouncement);
    if (route !== undefined) route.announcement = new Uint8Array(announcement);
  }

  /** Adds or renews a route that traffic has shown. One that somebody has provisioned stays as it is. */
  learn(prefix: Name, face: Face, { cost, lifetimeMs, announcement }: LearntRoute): void {
    const origin = RouteOrigin.PrefixAnnouncement;
    if (this.find(prefix, face, origin)?.learnt === false) return;
    const route = { face, origin, cost: BigInt(cost), childInherit: true, capture: false, learnt: true, announcement };
    Transaction.run((tx) => this.insert(prefix, route, lifetimeMs, tx));
  }

  /** Removes the longest learnt route to the face that covers `name`. */
  unlearn(name: Name, faceId: number): void {
    const isWrong = ({ face, learnt }: Route): boolean => learnt && face.faceId === faceId;
    const found = [...this.covering(name)].find(({ routes }) => routes.some(isWrong));
    if (found !== undefined) this.routes.drop(found.prefix, isWrong);
  }

  /** Keeps `readvertiser` told of the routes. Returns a function that ends that, and cleans it up. */
  readvertise(readvertiser: Readvertiser): () => void {
    const { readvertisers } = this.routes;
    readvertisers.add(readvertiser);
    for (const { prefix, routes } of this.listRoutes()) readvertiser.routesChanged(prefix, routes);
    return (): void => {
      if (readvertisers.delete(readvertiser)) readvertiser.cleanup?.();
    };
  }

  override remove(desc: EntryDesc, tx: Transaction): void {
    const wanted = routeIn(desc);
    const prefix = prefixIn(wanted);
    const faceId = idOf(wanted.face);
    const routes = this.routes.of(prefix);
    const rest = routes.filter(({ face, origin }) => face.id !== faceId || origin !== wanted.origin);
    if (rest.length === routes.length) {
      throw new FwdError(
        'NOT_FOUND',
        `${this.label} has no route for ${prefix} to ${quote(faceId)} of origin ${wanted.origin}`,
      );
    }
    this.routes.replace(prefix, rest, tx);
  }

  clear(tx: Transaction): void {
    // Longest first, so that nothing is left to inherit.
    const prefixes = Array.from(this.listRoutes(), ({ prefix }) => prefix).sort((a, b) => b.length - a.length);
    for (const prefix of prefixes) this.routes.replace(prefix, [], tx);
  }

  *entries(cursor: number): Iterable<TableEntry> {
    const { byPrefix } = this.routes;
    const now = this.context.clock.now();
    for (const [id, routes] of byPrefix.entries(Math.floor(cursor / CURSOR_STEP))) {
      const prefix = byPrefix.nameOf(id).value;
      for (const { face, origin, cost, childInherit, capture, expiresAt, slot, learnt, unsaved } of routes) {
        const next = id * CURSOR_STEP + slot;
        const expiresMs = Number.isFinite(expiresAt) ? timeLeft(expiresAt, now) : undefined;
        const value = { prefix, face: portIdOf(face), origin, cost, childInherit, capture, expiresMs };
        if (next > cursor) yield listed({ case: 'route', value }, next, learnt || unsaved || isTransient(face));
      }
    }
  }

  override identify(desc: EntryDesc): string {
    const route = routeIn(desc);
    return `${prefixIn(route).toCanonicalString()} ${route.origin} ${idOf(route.face)}`;
  }

  /** A route that is counting down from the wanted time is left to it. */
  override differs(presentDesc: EntryDesc, wantedDesc: EntryDesc): boolean {
    const present = routeIn(presentDesc);
    const wanted = routeIn(wantedDesc);
    const [left, limit] = [present.expiresMs, wanted.expiresMs];
    if (left === undefined || limit === undefined ? left !== limit : left > limit) return true;
    return (
      present.cost !== wanted.cost || present.childInherit !== wanted.childInherit || present.capture !== wanted.capture
    );
  }

  override gauges(): Record<string, number> {
    return { entries: this.size, prefixes: this.routes.byPrefix.size };
  }

  override uses(): Iterable<FwdObject> {
    return this.routes.byFace.keys();
  }

  protected override put(desc: EntryDesc, tx: Transaction): void {
    const wanted = routeIn(desc);
    const { origin, cost, childInherit, capture, expiresMs } = wanted;
    const prefix = prefixIn(wanted);
    const face = this.context.objects.get(wanted.face, Face);
    const lifetimeMs =
      expiresMs === undefined ? Number.POSITIVE_INFINITY : Math.min(Number(expiresMs), LONGEST_EXPIRY_MS);
    const route = { face, origin, cost, childInherit, capture, learnt: false, announcement: undefined };
    this.insert(prefix, route, lifetimeMs, tx);
  }

  protected adjust(desc: TableDesc, tx: Transaction): void {
    const { fib, propagateTo = [], readvertise = [], keyChain = '', signer = '' } = settingsOf(desc, 'rib');
    if (fib === undefined) throw invalid('a RIB needs a `fib`');
    let switchReadvertisers = (): void => {};
    // The step that starts and stops readvertisers comes before the one that releases their faces.
    tx.onCommit(() => switchReadvertisers());
    const references = this.held.renew(tx);
    const upstreams = within('propagate_to', () => propagateTo.map((face) => references.resolve(face, Face)));
    // It holds its RIB, so neither could be created first, or ever be cleaned up.
    const management = upstreams.find(({ kind }) => kind === 'management');
    if (management !== undefined) throw invalid(`propagate_to: ${management.label} leads to no other forwarder`);
    this.relyOn((own) => {
      own.assign<Rib, 'signer'>(this, 'signer', loadSigner(this.context, keyChain, signer));
      switchReadvertisers = this.chosen.prepare(upstreams, readvertise, own);
      if (own !== tx) own.onCommit(switchReadvertisers);
    }, tx);
    this.routes.retarget(references.resolve(fib, Fib), tx);
  }

  protected override close(): void {
    this.routes.close();
  }

  private find(prefix: Name, face: Face, origin: number): Route | undefined {
    return this.routes.of(prefix).find((route) => route.face === face && route.origin === origin);
  }

  private insert(
    prefix: Name,
    fields: Omit<Route, 'expiresAt' | 'slot' | 'timer' | 'unsaved'>,
    lifetimeMs: number,
    tx: Transaction,
  ): void {
    const routes = this.routes.of(prefix);
    const renewed = routes.findIndex(({ face, origin }) => face === fields.face && origin === fields.origin);
    if (renewed < 0) NextHops.checkRoom(prefix, routes.length);
    const gap = routes.findIndex((route, at) => route.slot !== at);
    const at = renewed >= 0 ? renewed : gap >= 0 ? gap : routes.length;
    const expiresAt = this.context.clock.now() + lifetimeMs;
    const slot = renewed >= 0 ? routes[renewed].slot : at;
    const { face, origin, cost, childInherit, capture, learnt, announcement } = fields;
    const route = {
      face,
      origin,
      cost,
      childInherit,
      capture,
      learnt,
      unsaved: false,
      announcement,
      expiresAt,
      slot,
      timer: undefined,
    };
    this.routes.replace(prefix, routes.toSpliced(at, renewed >= 0 ? 1 : 0, route), tx);
  }
}

export const ribTable = defineTable({
  word: 'rib',
  about: 'Routes, from which the next hops of a FIB are computed.',
  proto: [TableType.RIB, 'rib'],
  settings: message(RibDescSchema, {
    fib: optional(table, 'the FIB that it fills'),
    propagateTo: optional(
      list(port),
      'faces to upstream forwarders, with which the routes of local applications are registered',
    ),
    readvertise: optional(
      list(kindChoice('readvertiser')),
      'who else is told of routes: `nlsr`, `hub`, or the readvertiser of a plugin',
    ),
    keyChain: optional(path, 'the directory of the key chain that signs those registrations'),
    signer: optional(text, 'an identity, key or certificate in it'),
  }),
  counters: {
    commands: 'commands that it sent upstream',
    commands_refused: 'those of them that failed',
  },
  entries: ribEntries,
  listings: { route: listPrefixed(routeItem) },
  gauges: { prefixes: 'names that have a route' },
  create: (context, id, desc) => new Rib(context, id, desc),
});
