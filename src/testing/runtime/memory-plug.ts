import type { Context } from '../../core/context';
import { type LinkMembership, MemoryLinks } from '../../pipeline/memory-links';
import { Port } from '../../pipeline/port';
import type { Dataplane } from '../../provision/dataplane';
import type { Framing, Plug, Receiver } from './site';

/** The harness's end of an in-memory link. What a frame causes is sent before `send` returns. */
export class MemoryPlug implements Plug {
  /** Set once the port exists. */
  context: Context | undefined = undefined;
  private readonly name: string;
  private membership: LinkMembership | undefined = undefined;

  constructor(
    private readonly dataplane: Dataplane,
    contextId: string,
    private readonly portId: string,
    private readonly framing: Framing,
    private readonly receiver: Receiver,
  ) {
    this.name = Buffer.from(`${contextId}\0${portId}`).toString('hex');
    this.setCarrier(true);
  }

  get settings(): Plug['settings'] {
    return this.framing === 'ndn' ? { face: { uri: `memory://${this.name}` } } : { link: this.name };
  }

  send(frame: Uint8Array): void {
    const { context, membership } = this;
    if (context === undefined || !membership?.peerPresent) return;
    // A link port would queue the frame for a timer of its own.
    const port = this.framing === 'ethernet' ? context.objects.findById(this.portId) : undefined;
    context.batch.begin();
    if (port instanceof Port) port.receive(frame, 0, frame.length);
    else membership.send(frame);
    context.batch.end();
  }

  /** From the port. */
  receive(frame: Uint8Array): void {
    this.receiver.send(frame);
  }

  setCarrier(present: boolean): void {
    if (present) this.membership ??= this.dataplane.environment.services.get(MemoryLinks).join(this.name, this);
    else {
      this.membership?.leave();
      this.membership = undefined;
    }
  }
}
