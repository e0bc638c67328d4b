import { fstatSync, ftruncateSync, readlinkSync, statfsSync } from 'node:fs';
import type { Mapping } from '../../queues';
import { check, libc } from '../libc';
import { SharedMemory } from '../shared-memory';
import { SocketType } from '../sockets';

const enum Seal {
  Add = 1033,
  Get = 1034,
  Shrink = 0x2,
}

/** MFD_CLOEXEC and MFD_ALLOW_SEALING. */
const MEMFD_FLAGS = 0x3;
const TMPFS_MAGIC = 0x01021994;
/** So that every offset in a region is a 32-bit integer. */
const LARGEST_REGION = 2 ** 31 - 1;

/** The memory and descriptors of one connection. Whatever comes from the peer is checked here before it is used. */
export class Resources {
  readonly regions: Buffer[] = [];
  private readonly memories: SharedMemory[] = [];
  private readonly descriptors: number[] = [];

  get mappings(): Mapping[] {
    return this.memories.map(({ mapping }) => mapping);
  }

  /** Returns the descriptor to give the peer. */
  createRegion(size: number): number {
    const fd = this.keep(check('memfd_create', libc.memfdCreate('memif', MEMFD_FLAGS)));
    ftruncateSync(fd, size);
    this.map(fd, size);
    return fd;
  }

  acceptRegion(fd: number, size: number): void {
    this.map(this.keep(fd), size);
  }

  createInterrupt(): number {
    return this.keep(check('eventfd', libc.eventfd(0, SocketType.NonBlocking | SocketType.CloseOnExec)));
  }

  acceptInterrupt(fd: number): number {
    if (readlinkSync(`/proc/self/fd/${this.keep(fd)}`) === 'anon_inode:[eventfd]') return fd;
    throw new Error("a ring's interrupt is not an eventfd");
  }

  /** No view of a region may be used afterwards. */
  release(): void {
    this.regions.length = 0;
    for (const memory of this.memories.splice(0)) memory.unmap();
    for (const fd of this.descriptors.splice(0)) libc.close(fd);
  }

  private keep(fd: number): number {
    this.descriptors.push(fd);
    return fd;
  }

  /** Touching a page that is no longer there kills a process, so the memory must be of a kind that cannot lose one. */
  private map(fd: number, size: number): void {
    if (size < 1 || size > LARGEST_REGION) throw new Error('a region is empty, or 2 GiB or more');
    libc.fcntl(fd, Seal.Add, Seal.Shrink);
    const seals = libc.fcntl(fd, Seal.Get, 0);
    if (seals < 0 || (seals & Seal.Shrink) === 0 || statfsSync(`/proc/self/fd/${fd}`).type !== TMPFS_MAGIC) {
      throw new Error('a region is not a memfd of ordinary pages that is sealed against shrinking');
    }
    if (fstatSync(fd).size < size) throw new Error('a region is smaller than it is said to be');
    const memory = new SharedMemory(fd, size);
    this.memories.push(memory);
    this.regions.push(Buffer.from(memory.buffer));
  }
}
