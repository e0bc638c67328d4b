import type { Clock, Timer } from '../../core/clock';
import type { NackReason } from '../../tlv/tlv-types';
import type { Data } from '../packet/data';
import type { Interest } from '../packet/interest';
import { CANCELLED, type ExpressResult, TIMED_OUT } from './results';

interface Pending {
  readonly interest: Interest;
  /** The Interest as it is sent, with any link fields. */
  readonly frame: Uint8Array;
  readonly key: string;
  readonly timer: Timer;
  readonly signal: AbortSignal | undefined;
  readonly resolve: (result: ExpressResult) => void;
}

/** Without an implicit digest, so that Data finds the Interest by its own name. */
const keyOf = ({ name }: Interest): string => (name.isFullName ? name.prefix(-1) : name).key;

function addTo<K>(groups: Map<K, Set<Pending>>, key: K, pending: Pending): void {
  const group = groups.get(key);
  if (group) group.add(pending);
  else groups.set(key, new Set([pending]));
}

/** Returns whether that emptied the group. */
function removeFrom<K>(groups: Map<K, Set<Pending>>, key: K, pending: Pending): boolean {
  const group = groups.get(key);
  group?.delete(pending);
  return group?.size === 0 && groups.delete(key);
}

/** The Interests that an application waits on. Each ends exactly once. */
export class PendingInterests {
  private readonly byName = new Map<string, Set<Pending>>();
  /** One listener a signal, however many Interests share it. */
  private readonly bySignal = new Map<AbortSignal, Set<Pending>>();
  private prefixInterests = 0;
  private readonly onAbort = (event: Event): void => {
    for (const pending of this.bySignal.get(event.target as AbortSignal) ?? []) this.settle(pending, CANCELLED);
  };

  constructor(private readonly clock: Clock) {}

  get frames(): Uint8Array[] {
    return this.all().map(({ frame }) => frame);
  }

  add(interest: Interest, frame: Uint8Array, timeoutMs: number, signal?: AbortSignal): Promise<ExpressResult> {
    return new Promise((resolve) => {
      const timer = this.clock.after(timeoutMs, () => this.settle(pending, TIMED_OUT));
      const pending: Pending = { interest, frame, key: keyOf(interest), timer, signal, resolve };
      addTo(this.byName, pending.key, pending);
      if (interest.canBePrefix) this.prefixInterests++;
      if (!signal) return;
      if (!this.bySignal.has(signal)) signal.addEventListener('abort', this.onAbort);
      addTo(this.bySignal, signal, pending);
    });
  }

  /** Returns whether anything waited for `data`. */
  satisfy(data: Data, congestionMark: number): boolean {
    if (this.byName.size === 0) return false;
    const { name } = data;
    const { key } = name;
    let wanted = false;
    for (let count = this.prefixInterests > 0 ? 0 : name.length; count <= name.length; count++) {
      for (const pending of this.byName.get(key.slice(0, name.prefixSize(count))) ?? []) {
        if (!pending.interest.matches(data)) continue;
        this.settle(pending, { kind: 'data', data, congestionMark });
        wanted = true;
      }
    }
    return wanted;
  }

  /**
   * A forwarder keeps one record for equal Interests from one face, and Nacks only the newest nonce. So that Nack ends
   * them all, while one with a nonce that is no longer pending ends none.
   */
  nack(refused: Interest, reason: NackReason): boolean {
    const equals = [...(this.byName.get(keyOf(refused)) ?? [])].filter(
      ({ interest }) =>
        interest.name.equals(refused.name) &&
        interest.canBePrefix === refused.canBePrefix &&
        interest.mustBeFresh === refused.mustBeFresh,
    );
    const newest = equals.findLastIndex(({ interest }) => interest.nonce === refused.nonce);
    for (const pending of equals.slice(0, newest + 1)) this.settle(pending, { kind: 'nack', reason });
    return newest >= 0;
  }

  cancelAll(): void {
    for (const pending of this.all()) this.settle(pending, CANCELLED);
  }

  private all(): Pending[] {
    return [...this.byName.values()].flatMap((group) => [...group]);
  }

  private settle(pending: Pending, result: ExpressResult): void {
    const { signal } = pending;
    pending.timer.cancel();
    removeFrom(this.byName, pending.key, pending);
    if (pending.interest.canBePrefix) this.prefixInterests--;
    if (signal && removeFrom(this.bySignal, signal, pending)) signal.removeEventListener('abort', this.onAbort);
    pending.resolve(result);
  }
}
