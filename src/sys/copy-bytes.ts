/** Up to here a loop beats the cost of calling into the runtime. */
const LONGEST_LOOP = 72;

/** Copies `from[start..end)` to `to[at..]`. The ranges must not overlap. */
export function copyBytes(from: Uint8Array, start: number, end: number, to: Uint8Array, at: number): void {
  if (end - start <= LONGEST_LOOP) for (let i = start, j = at; i < end; i++, j++) to[j] = from[i];
  else if (from === to) to.copyWithin(at, start, end);
  else to.set(new Uint8Array(from.buffer, from.byteOffset + start, end - start), at);
}
