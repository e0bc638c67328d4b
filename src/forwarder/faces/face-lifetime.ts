import type { Timer } from '../../core/clock';
import type { Context } from '../../core/context';
import { FacePortDesc_Persistency as Persistency } from '../../gen/forwarding/ndn_faces_pb';
import type { Transport } from './transports/transport';

export const DEFAULT_IDLE_TIMEOUT_MS = 600_000;

const enum Retry {
  FirstMs = 250,
  LongestMs = 30_000,
}

interface MortalFace {
  readonly context: Context;
  readonly transport: Transport;
  /** The listener that made it, if one did. */
  readonly owner: { readonly idleTimeoutMs: number } | undefined;
  end(cause: string): unknown;
}

/**
 * What follows a failure or silence, by the face's persistency:
 *
 *                 on-demand   persistent   permanent
 *   it fails      ends        ends         connects again, ever more slowly
 *   it is idle    ends        stays        stays
 *
 * After a restart, a saved face counts as permanent until it has connected once: its peer may be restarting too.
 */
export class FaceLifetime {
  persistency: Persistency = Persistency.PERMANENT;
  /** When the latest frame came. */
  lastHeard: number;
  /** Why the transport is down. */
  failure: string | undefined = undefined;
  private idleTimer: Timer | undefined = undefined;
  private retryTimer: Timer | undefined = undefined;
  private retryMs: number = Retry.FirstMs;
  private awaitingPeer: boolean;

  constructor(private readonly face: MortalFace) {
    this.lastHeard = face.context.batch.now;
    this.awaitingPeer = face.context.restoring;
  }

  /** The time until the face ends for being idle; undefined if it never does. */
  get expiresInMs(): number | undefined {
    const { context, transport, owner } = this.face;
    if (this.persistency !== Persistency.ON_DEMAND || !transport.connectionless) return undefined;
    const idleTimeoutMs = owner?.idleTimeoutMs ?? DEFAULT_IDLE_TIMEOUT_MS;
    return idleTimeoutMs === 0 ? undefined : Math.max(0, this.lastHeard + idleTimeoutMs - context.clock.now());
  }

  start(): void {
    this.lastHeard = this.face.context.clock.now();
    this.watchIdleness();
  }

  /** The persistency or the idle timeout may have changed. */
  reconsider(): void {
    this.watchIdleness();
    if (this.failure !== undefined && !this.keepsTrying) this.face.end(this.failure);
  }

  recovered(): void {
    this.retryTimer?.cancel();
    this.retryMs = Retry.FirstMs;
    this.failure = undefined;
    this.awaitingPeer = false;
  }

  /** Whether the face lives on. */
  survives(cause: string): boolean {
    const { context, transport } = this.face;
    this.failure = cause;
    if (!this.keepsTrying || !transport.recovers) {
      this.face.end(cause);
      return false;
    }
    this.retryTimer?.cancel();
    this.retryTimer = context.after(this.retryMs, () => transport.reconnect());
    this.retryMs = Math.min(2 * this.retryMs, Retry.LongestMs);
    return true;
  }

  close(): void {
    this.idleTimer?.cancel();
    this.retryTimer?.cancel();
  }

  private get keepsTrying(): boolean {
    return this.persistency === Persistency.PERMANENT || this.awaitingPeer;
  }

  private watchIdleness(): void {
    this.idleTimer?.cancel();
    const left = this.expiresInMs;
    if (left === undefined) return;
    const { face } = this;
    this.idleTimer = face.context.after(left, () => (this.expiresInMs === 0 ? face.end('idle') : this.watchIdleness()));
  }
}
