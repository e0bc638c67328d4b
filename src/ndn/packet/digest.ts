import { createHash, type Hash, type Hmac, hash } from 'node:crypto';
import { equalBytes, type Wire } from '../../tlv/bytes';

/** Feeds every part of a wire to a hash, and returns the digest. */
export function digestOf(hasher: Hash | Hmac, wire: Wire): Uint8Array {
  for (const part of wire) hasher.update(part);
  return new Uint8Array(hasher.digest());
}

export function sha256(wire: Wire): Uint8Array {
  return digestOf(createHash('sha256'), wire);
}

/** Not in constant time: a digest is no secret. */
export function hasSha256(wire: Wire, digest: Uint8Array): boolean {
  // `hash`, of Node 20.12 and later, makes no native object, and a string needs no buffer.
  if (wire.length !== 1 || typeof hash !== 'function') return equalBytes(sha256(wire), digest);
  const found = hash('sha256', wire[0], 'binary');
  for (let at = 0; at < found.length; at++) if (found.charCodeAt(at) !== digest[at]) return false;
  return found.length === digest.length;
}
