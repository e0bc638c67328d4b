import {
  createHmac,
  createPublicKey,
  generateKeyPairSync,
  type KeyObject,
  sign,
  timingSafeEqual,
  verify,
} from 'node:crypto';
import { isBytes, joinWire, type Wire } from '../../tlv/bytes';
import { invalidArgument, malformed, NdnError, reasonOf } from '../../tlv/errors';
import { Name, type NameLike } from '../../tlv/name';
import { SignatureType } from '../../tlv/tlv-types';
import { digestOf, hasSha256 } from '../packet/digest';
import type { SignedPacket, Signer } from '../packet/signer';

export const KEY_TYPES = ['ecdsa', 'ed25519', 'rsa'] as const;
/** RSA keys have 2048 bits; ECDSA keys are on P-256. */
export type KeyType = (typeof KEY_TYPES)[number];

/** Anything that decides whether to believe a packet: a {@link Verifier}, a Validator, or your own. */
export interface PacketValidator {
  /** Throws or rejects, normally with UNTRUSTED, to refuse the packet. */
  validate(packet: SignedPacket): void | Promise<void>;
}

const ALGORITHMS: Readonly<Record<string, { type: SignatureType; hash: string | null }>> = {
  rsa: { type: SignatureType.Rsa, hash: 'sha256' },
  ec: { type: SignatureType.Ecdsa, hash: 'sha256' },
  ed25519: { type: SignatureType.Ed25519, hash: null },
};

function algorithmOf(key: KeyObject): (typeof ALGORITHMS)[string] {
  const algorithm = ALGORITHMS[key.asymmetricKeyType ?? ''];
  if (!algorithm) throw invalidArgument(`NDN has no signature type for ${key.asymmetricKeyType ?? key.type} keys`);
  return algorithm;
}

const contiguous = (wire: Wire): Uint8Array => (wire.length === 1 ? wire[0] : joinWire(wire));
const sameSecretly = (a: Uint8Array, b: Uint8Array): boolean => a.length === b.length && timingSafeEqual(a, b);

function hmacOf(secret: Uint8Array): (covered: Wire) => Uint8Array {
  if (!isBytes(secret) || secret.length === 0) throw invalidArgument('an HMAC key is a Uint8Array that is not empty');
  return (covered) => digestOf(createHmac('sha256', secret), covered);
}

export function untrusted({ name }: Pick<SignedPacket, 'name'>, reason: string, cause?: unknown): NdnError {
  return new NdnError('UNTRUSTED', `${name}: ${reason}`, { cause });
}

export function generatePrivateKey(type: KeyType): KeyObject {
  if (type === 'rsa') return generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey;
  if (type === 'ecdsa') return generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey;
  if (type === 'ed25519') return generateKeyPairSync('ed25519').privateKey;
  throw invalidArgument(`${JSON.stringify(type)} is not a key type: ecdsa, ed25519 or rsa`);
}

/** The SubjectPublicKeyInfo, in DER, as certificates carry it. */
export function publicKeyOf(privateKey: KeyObject): Uint8Array {
  return new Uint8Array(createPublicKey(privateKey).export({ type: 'spki', format: 'der' }));
}

/** Not by bytes: ndn-cxx has written the curve of an ECDSA key both by name and in full. */
export function isKeyPair(privateKey: KeyObject, publicKey: Uint8Array): boolean {
  const certified = importPublicKey(publicKey);
  return certified.asymmetricKeyType === privateKey.asymmetricKeyType && certified.equals(createPublicKey(privateKey));
}

/** Signs with an RSA, ECDSA or Ed25519 private key. `keyLocator` names the key or its certificate. */
export function keySigner(keyLocator: NameLike, privateKey: KeyObject): Signer {
  const { type, hash } = algorithmOf(privateKey);
  return { type, keyLocator: Name.from(keyLocator), sign: (covered) => sign(hash, contiguous(covered), privateKey) };
}

export function hmacSigner(keyLocator: NameLike, secret: Uint8Array): Signer {
  return { type: SignatureType.Hmac, keyLocator: Name.from(keyLocator), sign: hmacOf(secret) };
}

/** Checks signatures of one type against one key. */
export class Verifier implements PacketValidator {
  constructor(
    readonly type: SignatureType,
    private readonly check: (covered: Wire, signature: Uint8Array) => boolean,
  ) {}

  verify({ signatureInfo, signatureValue, covered }: SignedPacket): boolean {
    return signatureInfo?.type === this.type && signatureValue !== undefined && this.check(covered, signatureValue);
  }

  validate(packet: SignedPacket): void {
    if (!this.verify(packet)) throw untrusted(packet, `it has no valid ${SignatureType[this.type]} signature`);
  }
}

export const digestVerifier: Verifier = new Verifier(SignatureType.DigestSha256, hasSha256);

export function hmacVerifier(secret: Uint8Array): Verifier {
  const hmac = hmacOf(secret);
  return new Verifier(SignatureType.Hmac, (covered, signature) => sameSecretly(hmac(covered), signature));
}

/** Takes an RSA, ECDSA or Ed25519 public key, or its SubjectPublicKeyInfo in DER. */
export function keyVerifier(publicKey: KeyObject | Uint8Array): Verifier {
  const key = isBytes(publicKey) ? importPublicKey(publicKey) : publicKey;
  const { type, hash } = algorithmOf(key);
  return new Verifier(type, (covered, signature) => verify(hash, contiguous(covered), key, signature));
}

function importPublicKey(der: Uint8Array): KeyObject {
  try {
    return createPublicKey({ key: Buffer.from(der), type: 'spki', format: 'der' });
  } catch (error) {
    throw malformed(`not a public key (${reasonOf(error)})`);
  }
}
