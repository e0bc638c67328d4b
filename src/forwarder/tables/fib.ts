import type { SharedContents } from '../../core/collections/sharing';
import type { Context } from '../../core/context';
import { FwdError, invalid, quote } from '../../core/errors';
import { NID_CAPACITY } from '../../core/nid-pool';
import type { FwdObject } from '../../core/object';
import { idOf } from '../../core/object-table';
import { References } from '../../core/references';
import { Transaction } from '../../core/transaction';
import { FibDescSchema, FibDesc_Structure as Structure } from '../../gen/forwarding/ndn_tables_pb';
import { type EntryDesc, type TableDesc, TableType } from '../../gen/forwarding/tables_pb';
import { defineTable } from '../../kinds';
import type { Packet } from '../../packet/packet';
import { member } from '../../pipeline/action';
import type { TableEntry } from '../../pipeline/table';
import { choice, message, optional, table, uint } from '../../syntax';
import type { Name } from '../../tlv/name';
import { Face } from '../faces/face';
import { FaceTable } from '../faces/face-table';
import type { Announcer } from '../strategies/inner-interest';
import { type StrategyInstance, StrategyRegistry } from '../strategies/registry';
import { fibEntries, listPrefixed, nextHop, strategyChoice } from './entry-syntax';
import { type FibHop, hopOf, PROVISIONED } from './fib/hop-sets';
import { NextHops } from './fib/next-hops';
import { StrategyChoices } from './fib/strategy-choices';
import { HashedName } from './names/hashed-name';
import { HintCursor } from './names/hints';
import { NameHashTable } from './names/name-hash-table';
import { NameMap } from './names/name-map';
import { NameTree } from './names/name-tree';
import type { PrefixMap } from './names/prefix-map';
import { isTransient, listed, NdnTable, portIdOf, prefixIn, settingsOf } from './ndn-table';
import { NetworkRegion } from './network-region';
import { inSlices } from './storage/in-slices';

/** A cursor below this is the id of a strategy choice. Above, it is the id of a prefix in such steps, plus a NID. */
const CURSOR_STEP = 4 * NID_CAPACITY;

function structureOf(desc: TableDesc): 'hash' | 'tree' {
  const { structure = Structure.UNSPECIFIED } = settingsOf(desc, 'fib');
  if (!(structure in Structure)) throw invalid(`${structure} is not a FIB structure`);
  return structure === Structure.TREE ? 'tree' : 'hash';
}

/** Next hops and strategy choices by name prefix. */
export class Fib extends NdnTable {
  static override readonly noun: string = 'FIB';
  region: NetworkRegion | undefined = undefined;
  /** For Interests that have none; 0 leaves them so. */
  defaultHopLimit = 0;
  /** Serves the self-learning strategy. The management port of this FIB provides it. */
  announcer: Announcer | undefined = undefined;
  /** Told of each next hop that a prefix gains. */
  readonly watchers = new Set<{ hopAdded(fib: Fib, prefixId: number, face: Face): void }>();
  readonly strategies = this.context.environment.services.get(StrategyRegistry);
  private readonly names = this.context.services.get(HashedName);
  private readonly held = this.own(new References(this));
  private readonly hints = new HintCursor();
  private nextHops: NextHops;
  private readonly choices: StrategyChoices;
  private lastSource = PROVISIONED;

  constructor(context: Context, id: string, desc: TableDesc) {
    super(context, id, desc);
    this.choices = new StrategyChoices(this, new NameMap(this.newPrefixMap()), this.strategies);
    this.nextHops = this.newNextHops();
    this.own(context.services.get(FaceTable).whenGone((face) => inSlices(this, this.forget(face))));
  }

  get size(): number {
    return this.nextHops.size + this.choices.byPrefix.size;
  }

  /** How many prefixes have next hops. */
  get prefixCount(): number {
    return this.nextHops.prefixes.size;
  }

  /** What all shards read in place. */
  get sharedHops(): SharedContents {
    return this.nextHops;
  }

  /** The id of the prefix that routes an Interest, or 0. With a forwarding hint, its first name that has a route counts. */
  match(interest: Packet): number {
    const { names, hints } = this;
    const { prefixes } = this.nextHops;
    if (interest.ndn.hintEnd === 0) return prefixes.longestMatch(names.ofPacket(interest));
    for (let found = hints.first(interest); found; found = hints.next(interest)) {
      const id = prefixes.longestMatch(names.ofBytes(interest.bytes, hints.start, hints.end));
      if (id !== 0) return id;
    }
    return 0;
  }

