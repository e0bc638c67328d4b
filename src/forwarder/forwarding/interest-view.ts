import type { Context } from '../../core/context';
import { Packet } from '../../packet/packet';
import { Name } from '../../tlv/name';
import { NackReason } from '../../tlv/tlv-types';
import type { Face } from '../faces/face';
import { Listener } from '../faces/listener';
import type { Announcer, InnerInterest } from '../strategies/inner-interest';
import type { StrategyFace } from '../strategies/strategy';
import type { Fib } from '../tables/fib';
import type { FibHop } from '../tables/fib/hop-sets';
import type { HashedName } from '../tables/names/hashed-name';
import type { Pit } from '../tables/pit';
import { issueToken, lifetimeOf, nonceOf, writeInt32 } from '../tables/pit/interest-fields';
import type { Egress } from './egress';
import { eligibleHops, isEligible, isInScope } from './eligible';
import { nackDownstream, relayNack } from './nacks';

/** What a strategy is handed. It may remove records, but never the entry: whoever opened the view does that. */
export class InterestView implements InnerInterest {
  downstream!: Face;
  data!: Packet;
  /** How many copies have gone out since the view was opened. */
  sent = 0;
  /** The drop reason for the last `send` that failed, or for `reject`. */
  refusal: string | undefined = undefined;
  private rejected = false;
  private entry = 0;
  private fib: Fib | undefined = undefined;
  private interest!: Packet;
  /** Where an Interest from the PIT is copied to, since its bytes there may move. */
  private recalled: Packet | undefined = undefined;
  private matched = -1;
  private hops: readonly FibHop[] | undefined = undefined;
  private readonly spareHops: FibHop[] = [];
  private readonly context: Context;

  constructor(
    private readonly pit: Pit,
    private readonly egress: Egress,
  ) {
    this.context = pit.context;
  }

  /** For an Interest that has just come. */
  open(entry: number, fib: Fib | undefined, interest: Packet, downstream: Face): this {
    this.entry = entry;
    this.fib = fib;
    this.interest = interest;
    this.downstream = downstream;
    this.sent = 0;
    this.rejected = false;
    this.refusal = this.hops = undefined;
    this.matched = -1;
    return this;
  }

  /** For the Interest of an in-record, which it returns. */
  reopen(record: number, fib: Fib | undefined, downstream: Face): Packet {
    const { store } = this.pit;
    this.recalled ??= new Packet();
    this.recalled.copyFrom(store.lend(record, this.egress.reply));
    this.recalled.inputPort = downstream.nid;
    this.recalled.ndn.link.fromLocalFace = downstream.local;
    this.open(store.ins.entryOf(record), fib, this.recalled, downstream);
    return this.recalled;
  }

  get name(): Name {
    const { bytes, ndn } = this.interest;
    return Name.fromValue(bytes.subarray(ndn.nameStart, ndn.nameEnd));
  }

  get packet(): Packet {
    return this.interest;
  }

  get announcer(): Announcer | undefined {
    return this.fib?.announcer;
  }

  get prefixId(): number {
    if (this.matched < 0) this.matched = this.fib?.match(this.interest) ?? 0;
    return this.matched;
  }

  get nextHops(): readonly FibHop[] {
    this.hops ??= eligibleHops(this.fib?.hopsAt(this.prefixId) ?? [], this.interest, this.downstream, this.spareHops);
    return this.hops;
  }

  get now(): number {
    return this.context.batch.now;
  }

  get dry(): boolean {
    return this.egress.pipeline.dry;
  }

  random(): number {
    return this.dry ? 0 : this.context.random.fraction();
  }

  hashesOf(packet: Packet): HashedName {
    return this.pit.names.ofPacket(packet);
  }

  *links(): Iterable<Face> {
    for (const face of this.pit.faces.all()) {
      if (face.local || !face.up || face instanceof Listener) continue;
      if (isEligible(this.interest, this.downstream, face)) yield face;
    }
  }

