// What becomes of an Interest, a Data and a Nack, in the order that it happens. Each public method is one stage,
// and a graph strings them together as actions, with any others in between:
//
//   Interest   ndn-admit -> pit-insert -> cs-lookup -> fib-forward
//   Data       ndn-admit -> pit-match  -> cs-insert -> pit-satisfy
//   Nack       pit-nack
//
// A stage leaves one thing for the next: `ndn.claimedBy`, the desk of the PIT that has taken the packet on.

import type { Context } from '../core/context';
import { CounterId } from '../gen/forwarding/common_pb';
import { NdnType } from '../packet/ndn-header';
import type { Packet } from '../packet/packet';
import { Verdict } from '../pipeline/action';
import { Pipeline } from '../pipeline/pipeline';
import type { Run } from '../pipeline/run';
import { NackReason } from '../tlv/tlv-types';
import type { Face } from './faces/face';
import { FaceId, FaceTable } from './faces/face-table';
import { Egress } from './forwarding/egress';
import { addHopLimit, addNonce, removeHint } from './forwarding/interest-edits';
import type { InterestView } from './forwarding/interest-view';
import { LookAhead } from './forwarding/look-ahead';
import { knownReason, relayNack, releaseWaitingUpstream } from './forwarding/nacks';
import { PitDesk } from './forwarding/pit-desk';
import { Replies } from './forwarding/replies';
import type { Cs } from './tables/cs';
import type { Fib } from './tables/fib';
import { isUnder, LOCALHOST } from './tables/names/scope';
import type { NetworkRegion } from './tables/network-region';
import type { Pit } from './tables/pit';
import { PitFlag } from './tables/pit/pit-entries';

const enum Dropped {
  WrongType = 'wrong-packet-type',
  NotFromFace = 'not-from-face',
  Reentered = 'pit-reentered',
}

/** The forwarding pipelines of one context. Get it from `context.services`. */
export class Forwarder {
  private readonly faces: FaceTable;
  private readonly egress: Egress;
  private readonly replies: Replies;
  private readonly lookAhead: LookAhead;
  private readonly desks = new WeakMap<Pit, PitDesk>();

  constructor(private readonly context: Context) {
    this.faces = context.services.get(FaceTable);
    this.replies = context.services.get(Replies);
    this.lookAhead = context.services.get(LookAhead);
    this.egress = new Egress(context.services.get(Pipeline));
  }

  deskOf(pit: Pit): PitDesk {
    const desk = this.desks.get(pit) ?? new PitDesk(pit, this.egress, this.recordBypass);
    this.desks.set(pit, desk);
    return desk;
  }

  /** `ndn-admit`: the checks that need no table. */
  admit(packet: Packet, run: Run): Verdict {
    const { bytes, ndn } = packet;
    if (ndn.type === NdnType.None) return run.drop(Dropped.WrongType);
    // Scope control: /localhost does not come in over a link.
    if (!ndn.link.fromLocalFace && isUnder(packet, LOCALHOST)) return run.drop('out-of-scope');
    if (ndn.type !== NdnType.Interest) return Verdict.Continue;
    // An Interest with HopLimit 0 is dropped; any other spends one hop.
    if (ndn.hopLimitAt >= 0) {
      if (bytes[ndn.hopLimitAt] === 0) return run.drop('hop-limit');
      bytes[ndn.hopLimitAt]--;
    }
    // A forwarder adds a Nonce to an Interest that has none.
    if (ndn.nonceAt >= 0 || addNonce(packet, run.dry ? 0 : this.context.random.int32())) return Verdict.Continue;
    return run.drop('too-big');
  }

  // ---- Interest ----

  /**
   * `pit-insert`: the PIT takes the Interest on. Its in-record is written when it leaves, by `forwardInterest` or
   * `recordBypass`, so an Interest that a stage in between answers or drops costs the PIT nothing.
   */
  claimInterest(desk: PitDesk, interest: Packet, run: Run): Verdict {
    const { ndn } = interest;
    if (ndn.type !== NdnType.Interest) return run.drop(Dropped.WrongType);
    if (ndn.nonceAt < 0) return run.drop('no-nonce');
    const downstream = this.faces.get(ndn.link.incomingFaceId);
    if (downstream === undefined) return run.drop(Dropped.NotFromFace);
    // Detect a loop: the nonce is in the dead nonce list, or has come to a pending entry by another way.
    const refusal = desk.admission.refuseLoop(interest, downstream, run);
    if (refusal !== undefined) return refusal;
    ndn.claimedBy = run.unsettled = desk;
    return Verdict.Continue;
  }

