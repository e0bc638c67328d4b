import type { Context } from '../core/context';
import { invalid } from '../core/errors';
import { Life } from '../core/object';
import type { Transaction } from '../core/transaction';
import { LinkPortDescSchema, type PortDesc, PortType } from '../gen/forwarding/ports_pb';
import { definePort } from '../kinds';
import { member } from '../pipeline/action';
import { type LinkMembership, MemoryLinks } from '../pipeline/memory-links';
import { only, text } from '../syntax';
import { copyBytes } from '../sys/copy-bytes';
import { BurstGatherer } from '../sys/frame-burst';
import { FramePort } from './frame-port';

const MOST_WAITING_FRAMES = 16_384;
const MOST_WAITING_BYTES = 16 << 20;
const FEWEST_IN_BURST = 32;
const BURST_BYTES = 32_768;

/** One end of an in-memory wire. It is up while there is another end. */
class LinkPort extends FramePort {
  private readonly name: string;
  private membership: LinkMembership | undefined = undefined;
  private waiting: Uint8Array[] = [];
  private waitingBytes = 0;
  private announcedUp = false;
  private staging: { readonly burst: BurstGatherer; readonly bytes: Uint8Array } | undefined = undefined;

  constructor(context: Context, id: string, desc: PortDesc) {
    super(context, id, desc);
    this.name = member(desc.port, 'link').name;
    if (this.name === '') throw invalid('a link needs a name');
  }

  /** Joins here and not in `open`, so that no frame can pass before the transaction's outcome is known. */
  override configure(desc: PortDesc, tx: Transaction): void {
    super.configure(desc, tx);
    if (this.enabled) this.join();
  }

  /** Set down, it lets go of the wire, so that the other end goes down too. */
  override setAdminState(up: boolean, tx: Transaction): void {
    super.setAdminState(up, tx);
    if (!up) tx.onCommit(() => this.enabled || this.leave());
    else if (this.membership === undefined) {
      this.join();
      tx.onRollback(() => this.leave());
    }
  }

  override start(): void {
    this.announcedUp = this.up;
  }

  override get up(): boolean {
    return this.started && this.enabled && this.membership?.peerPresent === true;
  }

  override get farEnd(): LinkPort | undefined {
    return this.membership?.peerPort as LinkPort | undefined;
  }

  override details(): Record<string, string> {
    return { link: this.name };
  }

  protected sendFrame(bytes: Uint8Array, start: number, end: number): string | undefined {
    const frame = Buffer.allocUnsafe(end - start);
    copyBytes(bytes, start, end, frame, 0);
    if (this.membership?.send(frame)) return undefined;
    return this.membership?.peerPresent ? 'queue-full' : 'port-down';
  }

  protected override stateChanged(): void {
    this.announcedUp = this.up;
    super.stateChanged();
  }

  protected override close(): void {
    this.leave();
  }

  private leave(): void {
    this.membership?.leave();
    this.membership = undefined;
  }

  private join(): void {
    this.membership ??= this.context.environment.services.get(MemoryLinks).join(this.name, {
      linkPort: this,
      receive: (frame) => this.enqueue(frame),
      peerChanged: () => this.later(() => this.announceChange()),
    });
  }

  private enqueue(frame: Uint8Array): void {
    if (this.waiting.length === MOST_WAITING_FRAMES || this.waitingBytes >= MOST_WAITING_BYTES) {
      this.countLost('receive-overflow', 1);
      return;
    }
    this.waitingBytes += frame.length;
    if (this.waiting.push(frame) === 1) this.later(() => this.deliver());
  }

  private deliver(): void {
    const frames = this.waiting;
    this.waiting = [];
    this.waitingBytes = 0;
    if (frames.length >= FEWEST_IN_BURST && this.life !== Life.CleanedUp && this.takesPaths) this.deliverBursts(frames);
    else for (const frame of frames) if (this.life !== Life.CleanedUp) this.receive(frame, 0, frame.length);
  }

  /** A burst lies in one buffer, so the frames are copied once more. */
  private deliverBursts(frames: readonly Uint8Array[]): void {
    this.staging ??= { burst: new BurstGatherer(this), bytes: Buffer.alloc(BURST_BYTES) };
    const { burst, bytes } = this.staging;
    let at = 0;
    for (const frame of frames) {
      const { length } = frame;
      if (at + length > bytes.length) {
        burst.flush();
        at = 0;
      }
      if (length > bytes.length) this.receive(frame, 0, length);
      else {
        bytes.set(frame, at);
        burst.add(bytes, at, at + length);
        at += length;
      }
    }
    burst.flush();
  }

  private announceChange(): void {
    if (this.membership !== undefined && this.up !== this.announcedUp) this.stateChanged();
  }

  private later(work: () => void): void {
    this.context.clock.defer(() => this.context.guard(work));
  }
}

export const link = definePort({
  word: 'link',
  about: 'An in-memory wire to the other port that gives this name.',
  proto: [PortType.LINK, 'link'],
  settings: only(LinkPortDescSchema, 'name', text),
  wire: 'inside',
  drops: {
    'receive-overflow': 'too many frames were waiting',
  },
  create: (context, id, desc) => new LinkPort(context, id, desc),
});
