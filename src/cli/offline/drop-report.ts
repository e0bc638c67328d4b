// What a run dropped, why, and where in the input to look.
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

export class DropReport {
  private readonly firsts = new Map<string, FramePlace>();

  note(object: string, reason: string, place: FramePlace): void {
    if (!this.firsts.has(keyOf(object, reason))) this.firsts.set(keyOf(object, reason), place);
  }

  of(objects: readonly ObjectGroup[], meaningOf: (reason: string) => string | undefined): Dropped[] {
    return objects.flatMap(({ id: object, drops }) =>
      Object.entries(drops).map(([reason, packets]) => {
        return { object, reason, packets, meaning: meaningOf(reason), first: this.firsts.get(keyOf(object, reason)) };
      }),
    );
  }
}

export function explainDropped({ object, reason, packets, meaning, first }: Dropped): string {
  const why = meaning === undefined ? reason : `${reason}: ${meaning}`;
  const where = first && ` ${packets > 1 ? 'The first' : 'It'} was frame ${first.frame} of ${quote(first.file)}.`;
  return `${quote(object)} dropped ${packets} as ${why}.${where ?? ''}`;
}
