import type { Mapping } from '../queues';
import { check, koffi, libc } from './libc';

const enum MapFlag {
  ReadWrite = 0x3,
  Shared = 0x1,
  PrivateFixedAnonymous = 0x32,
}

/** A packet may still point into the memory of a closed port, so its addresses stay valid until no view is left. */
const unmapWhenUnreachable = new FinalizationRegistry<Mapping>(({ address, size }) => libc.munmap(address, size));

/** It must not be used after its owner has unmapped it. */
export function viewOf({ address, size }: Mapping): ArrayBuffer {
  return koffi.view(BigInt(address), size);
}

const aliased = new WeakMap<ArrayBuffer, SharedArrayBuffer>();

/** The same memory as an ordinary buffer. V8 copies to and from a shared one a byte at a time, eight times slower. */
export function unshared(memory: SharedArrayBuffer): ArrayBuffer {
  // koffi gives no address of such memory, but it passes one on, and memmove returns it.
  const bytes = new Uint8Array(memory);
  const alias = viewOf({ address: libc.memmove(bytes, bytes, 0), size: memory.byteLength });
  aliased.set(alias, memory);
  return alias;
}

/** Memory that is mapped from a descriptor, and shared with the kernel or another process. */
export class SharedMemory {
  readonly buffer: ArrayBuffer;
  private readonly address: number;

  constructor(
    fd: number,
    readonly size: number,
  ) {
    this.address = check('mmap', libc.mmap(0, size, MapFlag.ReadWrite, MapFlag.Shared, fd, 0));
    this.buffer = viewOf(this.mapping);
    unmapWhenUnreachable.register(this.buffer, this.mapping, this);
  }

  get mapping(): Mapping {
    return { address: this.address, size: this.size };
  }

  /** Gives the addresses back at once. Using a view afterwards kills the process. */
  unmap(): void {
    if (unmapWhenUnreachable.unregister(this)) libc.munmap(this.address, this.size);
  }

  /** Stops sharing, by mapping blank memory in its place. */
  detach(): void {
    libc.mmap(this.address, this.size, MapFlag.ReadWrite, MapFlag.PrivateFixedAnonymous, -1, 0);
  }
}
