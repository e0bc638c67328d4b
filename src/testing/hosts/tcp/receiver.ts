// The receiving half of a connection. Offsets count from the peer's SYN, as the sender's do.

export const LARGEST_WINDOW = 65_535;
/** So much that a test can write first and read afterwards. */
const MOST_UNREAD = 16 << 20;

export class Receiver {
  /** All before it has come. */
  next = 1;
  private finAt = Infinity;
  private readonly early = new Map<number, Uint8Array>();
  private unread: Uint8Array[] = [];
  private unreadBytes = 0;

  get ended(): boolean {
    return this.next > this.finAt;
  }

  get window(): number {
    return Math.min(LARGEST_WINDOW, MOST_UNREAD - this.unreadBytes);
  }

  add(offset: number, data: Uint8Array, fin: boolean): void {
    const { early } = this;
    const fitting = data.subarray(0, Math.max(this.next + this.window - offset, 0));
    if (this.ended || offset > this.next + this.window) return;
    if (fin && fitting.length === data.length && offset + data.length >= this.next) this.finAt = offset + data.length;
    if (fitting.length > (early.get(offset)?.length ?? 0)) early.set(offset, fitting);
    for (const start of [...early.keys()].sort((a, b) => a - b)) {
      if (start > this.next) break;
      const fresh = (early.get(start) as Uint8Array).subarray(this.next - start);
      early.delete(start);
      this.unread.push(fresh);
      this.unreadBytes += fresh.length;
      this.next += fresh.length;
    }
    if (this.next === this.finAt) this.next++;
  }

  /** All that has come in order since the last time. */
  take(): Buffer {
    const data = Buffer.concat(this.unread);
    this.unread = [];
    this.unreadBytes = 0;
    return data;
  }
}
