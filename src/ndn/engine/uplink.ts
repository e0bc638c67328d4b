import type { Clock, Timer } from '../../core/clock';
import { NdnError, reasonOf } from '../../tlv/errors';
import type { Connection, Transport } from '../transport/transport';

export interface UplinkEvents {
  receive(frame: Uint8Array, from: Connection | undefined): void;
  lost(error: NdnError): void;
  restored(): void;
}

const FIRST_RETRY_MS = 100;
const LONGEST_RETRY_MS = 5000;
const PLAIN_CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'no such socket',
  ECONNREFUSED: 'nothing listens there',
  EACCES: 'permission denied',
  ENOTFOUND: 'unknown host',
};

/** The connection to the forwarder, opened again whenever it is lost. */
export class Uplink {
  /** Absent while disconnected. */
  connection: Connection | undefined;
  closed = false;
  private retry: Timer | undefined;

  constructor(
    readonly transport: Transport,
    private readonly clock: Clock,
    private readonly events: UplinkEvents,
  ) {}

  async open(): Promise<void> {
    const { transport, events } = this;
    let connection: Connection | undefined;
    let ended = false;
    try {
      connection = await transport.open({
        receive: (frame) => this.closed || events.receive(frame, connection),
        closed: (cause) => {
          ended = true;
          if (connection && !this.closed) this.lose(cause);
        },
      });
      if (ended) throw new Error('it hung up at once');
    } catch (cause) {
      const reason = PLAIN_CAUSES[(cause as NodeJS.ErrnoException)?.code ?? ''] ?? reasonOf(cause);
      throw new NdnError('UNAVAILABLE', `no forwarder at ${transport.uri}: ${reason}`, { cause });
    }
    if (this.closed) connection.close();
    else this.connection = connection;
  }

  close(): void {
    this.closed = true;
    this.retry?.cancel();
    this.connection?.close();
    this.connection = undefined;
  }

  private lose(cause: Error | undefined): void {
    this.connection = undefined;
    this.reopenAfter(FIRST_RETRY_MS);
    const reason = cause ? `: ${cause.message}` : '';
    this.events.lost(new NdnError('UNAVAILABLE', `lost the forwarder at ${this.transport.uri}${reason}`, { cause }));
  }

  private reopenAfter(delayMs: number): void {
    this.retry = this.clock.after(delayMs, () =>
      this.open().then(
        () => this.closed || this.events.restored(),
        () => this.closed || this.reopenAfter(Math.min(2 * delayMs, LONGEST_RETRY_MS)),
      ),
    );
  }
}
