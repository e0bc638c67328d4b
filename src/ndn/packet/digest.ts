import { createHash, type Hash, type Hmac } from 'node:crypto';
import type { Wire } from '../../tlv/bytes';

/** Feeds every part of a wire to a hash, and returns the digest. */
export function digestOf(hash: Hash | Hmac, wire: Wire): Uint8Array {
  for (const part of wire) hash.update(part);
  return new Uint8Array(hash.digest());
}

export function sha256(wire: Wire): Uint8Array {
  return digestOf(createHash('sha256'), wire);
}
