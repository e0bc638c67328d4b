import type { Batch } from '../../../core/batch';
import type { LinkOptions } from './link-options';

/** Decides which packets carry a congestion mark, as CoDel would drop them: ever more often while the queue stays long. */
export class CongestionMarker {
  /** NaN while the queue is short. */
  private nextMarkAt = Number.NaN;
  private marks = 0;

  shouldMark(queuedBytes: number, batch: Batch, options: LinkOptions): boolean {
    if (queuedBytes <= options.congestionThresholdBytes) {
      this.nextMarkAt = Number.NaN;
      this.marks = 0;
      return false;
    }
    const { now } = batch;
    if (Number.isNaN(this.nextMarkAt)) this.nextMarkAt = now + options.markingIntervalMs;
    else if (now >= this.nextMarkAt) {
      this.marks++;
      this.nextMarkAt += options.markingIntervalMs / Math.sqrt(this.marks + 1);
      return true;
    }
    return false;
  }
}