  hopsAt(prefixId: number): readonly FibHop[] {
    return this.nextHops.hopsAt(prefixId);
  }

  prefixAt(prefixId: number): Name {
    return this.nextHops.prefixes.nameOf(prefixId);
  }

  strategyFor(interest: Packet): StrategyInstance {
    return this.choices.find(this.names.ofPacket(interest));
  }

  /** A number under which a RIB keeps its next hops apart from all others. */
  newSource(): number {
    return ++this.lastSource;
  }

  /** Replaces the next hops that `source` has at `prefix`. */
  setComputed(prefix: Name, source: number, hops: readonly FibHop[], tx: Transaction): void {
    const others = this.nextHops.claimsOf(prefix).filter((claim) => claim.source !== source);
    this.nextHops.replace(prefix, [...others, ...hops], tx);
  }

  /** For the copy in a shard that must no longer read them. */
  dropSharedHops(): void {
    this.nextHops = this.newNextHops();
  }

  /** Whether the strategy of any prefix needs the announcer. */
  get learnsRoutes(): boolean {
    return this.choices.learners > 0;
  }

  hasNextHop(prefix: Name, face: Face): boolean {
    return this.nextHops.claimsOf(prefix).some((claim) => claim.face === face);
  }

  hasStrategy(prefix: Name): boolean {
    return this.choices.byPrefix.idOf(prefix) !== 0;
  }

  *listNextHops(): Generator<{ prefix: Name; nextHops: readonly FibHop[] }> {
    for (const id of this.nextHops.prefixes.ids()) yield { prefix: this.prefixAt(id), nextHops: this.hopsAt(id) };
  }

  /** The root is among them even if nothing was chosen for it. */
  listStrategies(): Iterable<{ prefix: Name; strategy: Name }> {
    return this.choices.list();
  }

  /** A provisioned next hop that goes uncovers the one that a RIB has computed for the same face. */
  override remove({ entry }: EntryDesc, tx: Transaction): void {
    if (entry.case === 'strategy') {
      const prefix = prefixIn(entry.value);
      if (!this.hasStrategy(prefix))
        throw new FwdError('NOT_FOUND', `${this.label} has no strategy choice for ${prefix}`);
      this.choices.replace(prefix, undefined, tx);
      return;
    }
    const wanted = member(entry, 'nextHop');
    const prefix = prefixIn(wanted);
    const faceId = idOf(wanted.face);
    const claims = this.nextHops.claimsOf(prefix);
    const named = claims.filter(({ face }) => face.id === faceId);
    if (named.length === 0)
      throw new FwdError('NOT_FOUND', `${this.label} has no next hop ${quote(faceId)} for ${prefix}`);
    const gone = named.find(({ face }) => !face.removed) ?? named[0];
    this.nextHops.replace(
      prefix,
      claims.filter((claim) => claim !== gone),
      tx,
    );
  }

  /** Leaves what RIBs have computed and what management needs: nobody would put those back. */
  clear(tx: Transaction): void {
    const { byPrefix } = this.choices;
    for (const [id] of byPrefix.entries()) this.choices.replace(byPrefix.nameOf(id), undefined, tx);
    // The copy in another shard has none, and must not look in the memory that it shares.
    if (!this.nextHops.sets.anyProvisioned) return;
    for (const id of this.nextHops.prefixes.ids()) {
      const claims = this.nextHops.claimsAt(id);
      const rest = claims.filter(({ source, face }) => source !== PROVISIONED || face.kind === 'management');
      if (rest.length < claims.length) this.nextHops.replace(this.prefixAt(id), rest, tx);
    }
  }

  *strategyEntries(cursor: number): Iterable<TableEntry> {
    const { byPrefix } = this.choices;
    for (const [id, { text }] of byPrefix.entries(cursor + 1)) {
      yield listed({ case: 'strategy', value: { prefix: byPrefix.nameOf(id).value, strategy: text } }, id, false);
    }
  }

  *entries(cursor: number): Iterable<TableEntry> {
    yield* this.strategyEntries(cursor);
    for (const id of this.nextHops.prefixes.ids(Math.floor(cursor / CURSOR_STEP))) {
      const prefix = this.prefixAt(id).value;
      for (const { face, exactCost, source } of this.hopsAt(id).toSorted((a, b) => a.face.nid - b.face.nid)) {
        const next = id * CURSOR_STEP + face.nid;
        const value = { prefix, face: portIdOf(face), cost: exactCost };
        if (next > cursor) yield listed({ case: 'nextHop', value }, next, source !== PROVISIONED || isTransient(face));
      }
    }
  }