  /** `cs-lookup`: a hit ends the Interest's way. */
  answerFromCache(cs: Cs, interest: Packet, run: Run): Verdict {
    const { ndn } = interest;
    if (ndn.type !== NdnType.Interest) return run.drop(Dropped.WrongType);
    const id = cs.lookup(interest);
    // Content store miss: go on.
    if (id === 0) {
      cs.counters.increment(CounterId.MISSES);
      run.trace?.note(cs, cs.serve ? 'cache miss' : 'cache miss: serve is off');
      return Verdict.Continue;
    }
    // Content store hit: the Data goes back with the Interest's PIT token.
    const downstream = this.faces.get(ndn.link.incomingFaceId);
    if (downstream === undefined) return run.drop(Dropped.NotFromFace);
    cs.counters.increment(CounterId.HITS);
    if (ndn.claimedBy instanceof PitDesk) ndn.claimedBy.pit.counters.increment(CounterId.SATISFIED);
    run.trace?.note(cs, 'cache hit');
    if (!run.dry) cs.use(id);
    this.lookAhead.expectHitsIn(cs);
    const data = cs.lend(id, this.egress.reply);
    data.ndn.link.setPitToken(ndn.link.pitToken, 0, ndn.link.pitTokenLength);
    data.ndn.link.incomingFaceId = FaceId.ContentStore;
    this.egress.sendFrom(cs, downstream, data);
    return Verdict.Consumed;
  }

  /** `fib-forward`: the Interest becomes pending, and its strategy says where it goes. */
  forwardInterest(fib: Fib, interest: Packet, run: Run): Verdict {
    const { ndn } = interest;
    if (ndn.type !== NdnType.Interest) return run.drop(Dropped.WrongType);
    const desk = ndn.claimedBy;
    if (!(desk instanceof PitDesk)) return run.drop('no-pit-insert');
    const downstream = this.faces.get(ndn.link.incomingFaceId);
    if (downstream === undefined) return run.drop(Dropped.NotFromFace);
    if (!desk.enter()) return run.drop(Dropped.Reentered);
    try {
      // In the producer's region the forwarding hint has done its work.
      if (ndn.hintEnd > 0 && fib.region !== undefined) this.checkRegion(fib, fib.region, interest, run);
      // Attach a HopLimit, if one is configured and the Interest has none.
      if (ndn.hopLimitAt < 0 && fib.defaultHopLimit > 0 && !addHopLimit(interest, fib.defaultHopLimit)) {
        return run.drop('too-big');
      }
      ndn.claimedBy = undefined;
      // Insert the in-record, in a new entry or a pending one. A full PIT refuses.
      return desk.admission.record(interest, downstream, run) ?? this.dispatch(desk, fib, interest, downstream, run);
    } finally {
      desk.leave();
    }
  }

  private checkRegion(fib: Fib, region: NetworkRegion, interest: Packet, run: Run): void {
    const reached = region.isReachedBy(interest);
    fib.counters.wayTo(region).packets++;
    region.counters.increment(reached ? CounterId.HITS : CounterId.MISSES);
    if (!reached) return;
    run.trace?.note(region, 'the forwarding hint names this region, and is removed');
    removeHint(interest);
  }

