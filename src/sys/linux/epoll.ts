export const enum Epoll {
  Add = 1,
  Delete = 2,
  Modify = 3,
  Readable = 0x1,
  Writable = 0x4,
  Error = 0x8,
  HungUp = 0x10,
  EdgeTriggered = 0x8000_0000,
}

/** A struct epoll_event is packed on x64. Its flags come first, and its last two words are the caller's. */
const WORDS = process.arch === 'x64' ? 3 : 4;

/** Room for what epoll_wait reports. */
export class EpollEvents {
  readonly words: Uint32Array;

  /** One event, as epoll_ctl takes it. */
  static of(flags: number, fd: number): Uint32Array {
    const { words } = new EpollEvents(1);
    words[0] = flags;
    words[WORDS - 2] = fd;
    return words;
  }

  constructor(count: number) {
    this.words = new Uint32Array(new ArrayBuffer(count * WORDS * Uint32Array.BYTES_PER_ELEMENT));
  }

  flagsAt(index: number): number {
    return this.words[index * WORDS];
  }

  descriptorAt(index: number): number {
    return this.words[index * WORDS + WORDS - 2];
  }
}
