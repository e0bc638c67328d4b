import { joinWire, NO_BYTES, toUtf8, toWire, type Wire, wireLength } from '../../tlv/bytes';
import { Component } from '../../tlv/component';
import { invalidArgument, NdnError } from '../../tlv/errors';
import type { Name } from '../../tlv/name';
import { MAX_PACKET_SIZE, Tlv } from '../../tlv/tlv-types';
import { Data, type DataOptions } from '../packet/data';

export type Content = Uint8Array | Wire | string;

export const DEFAULT_SEGMENT_SIZE = 8000;
export const FIRST_SEGMENT = Component.segment(0);
/** Link fields, longer lengths and segment numbers, and the play in an ECDSA signature's size. */
const SPARE_BYTES = 96;

/** A packet of an object, yet to be signed. */
export interface ObjectPacket {
  readonly name: Name;
  readonly content: Uint8Array;
  readonly finalBlockId: Component | undefined;
}

/** How the segments will be made, which decides how much content each has room for. */
export interface SegmentForm extends Omit<DataOptions, 'finalBlockId'> {
  segmentSize?: number;
}

function fittingSegmentSize(name: Name, form: SegmentForm): number {
  const empty = Data.make(name.append(FIRST_SEGMENT), NO_BYTES, { ...form, finalBlockId: FIRST_SEGMENT });
  const room = MAX_PACKET_SIZE - SPARE_BYTES - empty.bytes.length;
  if (room < 1) throw new NdnError('TOO_LARGE', 'the name of the object leaves no room for content');
  return Math.min(room, DEFAULT_SEGMENT_SIZE);
}

/** Cuts content that comes in chunks of any size into `NAME/seg=0` onward. Empty content still has one segment. */
export class Segmenter {
  /** The bytes of content taken so far. */
  size = 0;
  private readonly segmentSize: number;
  private count = 0;
  /** The start of the next segment. Even a full one waits, until it is known whether it is the last. */
  private held: Uint8Array[] = [];

  /** With `expectedSize`, every segment can name the last one; without it, only the last does. */
  constructor(
    readonly name: Name,
    form: SegmentForm,
    private readonly expectedSize?: number,
  ) {
    this.segmentSize = form.segmentSize ?? fittingSegmentSize(name, form);
    if (!Number.isInteger(this.segmentSize) || this.segmentSize < 1)
      throw invalidArgument(`${this.segmentSize} is not a segment size`);
  }

  /** Content that is all at hand. */
  static whole(name: Name, content: Content, form: SegmentForm): [Segmenter, Iterable<ObjectPacket>] {
    const wire = toWire(typeof content === 'string' ? toUtf8(content) : content);
    const segmenter = new Segmenter(name, form, wireLength(wire));
    function* segments(): Generator<ObjectPacket> {
      for (const part of wire) yield* segmenter.push(part);
      yield segmenter.end();
    }
    return [segmenter, segments()];
  }

  /** The last segment's component. Unless a size is expected, it is right only once all content has come. */
  get finalBlockId(): Component {
    return Component.segment(Math.max(Math.ceil((this.expectedSize ?? this.size) / this.segmentSize) - 1, 0));
  }

  /** The segments that `chunk` completes. They may be views of it, but nothing is kept of it after them. */
  *push(chunk: Uint8Array): Generator<ObjectPacket> {
    this.size += chunk.length;
    if (this.size > (this.expectedSize ?? this.size)) throw this.wrongSize('more');
    const finalBlockId = this.expectedSize === undefined ? undefined : this.finalBlockId;
    let at = 0;
    for (let room = this.segmentSize - wireLength(this.held); at + room < chunk.length; room = this.segmentSize) {
      this.held.push(chunk.subarray(at, at + room));
      at += room;
      yield this.release(finalBlockId);
    }
    this.held.push(new Uint8Array(chunk.subarray(at)));
  }

  end(): ObjectPacket {
    if (this.size !== (this.expectedSize ?? this.size)) throw this.wrongSize(String(this.size));
    return this.release(this.finalBlockId);
  }

  private release(finalBlockId: Component | undefined): ObjectPacket {
    const content = this.held.length === 1 ? this.held[0] : joinWire(this.held);
    this.held = [];
    return { name: this.name.append(Component.segment(this.count++)), content, finalBlockId };
  }

  private wrongSize(found: string): NdnError {
    return invalidArgument(`${this.name} was to have ${this.expectedSize} bytes, but has ${found}`);
  }
}

/** The number of the object's last segment, if this segment tells. */
export function lastSegmentOf({ finalBlockId }: Data): number | undefined {
  return finalBlockId?.type === Tlv.SegmentNameComponent ? finalBlockId.number : undefined;
}
