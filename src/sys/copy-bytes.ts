/** Up to here a loop beats the runtime's copy, which needs a view to be made: Buffer's `copy` makes one too. */
const LONGEST_LOOP = 160;

/** Copies `from[start..end)` to `to[at..]`. The ranges must not overlap. */
export function copyBytes(from: Uint8Array, start: number, end: number, to: Uint8Array, at: number): void {
  if (end - start <= LONGEST_LOOP) copyInEights(from, start, end, to, at);
  else if (from === to) to.copyWithin(at, start, end);
  else to.set(from.subarray(start, end), at);
}

/** V8 checks both arrays again in each turn of a loop, and unrolls none. */
function copyInEights(from: Uint8Array, start: number, end: number, to: Uint8Array, at: number): void {
  let i = start;
  let j = at;
  for (; i + 8 <= end; i += 8, j += 8) {
    to[j] = from[i];
    to[j + 1] = from[i + 1];
    to[j + 2] = from[i + 2];
    to[j + 3] = from[i + 3];
    to[j + 4] = from[i + 4];
    to[j + 5] = from[i + 5];
    to[j + 6] = from[i + 6];
    to[j + 7] = from[i + 7];
  }
  for (; i < end; i++, j++) to[j] = from[i];
}
