import type { Timer } from '../../../core/clock';
import type { Context } from '../../../core/context';
import { Transport, type TransportUser } from './transport';

const CONNECT_TIMEOUT_MS = 4000;

/** A transport over a connection, which a channel accepted or which it makes itself, and then can make again. */
export abstract class ConnectionTransport extends Transport {
  private connectTimer: Timer | undefined = undefined;

  constructor(
    protected readonly context: Context,
    private readonly dials: boolean,
  ) {
    super();
  }

  /** Leads to `established` or `fail`, at once or later. */
  protected abstract connect(): void;

  /** Lets go of the connection, whatever its state. */
  protected abstract disconnect(): void;

  override get recovers(): boolean {
    return this.dials;
  }

  override start(user: TransportUser): void {
    super.start(user);
    this.reconnect();
  }

  override reconnect(): void {
    if (this.dials) this.connectTimer = this.context.after(CONNECT_TIMEOUT_MS, () => this.fail('connecting timed out'));
    this.connect();
  }

  override close(): void {
    this.connectTimer?.cancel();
    this.disconnect();
    super.close();
  }

  protected established(): void {
    this.connectTimer?.cancel();
    this.connected = true;
    if (this.dials) this.context.guard(() => this.user?.transportUp());
  }

  protected fail(cause: string): void {
    this.connectTimer?.cancel();
    this.connected = false;
    this.disconnect();
    this.context.guard(() => this.user?.transportDown(cause));
  }

  /** For `disconnect`: frames that were still queued. */
  protected countUnsent(frames: number): void {
    if (frames > 0) this.user?.framesLost('unsent-at-close', frames);
  }
}
