import type { Progress } from '../../ndn/object/segment-fetcher';

const WIDTH = 24;
const REDRAW_MS = 100;
const CLEAR_LINE = '\r\x1b[K';

export const megabytes = (bytes: number): string => (bytes / 1e6).toFixed(1);

/** One line on standard error that redraws itself. */
export class ProgressBar {
  private drawnAt = Number.NEGATIVE_INFINITY;

  update({ segments, totalSegments, bytes }: Progress, elapsedMs: number): void {
    if (elapsedMs - this.drawnAt < REDRAW_MS && segments !== totalSegments) return;
    this.drawnAt = elapsedMs;
    const done = totalSegments ? segments / totalSegments : 0;
    const bar = '#'.repeat(Math.floor(done * WIDTH)).padEnd(WIDTH, '-');
    const share = totalSegments ? `${Math.floor(done * 100)}%` : '?';
    const rate = megabytes((bytes * 1000) / Math.max(elapsedMs, 1));
    process.stderr.write(`${CLEAR_LINE}[${bar}] ${share.padStart(4)}  ${megabytes(bytes)} MB  ${rate} MB/s`);
  }

  clear(): void {
    if (this.drawnAt >= 0) process.stderr.write(CLEAR_LINE);
  }
}
