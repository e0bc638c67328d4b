import { setFlagsFromString } from 'node:v8';

const FLAGS = [
  // A packet passes through dozens of small functions, and the usual budget runs out a part of the way along.
  '--max-inlined-bytecode-size-cumulative=6000',
  '--max-inlined-bytecode-size-absolute=12000',
  // The accessors of rows and columns are inlined whatever is left of that budget.
  '--max-inlined-bytecode-size-small=75',
  // Interests and Data share callers, so a branch that half of all packets take can look rare.
  '--min-inlining-frequency=0.05',
  // Or the first packets, and a trickle of them for a long time, would be interpreted.
  '--always-sparkplug',
];

/** Sets V8 up for forwarding. It holds for every thread, so only a program that owns its process calls it. */
export function tuneV8(): void {
  for (const flag of FLAGS) setFlagsFromString(flag);
}
