import { setFlagsFromString } from 'node:v8';

const FLAGS = [
  // A packet passes through dozens of small functions, and the usual budget runs out a part of the way along.
  '--max-inlined-bytecode-size-cumulative=2000',
  // Or the first packets, and a trickle of them for a long time, would be interpreted.
  '--always-sparkplug',
];

/** Sets V8 up for forwarding. It holds for every thread, so only a program that owns its process calls it. */
export function tuneV8(): void {
  for (const flag of FLAGS) setFlagsFromString(flag);
}
