// The neighbours of one interface, in both families, with the states of RFC 4861, 7.3.2. Linux uses them for ARP too.
//
//   (a packet) -> Incomplete -(answer)-> Reachable -(30 s)-> Stale -(a packet)-> Delay -(5 s)-> Probe -(answer)-> Reachable
//                     \-(3 questions)-> Failed <-(3 questions)-------------------------------------/
//
// Reachable turns into Stale by the time alone, so a timer runs only for a neighbour that is being asked.

import type { Timer } from '../../core/clock';
import type { Probes } from '../../core/collections/probes';
import { WordKeys } from '../../core/collections/word-keys';
import type { FwdObject } from '../../core/object';
import type { Packet } from '../../packet/packet';
import type { Pipeline } from '../../pipeline/pipeline';
import { equalBytes } from '../../tlv/bytes';
import { type Address, type AddressSize, readAddressWords } from '../address';
import { FairLimit } from '../fair-limit';
import { MAC_SIZE, type Mac } from '../mac';

export const NEIGHBOUR_STATES = ['incomplete', 'reachable', 'stale', 'delay', 'probe', 'failed', 'permanent'] as const;
type NeighbourState = (typeof NEIGHBOUR_STATES)[number];

export const DEFAULT_MAX_NEIGHBOURS = 4096;

const enum Ms {
  /** On average; each neighbour gets from half of it to one and a half. */
  Reachable = 30_000,
  FirstProbe = 5000,
  Retransmit = 1000,
  Unused = 60_000,
}

const enum Most {
  Questions = 3,
  Unresolved = 1024,
  HeldPackets = 16,
  HeldBytes = 4 << 20,
  /** A table no larger than this keeps what it does not use, and so needs no timer. */
  Unswept = 128,
  /** Entries looked at in the search for one to evict. */
  Candidates = 32,
}

/** What shards tell each other of a neighbour: that it is asked for, in vain, or else the evidence of a message. */
const enum News {
  Answers = 1,
  Overrides = 2,
  Asking = 4,
  Failed = 8,
}

/** What a held packet takes beside its bytes. */
const PACKET_OVERHEAD = 2048;

/** New addresses that traffic may have the link asked about (RFC 6583): for all senders, and for one. */
const RESOLUTIONS = { all: { perSecond: 1000, burst: 1024 }, each: { perSecond: 250, burst: 512 } };

export class Neighbour {
  readonly mac: Mac = new Uint8Array(MAC_SIZE);
  /** All that forwarding asks: until then `mac` can be used with no more ado. */
  usableUntil = Number.NEGATIVE_INFINITY;
  state: NeighbourState = 'failed';
  /** When it entered that state. */
  since = 0;
  /** It has left a round of questions unanswered, and has not been heard since. */
  silent = false;
  /** A route names it, so it is remembered even if it fails. */
  gateway = false;
  questions = 0;
  timer: Timer | undefined = undefined;
  held: Packet[] = [];

  constructor(
    readonly address: Address,
    readonly row: number,
  ) {}

  get hasMac(): boolean {
    return this.state !== 'incomplete' && this.state !== 'failed';
  }
}

/** What the table needs of its interface. */
interface NeighbourLink {
  /** Asks who has `address`: the host at `mac`, or else everyone. */
  solicit(address: Address, mac: Mac | undefined): void;
  /** A held packet can now be sent. */
  release(packet: Packet): void;
  /** A held packet is dropped, since nobody answered. */
  bounce(packet: Packet): void;
}

/** How sure a message makes us: a host that answers our question can hear us; one that only speaks may not. */
interface Evidence {
  readonly answers: boolean;
  /** Whether it may replace another MAC address. */
  readonly overrides: boolean;
}

