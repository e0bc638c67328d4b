const WIDTH = 24;
const REDRAW_MS = 100;
const CLEAR_LINE = '\r\x1b[K';

export const megabytes = (bytes: number): string => (bytes / 1e6).toFixed(1);

/** A bar on standard error that redraws itself. */
export class ProgressLine {
  private drawnAt = Number.NEGATIVE_INFINITY;

  /** `share` is from 0 to 1, or undefined if the end is not known. */
  show(share: number | undefined, text: string, nowMs = performance.now()): void {
    if (nowMs - this.drawnAt < REDRAW_MS && share !== 1) return;
    this.drawnAt = nowMs;
    const bar = '#'.repeat(Math.floor((share ?? 0) * WIDTH)).padEnd(WIDTH, '-');
    const percent = share === undefined ? '?' : `${Math.floor(share * 100)}%`;
    process.stderr.write(`${CLEAR_LINE}[${bar}] ${percent.padStart(4)}  ${text}`);
  }

  get shown(): boolean {
    return this.drawnAt >= 0;
  }

  clear(): void {
    if (this.shown) process.stderr.write(CLEAR_LINE);
  }
}
