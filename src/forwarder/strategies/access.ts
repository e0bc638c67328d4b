import { RttEstimator } from '../rtt-estimator';
import { defineStrategy } from './define';
import type { InnerInterest } from './inner-interest';
import type { PendingInterest, Strategy, StrategyFace } from './strategy';

const SUPPRESSION_MS = 100;
const MEMORY_MS = 8000;
const MOST_PREFIXES = 65_536;

/** Who answered last under one prefix, and how fast. */
class LastAnswer {
  upstream: StrategyFace | undefined = undefined;
  readonly rtt = new RttEstimator();
  at = 0;
}

class Access implements Strategy {
  /** By the hash of the prefix. Where two collide, the wrong next hop is tried first, and that is all. */
  private readonly answers = new Map<number, LastAnswer>();
  private readonly rttByFace = new WeakMap<StrategyFace, RttEstimator>();

  onInterest(interest: InnerInterest): void {
    const sinceSentMs = interest.now - interest.sentAt();
    if (sinceSentMs < SUPPRESSION_MS) return;
    // A retransmission means that something went wrong, so it goes everywhere.
    if (Number.isFinite(sinceSentMs) || !this.sendToLastUpstream(interest)) {
      for (const { face } of interest.nextHops) interest.send(face);
    }
  }

  /** The upstream that answered last has not answered in time. */
  onWake(interest: PendingInterest): void {
    for (const { face } of interest.nextHops) if (!interest.tried(face)) interest.send(face);
  }

  /** Nacks are not passed on, but there is no need to wait any longer. */
  onNack(interest: PendingInterest): void {
    this.onWake(interest);
  }

  onData(interest: InnerInterest, upstream: StrategyFace): void {
    const rttMs = interest.now - interest.sentAt(upstream);
    if (!Number.isFinite(rttMs) || interest.dry) return;
    const faceRtt = this.rttByFace.get(upstream) ?? new RttEstimator();
    this.rttByFace.set(upstream, faceRtt);
    faceRtt.measure(rttMs);
    // The Data speaks for its siblings.
    const name = interest.hashesOf(interest.data);
    const answer = this.answerAt(name.hashAt(Math.max(0, name.depth - 1)));
    if (answer.upstream === upstream) answer.rtt.measure(rttMs);
    else answer.rtt.copyFrom(faceRtt);
    answer.upstream = upstream;
    answer.at = interest.now;
  }

  private sendToLastUpstream(interest: InnerInterest): boolean {
    const answer = this.longestMatch(interest);
    if (answer === undefined) return false;
    for (const { face } of interest.nextHops) {
      if (face !== answer.upstream || !interest.send(face)) continue;
      interest.wakeAfter(answer.rtt.timeoutMs);
      return true;
    }
    return false;
  }

  private longestMatch(interest: InnerInterest): LastAnswer | undefined {
    const name = interest.hashesOf(interest.packet);
    for (let depth = name.depth; depth >= 0; depth--) {
      const answer = this.answers.get(name.hashAt(depth));
      if (answer !== undefined && interest.now - answer.at < MEMORY_MS) return answer;
    }
    return undefined;
  }

  private answerAt(hash: number): LastAnswer {
    let answer = this.answers.get(hash);
    if (answer === undefined) {
      if (this.answers.size === MOST_PREFIXES) this.answers.clear();
      answer = new LastAnswer();
      this.answers.set(hash, answer);
    }
    return answer;
  }
}

export const access = defineStrategy({
  word: 'access',
  version: 1,
  about: 'For the last hop: asks the next hop that last answered a like name, and all of them if it is late.',
  create: (): Strategy => new Access(),
});