  private dispatch(desk: PitDesk, fib: Fib, interest: Packet, downstream: Face, run: Run): Verdict {
    const { pit } = desk;
    const { entry, repeated } = desk.admission;
    const view = desk.view.open(entry, fib, interest, downstream);
    // Find the effective strategy, and note with the entry what else it wants to hear of.
    const { name, strategy } = fib.strategyFor(interest);
    if (!run.dry) {
      const wants = (strategy.onData ? PitFlag.WantsData : 0) | (strategy.onNewNextHop ? PitFlag.WantsNewHops : 0);
      pit.store.assign(entry, fib.nid, wants);
      if (strategy.onNewNextHop) desk.newHops.watch(fib);
    }
    try {
      const { nextHopFaceId } = interest.ndn.link;
      if (nextHopFaceId === 0) {
        // Dispatch to the strategy. Each `send` of its own writes an out-record.
        fib.counters.increment(view.prefixId === 0 ? CounterId.MISSES : CounterId.HITS);
        run.trace?.note(fib, `${describeMatch(fib, view)}; strategy ${name}`);
        strategy.onInterest(view);
        if (view.sent === 0 && !strategy.onNack) releaseWaitingUpstream(pit, this.egress, entry, downstream, run.dry);
      } else {
        // NextHopFaceId overrules the strategy.
        const chosen = this.faces.get(nextHopFaceId);
        if (chosen === undefined) return run.drop('next-hop-gone');
        run.trace?.note(fib, `the sender chose ${chosen.id}`);
        view.send(chosen);
      }
      if (view.sent > 0) return Verdict.Consumed;
      if (view.refusal !== undefined) return run.drop(view.refusal);
      // Neither sent nor refused: it waits for a route, or for the answer to an earlier Interest.
      if (view.sentAt() === Number.NEGATIVE_INFINITY) run.trace?.note(pit, 'not forwarded; it waits for a route');
      else {
        pit.counters.increment(repeated ? CounterId.SUPPRESSED : CounterId.AGGREGATED);
        run.trace?.note(pit, repeated ? 'retransmission suppressed' : 'aggregated');
      }
      return Verdict.Consumed;
    } finally {
      // An entry whose last downstream was Nacked ends at once.
      if (!run.dry && pit.store.ins.first(entry) === 0) pit.giveUp(entry);
    }
  }

  /** The run is over, and the Interest leaves by a plain `transmit`. It is recorded, so that Data finds its way back. */
  private readonly recordBypass = (desk: PitDesk, interest: Packet, run: Run): Verdict | undefined => {
    const downstream = this.faces.get(interest.ndn.link.incomingFaceId);
    if (interest.ndn.claimedBy !== desk || downstream === undefined) return undefined;
    if (!desk.enter()) return run.drop(Dropped.Reentered);
    try {
      const refusal = desk.admission.record(interest, downstream, run);
      // The downstream's token stays behind, in the in-record.
      interest.ndn.link.pitTokenLength = 0;
      return refusal;
    } finally {
      desk.leave();
    }
  };

  // ---- Data ----

  /** `pit-match`: Data that matches no entry is unsolicited. It goes on, since a content store may want it. */
  matchData(desk: PitDesk, data: Packet, run: Run): Verdict {
    const { pit } = desk;
    if (data.ndn.type !== NdnType.Data) return run.drop(Dropped.WrongType);
    if (desk.occupied) return run.drop(Dropped.Reentered);
    pit.matches.search(data, pit.nid);
    const { count } = pit.matches;
    // Another shard may have counted it.
    if (!data.ndn.served?.size) pit.counters.increment(count === 0 ? CounterId.MISSES : CounterId.HITS);
    if (count > 0) data.ndn.claimedBy = desk;
    run.trace?.note(pit, count === 0 ? 'unsolicited' : `matches ${count} pending ${count === 1 ? 'entry' : 'entries'}`);
    return Verdict.Continue;
  }

  /** `cs-insert`: the store's own policy decides on Data that no PIT has claimed. */
  cacheData(cs: Cs, data: Packet, run: Run): Verdict {
    if (data.ndn.type !== NdnType.Data) return run.drop(Dropped.WrongType);
    const unsolicited = data.ndn.claimedBy === undefined;
    const objection = cs.objection(data, unsolicited);
    run.trace?.note(cs, objection === undefined ? 'cached' : `not cached: ${objection}`);
    if (objection !== undefined || run.dry) return Verdict.Continue;
    if (!run.pipeline.steering?.cachesElsewhere(cs, data, unsolicited)) cs.insert(data, unsolicited);
    return Verdict.Continue;
  }

