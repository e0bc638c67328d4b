import { setFlagsFromString } from 'node:v8';

/**
 * A packet passes through dozens of small functions, and V8's budget for inlining, which suits web pages, runs out
 * a quarter of the way along.
 */
const FLAGS = ['--max-inlined-bytecode-size-cumulative=4000', '--max-inlined-bytecode-size-absolute=12000'];

/** Sets V8 up for forwarding. It holds for every thread, so only a program that owns its process calls it. */
export function tuneEngine(): void {
  for (const flag of FLAGS) setFlagsFromString(flag);
}
