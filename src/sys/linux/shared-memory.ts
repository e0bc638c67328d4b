import { check, koffi, libc } from './libc';

const enum Mapping {
  ReadWrite = 0x3,
  Shared = 0x1,
  PrivateFixedAnonymous = 0x32,
}

/** A packet may still point into the memory of a closed port, so its addresses stay valid until no view is left. */
const unmapWhenUnreachable = new FinalizationRegistry<{ address: number; size: number }>(({ address, size }) =>
  libc.munmap(address, size),
);

/** Memory that is mapped from a descriptor, and shared with the kernel or another process. */
export class SharedMemory {
  readonly buffer: ArrayBuffer;
  private readonly address: number;

  constructor(
    fd: number,
    readonly size: number,
  ) {
    this.address = check('mmap', libc.mmap(0, size, Mapping.ReadWrite, Mapping.Shared, fd, 0));
    this.buffer = koffi.view(BigInt(this.address), size);
    unmapWhenUnreachable.register(this.buffer, { address: this.address, size }, this);
  }

  /** Gives the addresses back at once. Using a view afterwards kills the process. */
  unmap(): void {
    if (unmapWhenUnreachable.unregister(this)) libc.munmap(this.address, this.size);
  }

  /** Stops sharing, by mapping blank memory in its place. */
  detach(): void {
    libc.mmap(this.address, this.size, Mapping.ReadWrite, Mapping.PrivateFixedAnonymous, -1, 0);
  }
}
