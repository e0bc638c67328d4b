import type { Context } from '../../../core/context';
import { type LinkEnd, type LinkMembership, MemoryLinks } from '../../../pipeline/memory-links';
import { QUEUE_LIMIT, Transport, type TransportUser } from './transport';

/** What a queued frame costs beyond its bytes. */
const FRAME_OVERHEAD = 128;

/** Exchanges frames with something in this process. What it is given waits until no packet is running. */
export abstract class QueuedTransport extends Transport {
  private inbox: Uint8Array[] = [];
  private inboxBytes = 0;

  constructor(protected readonly context: Context) {
    super();
  }

  reserve(length: number): number {
    this.outgoing = new Uint8Array(length);
    return 0;
  }

  get full(): boolean {
    return this.inboxBytes > QUEUE_LIMIT;
  }

  /** Keeps `frame`, and may change it. */
  receive(frame: Uint8Array): void {
    if (this.full) {
      this.user?.framesLost('queue-full', 1);
      return;
    }
    this.inboxBytes += frame.length + FRAME_OVERHEAD;
    if (this.inbox.push(frame) === 1) this.context.batch.flushLater(this);
  }

  flush(): void {
    const { inbox } = this;
    this.inboxBytes = 0;
    // Frames mostly come one at a time, and then the array can be used again.
    if (inbox.length === 1) this.pass(inbox.pop() as Uint8Array);
    else {
      this.inbox = [];
      for (const frame of inbox) this.pass(frame);
    }
  }

  private pass(frame: Uint8Array): void {
    this.user?.receiveFrame(frame, 0, frame.length, 0);
  }

  /** Tells the face of a change after the frames that came before it. */
  protected announce(connected: boolean, cause: string): void {
    this.connected = connected;
    this.context.batch.flushLater({
      flush: (): void => (connected ? this.user?.transportUp() : this.user?.transportDown(cause)),
    });
  }
}

/** One end of a named in-memory link. */
export class MemoryTransport extends QueuedTransport implements LinkEnd {
  private membership: LinkMembership | undefined = undefined;

  constructor(
    context: Context,
    private readonly link: string,
  ) {
    super(context);
    this.remoteUri = this.localUri = `memory://${link}`;
  }

  override get recovers(): boolean {
    return true;
  }

  override get adjustableMtu(): boolean {
    return true;
  }

  override open(): void {
    this.membership = this.context.environment.services.get(MemoryLinks).join(this.link, this);
  }

  override start(user: TransportUser): void {
    super.start(user);
    this.connected = this.membership?.peerPresent ?? false;
  }

  /** From Node's pool: a buffer of its own for each frame would cost a tenth of a hop. */
  override reserve(length: number): number {
    this.outgoing = Buffer.allocUnsafe(length);
    return 0;
  }

  override commit(): string | undefined {
    return this.membership?.send(this.outgoing) ? undefined : 'queue-full';
  }

  peerChanged(present: boolean): void {
    if (this.user !== undefined) this.announce(present, 'the other end left the link');
  }

  override close(): void {
    super.close();
    this.membership?.leave();
  }
}
