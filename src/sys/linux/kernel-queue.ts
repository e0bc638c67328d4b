import type { IoOwner } from '../io-owner';
import { libc } from './libc';

const enum Request {
  /** SIOCOUTQ. */
  Queued = 0x5411,
  /** SIOCOUTQNSD, which leaves out what TCP has sent and keeps until it is acknowledged. */
  Unsent = 0x894b,
}

const FRESH_MS = 1;

/** What a socket has given the kernel and the kernel still holds. It is cheap enough to read for each packet. */
export class KernelQueue {
  private readonly value = new Int32Array(new ArrayBuffer(4));
  private readonly request: Request;
  private readAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly batch: IoOwner['batch'],
    private readonly fd: number,
    protocol?: 'tcp',
  ) {
    this.request = protocol === 'tcp' ? Request.Unsent : Request.Queued;
  }

  /** But for TCP, Linux counts the memory that it takes, which is more than the bytes sent. */
  get bytes(): number {
    const { now } = this.batch;
    if (now - this.readAt >= FRESH_MS) {
      this.readAt = now;
      if (libc.ioctl(this.fd, this.request, this.value) < 0) this.value[0] = 0;
      if (this.value[0] > 0) this.batch.flushLater(this);
    }
    return this.value[0];
  }

  /** A queue is measured again in each batch, and the lack of one each millisecond. */
  flush(): void {
    this.readAt = Number.NEGATIVE_INFINITY;
  }
}