export class NeighbourTable {
  capacity = DEFAULT_MAX_NEIGHBOURS;
  private readonly keys: WordKeys;
  private readonly words = new Int32Array(4);
  private readonly byRow: (Neighbour | undefined)[] = [undefined];
  /** Those that are incomplete and no gateways, oldest first. */
  private readonly unresolved = new Set<Neighbour>();
  private heldBytes = 0;
  private resolutions: FairLimit | undefined = undefined;
  private sweeper: Timer | undefined = undefined;
  private evictionRow = 0;

  /** `owner` counts the held packets that are dropped. */
  constructor(
    private readonly owner: FwdObject,
    private readonly link: NeighbourLink,
  ) {
    this.keys = new WordKeys(owner.context.random, this.words.length);
  }

  get size(): number {
    return this.keys.rows.size;
  }

  gauges(): Record<string, number> {
    return { unresolved: this.unresolved.size, held_bytes: this.heldBytes };
  }

  /** Those after `row`, in order. */
  *after(row: number): Iterable<Neighbour> {
    const { rows } = this.keys;
    for (let next = rows.after(row); next !== 0; next = rows.after(next)) yield this.byRow[next] as Neighbour;
  }

  findAt(bytes: Uint8Array, at: number, size: AddressSize): Neighbour | undefined {
    return this.byRow[this.keys.findAgain(readAddressWords(bytes, at, size, this.words))];
  }

  find(address: Address): Neighbour | undefined {
    return this.findAt(address, 0, address.length);
  }

  /** As `find`, for a route that names it. */
  findGateway(address: Address): Neighbour | undefined {
    const neighbour = this.find(address);
    if (neighbour !== undefined) neighbour.gateway = true;
    return neighbour;
  }

  /** Leaves the row of each address in `found`, or 0. */
  findAll(probes: Probes): void {
    this.keys.findAll(probes);
  }

  at(row: number): Neighbour | undefined {
    return this.byRow[row];
  }

  stateOf({ state, usableUntil }: Neighbour): NeighbourState {
    return state === 'reachable' && this.owner.context.clock.now() >= usableUntil ? 'stale' : state;
  }

  /** A packet is sent to a neighbour that has a MAC address. If that is stale, it will be checked. */
  use(neighbour: Neighbour): void {
    if (this.now >= neighbour.usableUntil) this.enter(neighbour, 'delay', Ms.FirstProbe);
  }

  /** A packet from `sender` needs an address that is not in the table. Undefined if too many have. */
  admit(address: Address, sender: Address): Neighbour | undefined {
    this.resolutions ??= new FairLimit(this.owner.context, RESOLUTIONS.all, RESOLUTIONS.each);
    if (!this.resolutions.admits(sender)) return undefined;
    if (this.unresolved.size >= Most.Unresolved) this.evictUnresolved();
    return this.makeRoom() || this.evictUnresolved() ? this.insert(address) : undefined;
  }

  /** There is always a place for a gateway: routes name them, not traffic. */
  admitGateway(address: Address): Neighbour {
    let neighbour = this.find(address);
    if (neighbour === undefined) {
      this.makeRoom();
      neighbour = this.insert(address);
    }
    neighbour.gateway = true;
    this.unresolved.delete(neighbour);
    return neighbour;
  }

  /** Keeps a copy of the packet until the neighbour answers. The newest are kept (RFC 4861, 7.2.2). */
  hold(neighbour: Neighbour, packet: Packet, pipeline: Pipeline): void {
    const copy = neighbour.held.length === Most.HeldPackets ? this.dropOldest(neighbour) : pipeline.newPacket();
    copy.copyFrom(packet);
    neighbour.held.push(copy);
    this.heldBytes += PACKET_OVERHEAD + copy.length;
    while (this.heldBytes > Most.HeldBytes) if (!this.evictUnresolved()) this.dropOldest(neighbour);
    if (this.byRow[neighbour.row] === neighbour) this.resolve(neighbour);
  }

