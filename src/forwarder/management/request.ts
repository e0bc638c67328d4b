import type { Name } from '../../tlv/name';

/** An Interest that has reached the management port. */
export interface Request {
  readonly bytes: Uint8Array;
  readonly name: Name;
  readonly mustBeFresh: boolean;
  readonly pitToken: Uint8Array;
  /** The face that it came by, and whether that is local. */
  readonly faceId: number;
  readonly local: boolean;
}

/** The components in `/localhost/nfd/MODULE/VERB`. */
export const VERB_END = 4;

/** Of everything that management publishes. */
export const FRESHNESS_MS = 1000;
