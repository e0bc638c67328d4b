import type { Socket } from 'node:net';
import type { Batch } from '../../../core/batch';
import type { KernelQueue } from '../../../sys/linux/kernel-queue';
import { nativeIfAny } from '../../../sys/native';
import { descriptorOf } from './sockets';

/** Measures what connections have left with the kernel. A service, so that libc is looked for only once. */
export class KernelQueues {
  private readonly native = nativeIfAny();

  /** Undefined where the system does not tell. */
  of(socket: Socket, batch: Batch): KernelQueue | undefined {
    const fd = descriptorOf(socket);
    if (this.native === undefined || fd < 0) return undefined;
    return new this.native.KernelQueue(batch, fd, socket.remoteFamily ? 'tcp' : undefined);
  }
}
