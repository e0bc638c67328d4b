import type { FwdObject } from '../core/object';
import { numberToBytes } from '../text/numbers';

export const NID_BYTES = 8;

/** How a packet field names an object. */
export const nidBytesOf = ({ nid }: FwdObject): Uint8Array => numberToBytes(BigInt(nid), NID_BYTES);
