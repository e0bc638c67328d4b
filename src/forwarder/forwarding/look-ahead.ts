import type { Context } from '../../core/context';
import { TlvCursor } from '../../packet/tlv-cursor';
import { LpTlv, MAX_PACKET_SIZE, Tlv } from '../../tlv/tlv-types';
import type { Cs } from '../tables/cs';
import { HashedName } from '../tables/names/hashed-name';

const enum Worthwhile {
  /** A smaller store stays in the processor's caches. */
  LeastEntries = 2048,
  LeastInterests = 4,
  /** The Data for more would push one another out of those caches. */
  MostFrames = 32,
}

/**
 * Before a run of frames is forwarded, reads the cached Data that its Interests will probably get. One packet at a
 * time, each read from memory waits for the last; here many are under way at once. It decides nothing, and trusts
 * nothing that it reads. Get it from `context.services`.
 */
export class LookAhead {
  /** The store that answered last. It is forgotten when a look finds nothing, so that misses pay for none. */
  private cs: Cs | undefined = undefined;
  private readonly names: HashedName;
  private readonly element = new TlvCursor();
  private readonly hashes = new Int32Array(Worthwhile.MostFrames);

  constructor(context: Context) {
    this.names = context.services.get(HashedName);
  }

  expectHitsIn(cs: Cs): void {
    if (this.cs !== cs && cs.size >= Worthwhile.LeastEntries) this.cs = cs;
  }

  /** Looks at the first of the frames that lie end to end in `bytes[start..end)`, and returns where to look next. */
  over(bytes: Uint8Array, start: number, end: number): number {
    const { cs, element, hashes } = this;
    if (cs === undefined) return end;
    let at = start;
    let count = 0;
    for (let frames = 0; frames < Worthwhile.MostFrames && element.read(bytes, at, end); frames++) {
      at = element.end;
      if (this.findInterestName(bytes)) hashes[count++] = this.names.hashOfBytes(bytes, element.start, element.end);
    }
    if (count < Worthwhile.LeastInterests) return end;
    if (cs.store.readAhead(hashes, count) === 0) this.cs = undefined;
    return at;
  }

  /** Moves `element` from a frame to the name of the Interest in it. False if there is none. */
  private findInterestName(bytes: Uint8Array): boolean {
    const { element } = this;
    const { end } = element;
    if (end - element.start > MAX_PACKET_SIZE) return false;
    if (element.type === LpTlv.LpPacket) {
      let found = element.read(bytes, element.start, end);
      while (found && element.end < end) found = element.read(bytes, element.end, end);
      // The last field is the Fragment.
      if (!found || !element.read(bytes, element.start, end)) return false;
    }
    return element.type === Tlv.Interest && element.read(bytes, element.start, end);
  }
}
