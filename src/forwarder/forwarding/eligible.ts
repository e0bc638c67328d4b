import type { Packet } from '../../packet/packet';
import type { Face } from '../faces/face';
import type { FibHop } from '../tables/fib/hop-sets';
import { isUnder, LOCALHOP, LOCALHOST } from '../tables/names/scope';

/** /localhost stays on this host, and /localhop crosses one link. */
export function isInScope(interest: Packet, downstream: Face, upstream: Face): boolean {
  return upstream.local || !(isUnder(interest, LOCALHOST) || (!downstream.local && isUnder(interest, LOCALHOP)));
}

export function isEligible(interest: Packet, downstream: Face, upstream: Face): boolean {
  return upstream.started && (upstream !== downstream || upstream.adHoc) && isInScope(interest, downstream, upstream);
}

/** The hops that an Interest may take: `hops` itself if that is all of them, or else `spare`, filled. */
export function eligibleHops(
  hops: readonly FibHop[],
  interest: Packet,
  downstream: Face,
  spare: FibHop[],
): readonly FibHop[] {
  let usable = 0;
  for (let i = 0; i < hops.length; i++) if (hops[i].face.up && isEligible(interest, downstream, hops[i].face)) usable++;
  if (usable === hops.length) return hops;
  let count = 0;
  for (let i = 0; i < hops.length; i++) {
    const { face } = hops[i];
    if ((face.up || usable === 0) && isEligible(interest, downstream, face)) spare[count++] = hops[i];
  }
  spare.length = count;
  return spare;
}
