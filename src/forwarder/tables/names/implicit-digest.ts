import { createHash } from 'node:crypto';
import { DIGEST_SIZE } from '../../../tlv/tlv-types';

/** The size of the component that makes a name a full name. */
export const DIGEST_COMPONENT_SIZE = DIGEST_SIZE + 2;

/** The SHA-256 of the Data in `bytes[start..end)`. It is costly: compute it only when a full name asks. */
export function implicitDigest(bytes: Uint8Array, start: number, end: number): Uint8Array {
  return createHash('sha256').update(bytes.subarray(start, end)).digest();
}
