import { toUtf8, type Wire } from '../../tlv/bytes';
import { Component } from '../../tlv/component';
import { invalidArgument } from '../../tlv/errors';
import { Reader } from '../../tlv/reader';
import { Tlv } from '../../tlv/tlv-types';
import type { Data } from '../packet/data';

export type Content = Uint8Array | Wire | string;

export const DEFAULT_SEGMENT_SIZE = 8000;

export interface Segments {
  /** Views of the content. Empty content still has one piece. */
  readonly pieces: readonly Uint8Array[];
  readonly finalBlockId: Component;
  readonly size: number;
}

export function splitContent(content: Content, segmentSize: number): Segments {
  if (!Number.isInteger(segmentSize) || segmentSize < 1) throw invalidArgument(`${segmentSize} is not a segment size`);
  const reader = new Reader(typeof content === 'string' ? toUtf8(content) : content);
  const pieces: Uint8Array[] = [];
  do pieces.push(reader.readBytes(Math.min(segmentSize, reader.remaining)));
  while (reader.remaining > 0);
  return { pieces, finalBlockId: Component.segment(pieces.length - 1), size: reader.length };
}

/** The number of the object's last segment, if this segment tells. */
export function lastSegmentOf({ finalBlockId }: Data): number | undefined {
  return finalBlockId?.type === Tlv.SegmentNameComponent ? finalBlockId.number : undefined;
}