  override identify({ entry }: EntryDesc): string {
    if (entry.case === 'strategy') return prefixIn(entry.value).toCanonicalString();
    const hop = member(entry, 'nextHop');
    return `${prefixIn(hop).toCanonicalString()} ${idOf(hop.face)}`;
  }

  override differs({ entry: present }: EntryDesc, { entry: wanted }: EntryDesc): boolean {
    if (present.case !== 'strategy') return member(present, 'nextHop').cost !== member(wanted, 'nextHop').cost;
    const { name } = this.strategies.instantiate(member(wanted, 'strategy').strategy);
    const chosen = this.choices.byPrefix.get(prefixIn(present.value));
    return chosen?.missing !== undefined || !chosen?.name.equals(name);
  }

  override canConfigure(desc: TableDesc): boolean {
    return structureOf(desc) === structureOf(this.desc);
  }

  override gauges(): Record<string, number> {
    return { entries: this.size, prefixes: this.prefixCount };
  }

  override details(): Record<string, string> {
    return { structure: structureOf(this.desc) };
  }

  override uses(): Iterable<FwdObject> {
    return this.nextHops.sets.faces();
  }

  protected override put({ entry }: EntryDesc, tx: Transaction): void {
    if (entry.case === 'strategy') {
      this.choices.choose(prefixIn(entry.value), entry.value.strategy, tx);
      return;
    }
    const wanted = member(entry, 'nextHop');
    const prefix = prefixIn(wanted);
    const hop = hopOf(this.context.objects.get(wanted.face, Face), wanted.cost, PROVISIONED);
    const claims = this.nextHops.claimsOf(prefix);
    const at = claims.findIndex(({ face, source }) => face === hop.face && source === PROVISIONED);
    if (at < 0) NextHops.checkRoom(prefix, claims.length);
    this.nextHops.replace(prefix, at < 0 ? [...claims, hop] : claims.with(at, hop), tx);
  }

  protected adjust(desc: TableDesc, tx: Transaction): void {
    const { region, defaultHopLimit = 0 } = settingsOf(desc, 'fib');
    if (defaultHopLimit > 255) throw invalid(`default_hop_limit: ${defaultHopLimit} is more than 255`);
    tx.assign<Fib, 'defaultHopLimit'>(this, 'defaultHopLimit', defaultHopLimit);
    const references = this.held.renew(tx);
    tx.assign<Fib, 'region'>(this, 'region', region && references.resolve(region, NetworkRegion));
  }

  private newPrefixMap(): PrefixMap {
    return structureOf(this.desc) === 'tree' ? new NameTree(this.names) : new NameHashTable(this.names);
  }

  private newNextHops(): NextHops {
    return new NextHops(this.context.objects, this.newPrefixMap(), (prefixId, face) => {
      for (const watcher of this.watchers) watcher.hopAdded(this, prefixId, face);
    });
  }

  /** Each RIB withdraws its own next hops. */
  private *forget(gone: Face): Generator<void> {
    const { nextHops } = this;
    if (!nextHops.sets.isProvisioned(gone)) return;
    for (const id of nextHops.prefixes.ids()) {
      const claims = nextHops.claimsAt(id);
      const rest = claims.filter(({ face, source }) => face !== gone || source !== PROVISIONED);
      if (rest.length < claims.length) Transaction.run((tx) => nextHops.replace(this.prefixAt(id), rest, tx));
      if (!nextHops.sets.isProvisioned(gone)) return;
      yield;
    }
  }
}

export const fibTable = defineTable({
  word: 'fib',
  about: 'Next hops and strategies by name prefix.',
  proto: [TableType.FIB, 'fib'],
  settings: message(FibDescSchema, {
    structure: optional(choice('structure', Structure), 'how names are kept; `hash` by default'),
    region: optional(table, 'forwarding hints that name this region have arrived, and are removed'),
    defaultHopLimit: optional(uint(8), 'given to each Interest that is forwarded without a HopLimit'),
  }),
  counters: {
    hits: 'Interests whose name had next hops',
    misses: 'Interests whose name had none',
  },
  entries: fibEntries,
  listings: { nextHop: listPrefixed(nextHop), strategy: listPrefixed(strategyChoice) },
  gauges: { prefixes: 'names that have a route' },
  create: (context, id, desc) => new Fib(context, id, desc),
});