  /** Begins to ask for a neighbour that has no MAC address, unless that has begun. */
  resolve(neighbour: Neighbour): void {
    if (neighbour.state !== 'failed') return;
    if (!neighbour.gateway) this.unresolved.add(neighbour);
    this.enter(neighbour, 'incomplete');
    this.ask(neighbour);
  }

  /** A host has asked for one of our addresses, so we are likely to need its own. */
  meet(address: Address, mac: Mac): void {
    const neighbour = this.findOrMake(address);
    if (neighbour !== undefined) this.hear(neighbour, mac, { answers: false, overrides: true });
  }

  /** RFC 4861, 7.2.5. A message without a MAC address stands for the one that is known. */
  hear(neighbour: Neighbour, mac: Mac | undefined, evidence: Evidence): void {
    // First, since held packets are about to leave, and their answers may come to any shard.
    this.tell((evidence.answers ? News.Answers : 0) | (evidence.overrides ? News.Overrides : 0), neighbour, mac);
    this.believe(neighbour, mac, evidence);
  }

  /** Each shard asks for the neighbours that it needs. The answer may come to any, and all hear of it. */
  hearShard([news, size, ...bytes]: Int32Array): void {
    const address = Uint8Array.from(bytes.slice(0, size));
    const mac = bytes.length > size ? Uint8Array.from(bytes.slice(size)) : undefined;
    const neighbour = mac !== undefined || news === News.Asking ? this.findOrMake(address) : this.find(address);
    if (neighbour === undefined || news === News.Asking) return;
    if (news !== News.Failed) {
      this.believe(neighbour, mac, { answers: (news & News.Answers) !== 0, overrides: (news & News.Overrides) !== 0 });
    } else if (neighbour.state === 'failed' && !neighbour.gateway) this.remove(neighbour);
  }

  private tell(news: News, { address }: Neighbour, mac: Mac | undefined): void {
    const { owner } = this;
    owner.context.shard?.tell(owner, [news, address.length, ...address, ...(mac ?? [])]);
  }

  private findOrMake(address: Address): Neighbour | undefined {
    return this.find(address) ?? (this.makeRoom() ? this.insert(address) : undefined);
  }

  private believe(neighbour: Neighbour, mac: Mac | undefined, { answers, overrides }: Evidence): void {
    const { hasMac, state } = neighbour;
    if (state === 'permanent' || (mac === undefined && !hasMac)) return;
    const differs = mac !== undefined && !(hasMac && equalBytes(mac, neighbour.mac));
    if (differs && hasMac && !overrides) {
      if (state === 'reachable') this.enter(neighbour, 'stale');
      return;
    }
    if (differs) neighbour.mac.set(mac);
    if (differs || answers) this.settle(neighbour, answers ? 'reachable' : 'stale');
  }

  /** Makes a permanent entry. */
  pin(address: Address, mac: Mac): void {
    const neighbour = this.find(address) ?? this.insert(address);
    neighbour.mac.set(mac);
    this.settle(neighbour, 'permanent');
  }

  /** Forgets all that was learned. */
  flush(): void {
    for (const neighbour of this.after(0)) if (neighbour.state !== 'permanent') this.remove(neighbour);
    this.sweeper?.cancel();
    this.sweeper = undefined;
  }

  /** A new entry, whatever the capacity. */
  insert(address: Address): Neighbour {
    const row = this.keys.insert(readAddressWords(address, 0, address.length, this.words));
    const neighbour = new Neighbour(new Uint8Array(address), row);
    this.byRow[row] = neighbour;
    this.sweepLater();
    return neighbour;
  }

  remove(neighbour: Neighbour): void {
    while (neighbour.held.length > 0) this.dropOldest(neighbour);
    this.enter(neighbour, 'failed');
    neighbour.silent = false;
    this.unresolved.delete(neighbour);
    this.keys.delete(neighbour.row);
    this.byRow[neighbour.row] = undefined;
  }

  private get now(): number {
    return this.owner.context.batch.now;
  }

