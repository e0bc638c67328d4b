import { setFlagsFromString } from 'node:v8';

const FLAGS = [
  // A packet passes through dozens of small functions, and the usual budget runs out a part of the way along.
  // More than this gains a little, but doubles the compiler's work, and so the time until forwarding is fast.
  '--max-inlined-bytecode-size-cumulative=2000',
  // The accessors of rows and columns are inlined whatever is left of that budget.
  '--max-inlined-bytecode-size-small=75',
  // Or the first packets, and a trickle of them for a long time, would be interpreted.
  '--always-sparkplug',
];

/** Sets V8 up for forwarding. It holds for every thread, so only a program that owns its process calls it. */
export function tuneV8(): void {
  for (const flag of FLAGS) setFlagsFromString(flag);
}
