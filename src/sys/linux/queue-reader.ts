import { type FrameHandler, Offload } from '../frame-device';
import { FrameLimit } from './frame-queue';
import { addressOf, Errno, errno, libc } from './libc';
import { MessageVector } from './message-vector';
import { dropCounter, MSG_TRUNC, OUTGOING_PACKET, PacketOption, restoreFrame } from './packet-setup';
import { setOption } from './sockets';
import { Virtio } from './virtio-header';

/** struct tpacket_auxdata, in words. */
const enum Auxiliary {
  Status = 0,
  Vlan = 4,
}

/** In struct sockaddr_ll. */
const PACKET_TYPE_BYTE = 10;

/** Reads a packet socket that has no ring. That takes a system call a frame, but no frame can stall it. */
export class QueueReader {
  stopped = false;
  private readonly offload = new Offload();
  private readonly bytes = Buffer.alloc(FrameLimit.Bytes);
  private readonly vector = new MessageVector(1);
  private readonly takeDrops: () => number;

  constructor(private readonly fd: number) {
    setOption(fd, PacketOption.Level, PacketOption.AuxiliaryData, 1);
    this.takeDrops = dropCounter(fd);
    this.vector.setPart(0, addressOf(this.bytes), this.bytes.length);
    this.vector.setMessage(0, 0, 1);
  }

  /** Hands over one turn's frames. */
  read(handler: FrameHandler): void {
    const { vector } = this;
    for (let frames = 0, bytes = 0; frames < FrameLimit.TurnFrames && bytes < FrameLimit.TurnBytes; frames++) {
      vector.expect(0);
      // One at a time: an error in the midst of several would be kept, and fail the next send.
      if (libc.recvmmsg(this.fd, vector.words, 1, MSG_TRUNC, null) > 0) bytes += this.deliver(handler);
      else if (errno() === Errno.EINVAL) handler.lost('unknown-offload', 1);
      else break;
      if (this.stopped) return;
    }
    handler.lost('kernel-overflow', this.takeDrops());
  }

  private deliver(handler: FrameHandler): number {
    const { vector, bytes, offload } = this;
    const end = vector.transferred(0);
    if (end > bytes.length) handler.lost('oversized', 1);
    else if (vector.nameByte(0, PACKET_TYPE_BYTE) !== OUTGOING_PACKET) {
      const at = vector.findControl(0, PacketOption.Level, PacketOption.AuxiliaryData);
      const { words } = vector;
      const start = restoreFrame(bytes, Virtio.Size, words[at + Auxiliary.Status], words[at + Auxiliary.Vlan], offload);
      handler.receiveFrame(bytes, start, end, offload);
    }
    return end;
  }
}