  private enter(neighbour: Neighbour, state: NeighbourState, probeAfterMs?: number): void {
    const { context } = this.owner;
    neighbour.timer?.cancel();
    neighbour.timer = probeAfterMs === undefined ? undefined : context.after(probeAfterMs, () => this.probe(neighbour));
    neighbour.state = state;
    neighbour.since = this.now;
    neighbour.questions = 0;
    if (state === 'reachable') neighbour.usableUntil = this.now + Ms.Reachable * (0.5 + context.random.fraction());
    else if (neighbour.hasMac && state !== 'stale') neighbour.usableUntil = Number.POSITIVE_INFINITY;
    else neighbour.usableUntil = Number.NEGATIVE_INFINITY;
  }

  private probe(neighbour: Neighbour): void {
    this.enter(neighbour, 'probe');
    this.ask(neighbour);
  }

  private ask(neighbour: Neighbour): void {
    if (neighbour.questions++ === Most.Questions) {
      this.fail(neighbour);
      return;
    }
    neighbour.timer = this.owner.context.after(Ms.Retransmit, () => this.ask(neighbour));
    this.tell(News.Asking, neighbour, undefined);
    this.link.solicit(neighbour.address, neighbour.hasMac ? neighbour.mac : undefined);
  }

  private settle(neighbour: Neighbour, state: NeighbourState): void {
    this.enter(neighbour, state);
    neighbour.silent = false;
    this.unresolved.delete(neighbour);
    for (const packet of this.takeHeld(neighbour)) this.link.release(packet);
  }

  private fail(neighbour: Neighbour): void {
    this.tell(News.Failed, neighbour, undefined);
    const held = this.takeHeld(neighbour);
    if (!neighbour.gateway) this.remove(neighbour);
    else {
      this.enter(neighbour, 'failed');
      neighbour.silent = true;
    }
    for (const packet of held) {
      this.owner.counters.drop('no-neighbour');
      this.link.bounce(packet);
    }
  }

  private takeHeld(neighbour: Neighbour): Packet[] {
    const { held } = neighbour;
    neighbour.held = [];
    for (const packet of held) this.heldBytes -= PACKET_OVERHEAD + packet.length;
    return held;
  }

  private dropOldest(neighbour: Neighbour): Packet {
    const packet = neighbour.held.shift() as Packet;
    this.heldBytes -= PACKET_OVERHEAD + packet.length;
    this.owner.counters.drop('neighbour-queue');
    return packet;
  }

  /** Never at the cost of a neighbour that is in use, or being asked for. */
  private makeRoom(): boolean {
    return this.size < this.capacity || this.evictUnused();
  }

  private evictUnresolved(): boolean {
    const [oldest] = this.unresolved;
    if (oldest !== undefined) this.remove(oldest);
    return oldest !== undefined;
  }

  private evictUnused(): boolean {
    const { rows } = this.keys;
    for (let looked = 0; looked < Most.Candidates; looked++) {
      this.evictionRow = rows.after(this.evictionRow) || rows.after(0);
      const neighbour = this.byRow[this.evictionRow];
      if (neighbour === undefined || !this.isUnused(neighbour)) continue;
      this.remove(neighbour);
      return true;
    }
    return false;
  }

  private isUnused({ usableUntil, state }: Neighbour): boolean {
    return this.now >= usableUntil && state !== 'incomplete';
  }

  private sweepLater(): void {
    if (this.size > Most.Unswept) this.sweeper ??= this.owner.context.after(Ms.Unused, () => this.sweep());
  }

  private sweep(): void {
    let mortal = 0;
    for (const neighbour of this.after(0)) {
      if (this.isUnused(neighbour) && this.now - neighbour.since >= Ms.Unused) this.remove(neighbour);
      else if (neighbour.state !== 'permanent') mortal++;
    }
    this.sweeper = undefined;
    if (mortal > 0) this.sweepLater();
  }
}
