import { create } from '@bufbuild/protobuf';
import { Forwarding } from '../../gen/forwarding/service_pb';
import { type PacketTrace, PacketTraceSchema, TraceStep_Kind } from '../../gen/fwdplane/v1/trace_pb';
import type { Transport } from '../../ndn/transport/transport';
import type { Packet } from '../../packet/packet';
import { Pipeline } from '../../pipeline/pipeline';
import { frameOf, Trace } from '../../pipeline/trace';
import type { Dataplane } from '../../provision/dataplane';
import type { Reach } from '../coverage/reach';
import { MemoryPlug } from './memory-plug';
import type { Framing, Plug, Receiver, Site } from './site';

/** A context of a dataplane in this process, on in-memory links. */
export class LocalSite implements Site {
  private readonly plugs = new Map<string, MemoryPlug>();

  /** `mayTrace` is asked for each packet. Of the others, only drops are reported. */
  constructor(
    readonly backend: Dataplane,
    readonly contextId: string,
    private readonly mayTrace: () => boolean,
    private readonly reach: Reach | undefined,
  ) {}

  async plug(portId: string, framing: Framing, receive: Receiver): Promise<Plug> {
    const plug = new MemoryPlug(this.backend, this.contextId, portId, framing, receive);
    this.plugs.set(portId, plug);
    return plug;
  }

  async setCarrier(portId: string, present: boolean): Promise<void> {
    this.plugs.get(portId)?.setCarrier(present);
  }

  async activate(onTrace: (trace: PacketTrace) => void): Promise<void> {
    const context = this.backend.context(this.contextId);
    const pipeline = context.services.get(Pipeline);
    for (const plug of this.plugs.values()) plug.context = context;
    let latest: Packet | undefined;
    pipeline.observe({
      arrive: (_port, packet): void => {
        latest = packet;
        if (pipeline.trace !== undefined || !(this.mayTrace() || this.reach)) return;
        // The trace fills as the packet goes. It is logged first, so that it precedes the frames that it causes.
        pipeline.trace = this.reach?.traceOf(packet) ?? new Trace(packet);
        onTrace(pipeline.trace.message);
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
    for (const plug of this.plugs.values()) plug.setCarrier(false);
  }
}