  /** `pit-satisfy`: the Data goes to all who asked for it. */
  satisfyInterests(desk: PitDesk, data: Packet, run: Run): Verdict {
    const { pit } = desk;
    if (data.ndn.type !== NdnType.Data) return run.drop(Dropped.WrongType);
    if (!desk.enter()) return run.drop(Dropped.Reentered);
    try {
      const { matches } = pit;
      if (data.ndn.claimedBy !== desk || !matches.isCurrentFor(data)) matches.search(data, pit.nid);
      const { found, count } = matches;
      // Unsolicited Data is dropped, unless it answers a command that the forwarder itself sent.
      if (count === 0) return this.replies.offer(data, run.dry) ? Verdict.Consumed : run.drop('unsolicited');
      const served = data.ndn.served ?? (count > 1 ? new Set<number>() : undefined);
      let sent = 0;
      for (let i = 0; i < count; i++) {
        const entry = found[i];
        // Before the Interest is satisfied, its strategy may take a measurement, or learn a route.
        if (pit.store.hasFlag(entry, PitFlag.WantsData)) {
          const upstream = this.faces.get(data.ndn.link.incomingFaceId);
          desk.view.data = data;
          if (upstream !== undefined) desk.recall(entry)?.onData?.(desk.view, upstream);
        }
        sent += this.sendDownstream(pit, entry, data, served);
        // The entry ends, and leaves its nonces in the dead nonce list if they could still loop.
        if (!run.dry) pit.satisfy(entry, data);
      }
      return sent > 0 ? Verdict.Consumed : run.drop('no-downstream');
    } finally {
      desk.leave();
    }
  }

  /** Returns how many copies went out. */
  private sendDownstream(pit: Pit, entry: number, data: Packet, served: Set<number> | undefined): number {
    const { ins } = pit.store;
    const { link } = data.ndn;
    let sent = 0;
    for (let record = ins.first(entry); record !== 0; record = ins.next(record)) {
      const face = this.faces.get(ins.faceId(record));
      if (face === undefined || !ins.isUnexpired(record)) continue;
      // Data does not go back where it came from, unless the link is ad hoc.
      if (face.faceId === link.incomingFaceId && !face.adHoc) continue;
      // Scope control: /localhost does not leave this host.
      if (!face.local && isUnder(data, LOCALHOST)) continue;
      // One copy is enough for a face, unless it matches by token: then each Interest needs its own.
      if (served?.has(face.faceId) && ins.tokenLength(record) === 0) continue;
      served?.add(face.faceId);
      ins.restoreToken(record, link);
      this.egress.sendFrom(pit, face, data);
      sent++;
    }
    return sent;
  }

  // ---- Nack ----

  /** `pit-nack`: an upstream cannot answer. */
  receiveNack(desk: PitDesk, nack: Packet, run: Run): Verdict {
    const { pit } = desk;
    const { ndn } = nack;
    if (ndn.type !== NdnType.Nack) return run.drop(Dropped.WrongType);
    const upstream = this.faces.get(ndn.link.incomingFaceId);
    if (upstream === undefined) return run.drop(Dropped.NotFromFace);
    // On a shared link, one peer does not speak for the others.
    if (!upstream.pointToPoint) return run.drop('nack-on-shared-link');
    if (desk.occupied) return run.drop(Dropped.Reentered);
    // The Nack must carry the nonce of the latest Interest that went to this upstream.
    const entry = pit.findNacked(nack);
    if (entry === 0) return run.drop('unsolicited-nack');
    // Record it on the out-record.
    const { ins, outs } = pit.store;
    const record = outs.find(entry, upstream.faceId);
    const before = outs.nack(record);
    const reason = knownReason(ndn.link.nackReason);
    run.trace?.note(pit, `${upstream.id} has Nacked a pending Interest, with reason ${NackReason[reason]}`);
    outs.setNack(record, reason);
    desk.enter();
    try {
      // The strategy may try another upstream. By default the Nack is passed on once all have Nacked.
      const strategy = desk.recall(entry);
      if (strategy?.onNack) strategy.onNack(desk.view, upstream, reason);
      else relayNack(pit, this.egress, entry, run.dry);
    } finally {
      desk.leave();
      // The entry ends when nobody is left to tell, or to wait for.
      if (run.dry) outs.setNack(record, before);
      else if (ins.first(entry) === 0 || !pit.awaitsAny(entry)) pit.giveUp(entry);
    }
    return Verdict.Consumed;
  }
}

function describeMatch(fib: Fib, { prefixId, nextHops }: InterestView): string {
  if (prefixId === 0) return 'no prefix matches';
  const hops = nextHops.map(({ face, exactCost }) => `${face.id} (cost ${exactCost})`);
  return `prefix ${fib.prefixAt(prefixId)}; ${hops.length === 0 ? 'no eligible next hop' : `next hops ${hops.join(', ')}`}`;
}