  awaits(upstream?: StrategyFace): boolean {
    if (upstream === undefined) return this.pit.awaitsAny(this.entry);
    const record = this.outRecord(upstream);
    return record !== 0 && this.pit.isAwaited(record);
  }

  sentAt(upstream?: StrategyFace): number {
    const { outs } = this.pit.store;
    let latest = Number.NEGATIVE_INFINITY;
    for (let record = outs.first(this.entry); record !== 0; record = outs.next(record)) {
      if (upstream === undefined || outs.faceId(record) === upstream.faceId)
        latest = Math.max(latest, outs.sentAt(record));
    }
    return latest;
  }

  tried(upstream: StrategyFace): boolean {
    const record = this.outRecord(upstream);
    return record !== 0 && this.pit.store.outs.isUnexpired(record);
  }

  recall(upstream?: StrategyFace): number {
    const { store } = this.pit;
    return upstream === undefined ? store.memos.get(this.entry) : store.outs.memos.get(this.outRecord(upstream));
  }

  remember(value: number, upstream?: StrategyFace): void {
    const { store } = this.pit;
    const id = upstream === undefined ? this.entry : this.outRecord(upstream);
    if (id !== 0 && !this.dry) (upstream === undefined ? store : store.outs).memos.set(id, value);
  }

  send(upstream: StrategyFace): boolean {
    if (this.rejected) return false;
    const { pit, interest } = this;
    const { bytes, ndn } = interest;
    const face = pit.faces.get(upstream.faceId);
    if (face === undefined) return this.refuse('next-hop-gone');
    if (!isInScope(interest, this.downstream, face)) return this.refuse('out-of-scope');
    if (ndn.hopLimitAt >= 0 && bytes[ndn.hopLimitAt] === 0 && !face.local) return this.refuse('hop-limit');
    if (!this.dry) pit.store.outs.renew(this.entry, face.faceId, nonceOf(interest), lifetimeOf(interest));
    issueToken(ndn.link, this.context.shard?.index ?? 0, pit.nid, this.entry);
    this.sent++;
    this.egress.sendFrom(this.fib ?? pit, face, interest);
    return true;
  }

  probe(upstream: StrategyFace): boolean {
    const { bytes, ndn } = this.interest;
    const nonce = nonceOf(this.interest);
    writeInt32(bytes, ndn.nonceAt, this.dry ? ~nonce : this.context.random.int32());
    const sent = this.send(upstream);
    writeInt32(bytes, ndn.nonceAt, nonce);
    return sent;
  }

  reject(reason: number = NackReason.NoRoute): void {
    if (this.rejected) return;
    this.rejected = true;
    this.refusal = reason === NackReason.NoRoute ? 'no-route' : 'strategy-rejected';
    const { pit, egress, entry, downstream, interest } = this;
    if (interest === this.recalled) {
      nackDownstream(pit, egress, entry, undefined, reason, this.dry);
      return;
    }
    if (!this.dry) {
      const record = pit.store.ins.find(entry, downstream.faceId);
      pit.store.ins.restoreToken(record, interest.ndn.link);
      pit.store.ins.remove(entry, record);
    }
    egress.nack(downstream, interest, reason);
  }

  relayNack(): void {
    if (this.interest === this.recalled) relayNack(this.pit, this.egress, this.entry, this.dry);
  }

  wakeAfter(delayMs: number): void {
    if (!Number.isFinite(delayMs)) throw new RangeError(`wakeAfter needs a number of milliseconds, not ${delayMs}`);
    if (!this.dry) this.pit.wakeAfter(this.entry, delayMs);
  }

  private outRecord(upstream: StrategyFace): number {
    return this.pit.store.outs.find(this.entry, upstream.faceId);
  }

  private refuse(reason: string): false {
    this.refusal = reason;
    return false;
  }
}
