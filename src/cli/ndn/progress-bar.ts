import type { Progress } from '../../ndn/object/segment-fetcher';
import { megabytes, ProgressLine } from '../progress-line';

/** The progress of fetching an object. */
export class ProgressBar extends ProgressLine {
  update({ segments, totalSegments, bytes }: Progress, elapsedMs: number): void {
    const rate = megabytes((bytes * 1000) / Math.max(elapsedMs, 1));
    this.show(totalSegments ? segments / totalSegments : undefined, `${megabytes(bytes)} MB  ${rate} MB/s`, elapsedMs);
  }
}
