import type { Wire } from '../../tlv/bytes';
import { NdnError } from '../../tlv/errors';
import type { Name } from '../../tlv/name';
import type { SignatureInfo } from '../../tlv/packet-models';
import { MAX_PACKET_SIZE, SignatureType } from '../../tlv/tlv-types';
import { sha256 } from './digest';

/** Makes signatures. Synchronous, so that it works in virtual time. */
export interface Signer {
  readonly type: SignatureType;
  /** The name of the key, or of its certificate. */
  readonly keyLocator?: Name;
  sign(covered: Wire): Uint8Array;
}

/** What a signature check needs of an Interest or Data. */
export interface SignedPacket {
  readonly name: Name;
  readonly signatureInfo?: SignatureInfo;
  readonly signatureValue?: Uint8Array;
  /** The bytes that the signature covers. */
  readonly covered: Wire;
}

/** DigestSha256: it shows that a packet is intact, but not who made it. */
export const digestSigner: Signer = { type: SignatureType.DigestSha256, sign: sha256 };

export function signatureInfoOf({ type, keyLocator }: Signer, extra?: Partial<SignatureInfo>): SignatureInfo {
  return { ...extra, type, keyLocator: keyLocator ? { name: keyLocator } : extra?.keyLocator };
}

export function checkPacketSize(kind: string, size: number): void {
  if (size > MAX_PACKET_SIZE) throw new NdnError('TOO_LARGE', `${kind} of ${size} bytes is past the limit of 8800`);
}
