import { create } from '@bufbuild/protobuf';
import type { Batch } from '../../core/batch';
import { Forwarding } from '../../gen/forwarding/service_pb';
import { type PacketTrace, PacketTraceSchema, TraceStep_Kind } from '../../gen/fwdplane/v1/trace_pb';
import type { Transport } from '../../ndn/transport/transport';
import type { Packet } from '../../packet/packet';
import { type LinkMembership, MemoryLinks } from '../../pipeline/memory-links';
import { Pipeline } from '../../pipeline/pipeline';
import { frameOf, Trace } from '../../pipeline/trace';
import type { Dataplane } from '../../provision/dataplane';
import type { Framing, Plug, Receiver, Site } from './site';

/** The trace fills as the packet goes. It is logged first, so that it precedes the frames that it causes. */
function follow(pipeline: Pipeline, packet: Packet): PacketTrace {
  pipeline.trace = new Trace(packet);
  return pipeline.trace.message;
}

/** A context of a dataplane in this process, on in-memory links. */
export class LocalSite implements Site {
  private readonly memberships: LinkMembership[] = [];
  private batch: Batch | undefined = undefined;

  /** `mayTrace` is asked for each packet. Of the others, only drops are reported. */
  constructor(
    readonly backend: Dataplane,
    readonly contextId: string,
    private readonly mayTrace: () => boolean,
  ) {}

  async plug(portId: string, framing: Framing, receive: Receiver): Promise<Plug> {
    const name = Buffer.from(`${this.contextId}\0${portId}`).toString('hex');
    const membership = this.backend.environment.services.get(MemoryLinks).join(name, { receive });
    this.memberships.push(membership);
    const settings = framing === 'ndn' ? { face: { uri: `memory://${name}` } } : { link: name };
    const send = (frame: Uint8Array): void => {
      // In a batch the frame is handled at once, and not by one more timer.
      this.batch?.begin();
      membership.send(frame);
      this.batch?.end();
    };
    return { settings, send };
  }

  async activate(onTrace: (trace: PacketTrace) => void): Promise<void> {
    const pipeline = this.backend.context(this.contextId).services.get(Pipeline);
    this.batch = pipeline.context.batch;
    let latest: Packet | undefined;
    pipeline.observe({
      arrive: (_port, packet): void => {
        latest = packet;
        if (pipeline.trace === undefined && this.mayTrace()) onTrace(follow(pipeline, packet));
      },
      drop: (port, reason): void => {
        if (pipeline.trace !== undefined || latest === undefined) return;
        const steps = [{ kind: TraceStep_Kind.DROP, objectId: port.id, text: reason }];
        onTrace(create(PacketTraceSchema, { frame: frameOf(latest), startHeader: latest.firstHeader, steps }));
      },
    });
  }

  transport(): Transport {
    return this.backend.ndnTransport(this.contextId);
  }

  async close(): Promise<void> {
    if (this.backend.hasContext(this.contextId)) {
      await this.backend.call(Forwarding.method.contextDelete, { contextId: { id: this.contextId } });
    }
    for (const membership of this.memberships) membership.leave();
  }
}
