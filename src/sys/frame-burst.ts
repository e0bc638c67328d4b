/** Frames that arrived together, in one buffer that nobody else changes while they are processed. */
export interface FrameBurst {
  readonly bytes: Uint8Array;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  readonly count: number;
}
