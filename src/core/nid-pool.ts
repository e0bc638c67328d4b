import { FwdError } from './errors';

/** How many objects one context can hold. */
export const NID_CAPACITY = 2 ** 20;

/**
 * Hands out numeric IDs from 1. Always the lowest free one, so that the next NID depends only on
 * which are in use, and an undone transaction leaves no trace.
 */
export class NIDPool {
  /** One bit a NID; 0 is never free. */
  private readonly used: number[] = [1];
  private firstOpenWord = 0;

  constructor(private readonly capacity: number = NID_CAPACITY) {}

  allocate(): number {
    while (this.used[this.firstOpenWord] === -1) this.firstOpenWord++;
    const word = this.used[this.firstOpenWord] ?? 0;
    const nid = this.firstOpenWord * 32 + 31 - Math.clz32(~word & (word + 1));
    if (nid > this.capacity) {
      throw new FwdError('RESOURCE_EXHAUSTED', `no NID is free: a context holds at most ${this.capacity} objects`);
    }
    return this.claim(nid);
  }

  /** Takes one particular NID, as restoring saved state must. */
  claim(nid: number): number {
    if (!(nid >= 1 && nid <= this.capacity) || this.isUsed(nid)) {
      throw new FwdError('FAILED_PRECONDITION', `NID ${nid} is not free`);
    }
    while (this.used.length <= nid >> 5) this.used.push(0);
    this.used[nid >> 5] |= 1 << nid;
    return nid;
  }

  free(nid: number): void {
    if (nid === 0 || !this.isUsed(nid)) throw new FwdError('INTERNAL', `NID ${nid} is not in use`);
    this.used[nid >> 5] &= ~(1 << nid);
    this.firstOpenWord = Math.min(this.firstOpenWord, nid >> 5);
  }

  private isUsed(nid: number): boolean {
    return ((this.used[nid >> 5] ?? 0) & (1 << nid)) !== 0;
  }
}
