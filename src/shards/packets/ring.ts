import { nativeIfAny } from '../../sys/native';

const enum Layout {
  /** In words. The two ends are on cache lines of their own. */
  Read = 0,
  Written = 16,
  EndsBytes = 128,
  /** Each record begins with its size, and on a multiple of this. */
  Align = 8,
  /** In place of a size: the rest of the ring is unused. */
  Wrap = -1,
  LineBytes = 64,
  ReadAheadBytes = 8192,
}

const sizeFor = (length: number): number => (4 + length + Layout.Align - 1) & -Layout.Align;

/**
 * Records from one thread to one other, in shared memory. Each thread makes its own Ring, and uses one half of the
 * methods. Neither sees the other's work until `publish` or `release`, so a batch costs two atomic operations.
 */
export class Ring {
  /** The same bytes twice. Code is fastest when it meets one kind of array: a Buffer for frames, a plain one for NDN. */
  readonly bytes: Buffer;
  readonly plainBytes: Uint8Array;
  readonly words: Int32Array;
  private readonly ends: Int32Array;
  /** Bytes that this side has passed, and those that it knows the other to have. Both wrap round. */
  private own = 0;
  private other = 0;
  /** For the reader: how far the records are in this core's cache, and what keeps the compiler from not reading them. */
  private fetched = 0;
  protected sink = 0;

  /** `capacity` is a power of two. */
  static allocate(capacity: number): SharedArrayBuffer {
    return new SharedArrayBuffer(Layout.EndsBytes + capacity);
  }

  constructor(memory: SharedArrayBuffer) {
    this.ends = new Int32Array(memory, 0, Layout.EndsBytes / 4);
    const records = nativeIfAny()?.unshared(memory) ?? memory;
    this.bytes = Buffer.from(records, Layout.EndsBytes);
    this.plainBytes = new Uint8Array(records, Layout.EndsBytes);
    this.words = new Int32Array(records, Layout.EndsBytes);
  }

  /** For the writer: the index in `words` of `length` bytes to fill, or -1 if the ring is full. */
  reserve(length: number): number {
    const capacity = this.bytes.length;
    const size = sizeFor(length);
    let at = this.own & (capacity - 1);
    const skipped = at + size > capacity ? capacity - at : 0;
    const end = (this.own + skipped + size) | 0;
    if (((end - this.other) | 0) > capacity) {
      this.other = Atomics.load(this.ends, Layout.Read);
      if (((end - this.other) | 0) > capacity) return -1;
    }
    if (skipped > 0) {
      this.words[at >> 2] = Layout.Wrap;
      at = 0;
    }
    this.words[at >> 2] = size;
    this.own = end;
    return (at >> 2) + 1;
  }

  /** For the writer: makes its last record, which is not published, `length` bytes long. False if there is no room there. */
  lengthen(record: number, length: number): boolean {
    const capacity = this.bytes.length;
    const size = sizeFor(length);
    const end = (this.own + size - this.words[record - 1]) | 0;
    if (4 * (record - 1) + size > capacity || ((end - this.other) | 0) > capacity) return false;
    this.words[record - 1] = size;
    this.own = end;
    return true;
  }

  /** For the writer. False if it had nothing new. */
  publish(): boolean {
    return this.ends[Layout.Written] !== this.own && Atomics.store(this.ends, Layout.Written, this.own) === this.own;
  }

  /** For the reader: takes note of what is published, and says whether any of that is unread. */
  look(): boolean {
    this.other = Atomics.load(this.ends, Layout.Written);
    return this.unread;
  }

  get unread(): boolean {
    return this.own !== this.other;
  }

  /** For the reader, while `unread`: the index in `words` of a record, which is the reader's until `release`. */
  next(): number {
    const capacity = this.bytes.length;
    if (((this.fetched - this.own) | 0) <= 0) this.readAhead();
    let at = this.own & (capacity - 1);
    if (this.words[at >> 2] === Layout.Wrap) {
      this.own = (this.own + capacity - at) | 0;
      at = 0;
    }
    this.own = (this.own + this.words[at >> 2]) | 0;
    return (at >> 2) + 1;
  }

  release(): void {
    Atomics.store(this.ends, Layout.Read, this.own);
  }

  /** Each line comes from another core. Record by record, each read would wait for the last; here they overlap. */
  private readAhead(): void {
    const { words, own } = this;
    const mask = words.length - 1;
    const length = Math.min((this.other - own) | 0, Layout.ReadAheadBytes);
    let sink = 0;
    for (let ahead = 0; ahead < length; ahead += Layout.LineBytes) sink ^= words[((own + ahead) >> 2) & mask];
    this.sink = sink;
    this.fetched = (own + length) | 0;
  }
}
