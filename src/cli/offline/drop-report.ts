// What a run dropped, why, and where in the input to look.
import type { Catalog } from '../../core/catalog';
import { quote } from '../../core/errors';
import type { ObjectGroup } from '../../views/snapshot';

export interface FramePlace {
  readonly file: string;
  /** From 1, as Wireshark counts. */
  readonly frame: number;
}

export interface Dropped {
  readonly object: string;
  readonly reason: string;
  readonly packets: bigint;
  readonly meaning: string | undefined;
  /** Undefined if no frame of the input was in hand, as when a timer gave up on a packet. */
  readonly first: FramePlace | undefined;
}

const keyOf = (object: string, reason: string): string => `${reason} ${object}`;

/** A few reasons mean one thing to IP and another to NDN, and then it gives each with the kind that declares it. */
function meaningOf(reason: string, { kinds }: Catalog): string | undefined {
  const declaring = kinds.filter(({ drops = {} }) => Object.hasOwn(drops, reason));
  const meanings = [...new Map(declaring.map(({ drops, word }) => [drops?.[reason], word]))];
  return meanings.length > 1
    ? meanings.map(([meaning, word]) => `${meaning} (${word})`).join(', or ')
    : meanings[0]?.[0];
}

export class DropReport {
  private readonly firsts = new Map<string, FramePlace>();

  note(object: string, reason: string, place: FramePlace): void {
    if (!this.firsts.has(keyOf(object, reason))) this.firsts.set(keyOf(object, reason), place);
  }

  of(objects: readonly ObjectGroup[], kinds: Catalog): Dropped[] {
    return objects.flatMap(({ id: object, drops }) =>
      Object.entries(drops).map(([reason, packets]) => {
        return {
          object,
          reason,
          packets,
          meaning: meaningOf(reason, kinds),
          first: this.firsts.get(keyOf(object, reason)),
        };
      }),
    );
  }
}

export function explainDropped({ object, reason, packets, meaning, first }: Dropped): string {
  const why = meaning === undefined ? reason : `${reason}: ${meaning}`;
  const where = first && ` ${packets > 1 ? 'The first' : 'It'} was frame ${first.frame} of ${quote(first.file)}.`;
  return `${quote(object)} dropped ${packets} as ${why}.${where ?? ''}`;
}
