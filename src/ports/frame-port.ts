import { CounterId } from '../gen/forwarding/common_pb';
import type { Packet } from '../packet/packet';
import { Port } from '../pipeline/port';
import { Segmenter } from './offload/segmenter';

const INBOUND_LOSSES: ReadonlySet<string> = new Set([
  'kernel-overflow',
  'receive-overflow',
  'wrong-peer',
  'oversized',
  'bad-descriptor',
  'unknown-offload',
]);

/** A port that carries whole frames. It is given a TCP super-frame as the segments that a wire would see. */
export abstract class FramePort extends Port {
  /** @internal */
  override readonly sendsBareFrames: boolean = true;
  /** Whether a frame that a capture cut short can leave as it is. On a wire it would be a damaged one. */
  protected readonly takesCutFrames: boolean = false;

  /** Copies what it keeps of `bytes[start..end)`, which is `packet` or a segment of it. Returns the drop reason. */
  protected abstract sendFrame(bytes: Uint8Array, start: number, end: number, packet: Packet): string | undefined;

  protected transmit(packet: Packet): string | undefined {
    const refusal = this.refusal(packet);
    if (refusal !== undefined) return refusal;
    if (packet.missing > 0 && !this.takesCutFrames) return 'cut-short';
    const { bytes, start, end, offload } = packet;
    if (offload.segmentSize === 0) return this.sendFrame(bytes, start, end, packet);
    const segmenter = this.context.services.get(Segmenter);
    if (!segmenter.begin(bytes, start, end, end - offload.tcpLength, offload.segmentSize)) return 'bad-offload';
    return this.sendSegments(segmenter, packet);
  }

  protected sendSegments(segmenter: Segmenter, packet: Packet): string | undefined {
    for (let length = segmenter.next(); length > 0; length = segmenter.next()) {
      const failure = this.sendFrame(segmenter.segment, 0, length, packet);
      if (failure !== undefined) return failure;
    }
    return undefined;
  }

  /** Counts frames that were lost outside the pipeline: before it saw them, or after it was done with them. */
  protected countLost(reason: string, frames: number): void {
    if (frames === 0) return;
    this.counters.add(INBOUND_LOSSES.has(reason) ? CounterId.RX_DROP_PACKETS : CounterId.TX_ERROR_PACKETS, frames);
    this.counters.drop(reason, frames);
  }

  protected setFault(fault: string): void {
    if (this.fault === undefined) this.fail(fault);
  }

  protected warn(message: string): void {
    this.context.log.warn({ context: this.context.id, port: this.id }, message);
  }

  protected announce(): void {
    this.pipeline.portEvents.announce(this);
  }
}
