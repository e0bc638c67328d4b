import type { Port } from '../../pipeline/port';
import { BurstGatherer } from '../../sys/frame-burst';
import { type Offload, Segmentation } from '../../sys/frame-device';
import { Layer } from './header-chain';
import { finishChecksum } from './pending-checksum';
import { Segmenter } from './segmenter';

/**
 * Does at once the work that a frame's sender left undone, so that the pipeline sees the frame as a wire would.
 * Only a TCP super-frame stays whole: its segments differ in nothing that a table can usefully match.
 */
export class DeviceInput {
  /** Not the context's, which an output port may need while this one is in mid-frame. */
  private readonly segmenter = new Segmenter();
  private readonly burst: BurstGatherer;

  constructor(private readonly port: Port) {
    this.burst = new BurstGatherer(port);
  }

  /** As `receive`, but an ordinary frame waits for `endBurst`. */
  gather(bytes: Uint8Array, start: number, end: number, offload: Offload): boolean {
    if (offload.segmentation !== Segmentation.None) return this.receive(bytes, start, end, offload);
    finish(bytes, start, end, offload);
    this.burst.add(bytes, start, end);
    return true;
  }

  endBurst(): void {
    this.burst.flush();
  }

  /** False if the frame is a super-frame that cannot be cut up. */
  receive(bytes: Uint8Array, start: number, end: number, offload: Offload): boolean {
    const { checksumStart, segmentation, segmentSize } = offload;
    this.endBurst();
    if (segmentation === Segmentation.None) {
      finish(bytes, start, end, offload);
      this.port.receive(bytes, start, end);
      return true;
    }
    const { segmenter, port } = this;
    const transportAt = checksumStart < 0 ? -1 : start + checksumStart;
    if (segmentation === Segmentation.Unknown || !segmenter.begin(bytes, start, end, transportAt, segmentSize)) {
      return false;
    }
    const { layers, offsets, count } = segmenter.chain;
    if (layers[count - 1] === Layer.Udp) {
      for (let length = segmenter.next(); length > 0; length = segmenter.next())
        port.receive(segmenter.segment, 0, length);
      return true;
    }
    const packet = port.parse(bytes, start, end);
    if (packet === undefined) return true;
    packet.offload.segmentSize = segmentSize;
    packet.offload.tcpLength = end - start - offsets[count - 1];
    port.input(packet);
    return true;
  }
}

function finish(bytes: Uint8Array, start: number, end: number, { checksumStart, checksumOffset }: Offload): void {
  if (checksumStart >= 0) finishChecksum(bytes, start + checksumStart, end, checksumOffset);
}
