// Every file of keys and certificates: one decoder, and an encoder for each form of private key.
import { createPrivateKey, type KeyObject } from 'node:crypto';
import { fromUtf8 } from '../../../tlv/bytes';
import { invalidArgument, malformed } from '../../../tlv/errors';
import { field } from '../../../tlv/field-kinds';
import { model } from '../../../tlv/model';
import { Name } from '../../../tlv/name';
import { encodeElement, peekElementSize } from '../../../tlv/numbers';
import { SignatureType, Tlv } from '../../../tlv/tlv-types';
import { Data } from '../../packet/data';
import { keySigner } from '../algorithms';
import { fromBase64Lines, type Section, sectionsOf, toPem } from './armour';

export interface NamedKey {
  readonly name: Name;
  readonly privateKey: KeyObject;
}

/** A private key as found in a file. It is read only when opened, so those who want certificates need no password. */
export interface StoredKey {
  readonly name: Name;
  readonly encrypted: boolean;
  open(password?: string): KeyObject;
}

export interface KeyFile {
  readonly keys: StoredKey[];
  /** Packets that are yet to be checked for the form of a certificate. */
  readonly certificates: Data[];
}

const SAFE_BAG = 128;
const ENCRYPTED_KEY = 129;
const SafeBag = model(
  'SafeBag',
  { certificate: field.binary(Tlv.Data), encryptedKey: field.binary(ENCRYPTED_KEY) },
  { type: SAFE_BAG },
);
/** The ContentType of the Data packet in which ndnd keeps a private key, under the key's name. */
const SIGNING_KEY = 9;
/** How ndnd and ndn-cxx write a private key of each type, in DER. */
const KEY_SYNTAX = { ec: 'sec1', rsa: 'pkcs1', ed25519: 'pkcs8' } as const;

const isBinary = (bytes: Uint8Array): boolean => bytes[0] === Tlv.Data || bytes[0] === SAFE_BAG;

/**
 * Reads any number of certificates, SafeBags and ndnd keys, in binary, base64 or PEM, and the key files of a KeyChain.
 * What it returns does not share memory with `input`.
 */
export function decodeKeyFile(input: Uint8Array | string): KeyFile {
  const file: KeyFile = { keys: [], certificates: [] };
  if (typeof input !== 'string' && isBinary(input)) readElements(input, file);
  else readSections(sectionsOf(typeof input === 'string' ? input : fromUtf8(input)), file);
  if (file.keys.length + file.certificates.length > 0) return file;
  throw malformed('it is not an NDN certificate, key or SafeBag, in binary, base64 or PEM');
}

export function mergeKeyFiles(files: readonly KeyFile[]): KeyFile {
  return { keys: files.flatMap(({ keys }) => keys), certificates: files.flatMap(({ certificates }) => certificates) };
}

function readSections(sections: Section[], file: KeyFile): void {
  for (const [index, { label, lines }] of sections.entries()) {
    const bytes = fromBase64Lines(lines);
    const lineBefore = sections[index - 1]?.lines.at(-1);
    if (bytes && isBinary(bytes)) readElements(bytes, file);
    else if (bytes && label === 'PRIVATE KEY' && lineBefore?.startsWith('/'))
      file.keys.push(plainKey(Name.from(lineBefore), bytes));
    // Other text may stand between blocks, but no block is passed over.
    else if (label !== undefined) throw malformed(`a PEM block "${label}" holds no NDN certificate or named key`);
  }
}

function readElements(bytes: Uint8Array, { keys, certificates }: KeyFile): void {
  for (let at = 0, size = 0; at < bytes.length; at += size) {
    size = peekElementSize(bytes, at, bytes.length);
    if (size === 0 || at + size > bytes.length) throw malformed(`the element at byte ${at} is cut short`);
    const element = new Uint8Array(bytes.subarray(at, at + size));
    if (element[0] === SAFE_BAG) {
      const { certificate, encryptedKey } = SafeBag.parse(element);
      const data = Data.decode(encodeElement(Tlv.Data, certificate));
      certificates.push(data);
      keys.push(encryptedPkcs8(data.name.prefix(-2), encryptedKey));
    } else {
      const data = Data.decode(element);
      if (data.contentType === SIGNING_KEY) keys.push(plainKey(data.name, data.content));
      else certificates.push(data);
    }
  }
}

/** An unencrypted key in DER. Nothing but the bytes says which syntax they follow. */
export function plainKey(name: Name, der: Uint8Array): StoredKey {
  function open(): KeyObject {
    for (const type of Object.values(KEY_SYNTAX)) {
      try {
        return createPrivateKey({ key: Buffer.from(der), format: 'der', type });
      } catch {
        // The next syntax may fit.
      }
    }
    throw malformed(`the private key of ${name} is not PKCS #8, PKCS #1 or SEC 1`);
  }
  return { name, encrypted: false, open };
}

function encryptedPkcs8(name: Name, der: Uint8Array): StoredKey {
  function open(passphrase?: string): KeyObject {
    if (passphrase === undefined) throw invalidArgument(`the SafeBag of ${name} needs a password`);
    try {
      return createPrivateKey({ key: Buffer.from(der), format: 'der', type: 'pkcs8', passphrase });
    } catch {
      throw invalidArgument(`the password does not open the SafeBag of ${name}`);
    }
  }
  return { name, encrypted: true, open };
}

/** A certificate and its private key under a password, as `ndnsec import` takes them once in base64. */
export function encodeSafeBag(certificate: Data, privateKey: KeyObject, passphrase: string): Uint8Array {
  if (!passphrase) throw invalidArgument('a SafeBag needs a password that is not empty');
  const encryptedKey = privateKey.export({ type: 'pkcs8', format: 'der', cipher: 'aes-256-cbc', passphrase });
  return encodeElement(SAFE_BAG, Buffer.concat([certificate.bytes, encodeElement(ENCRYPTED_KEY, encryptedKey)]));
}

/** An unencrypted key as ndnd keeps it. The packet is signed by the key itself, which tells ndnd its type. */
export function encodeNdndKey({ name, privateKey }: NamedKey): string {
  const signer = keySigner(name, privateKey);
  const type = KEY_SYNTAX[privateKey.asymmetricKeyType as keyof typeof KEY_SYNTAX];
  const { bytes } = Data.make(name, privateKey.export({ type, format: 'der' }), { contentType: SIGNING_KEY, signer });
  return toPem('NDN KEY', { Name: String(name), SigType: SignatureType[signer.type] }, bytes);
}

/** An unencrypted key as a KeyChain keeps it: its name on one line, then PKCS #8 in PEM. */
export function encodeKeyChainKey({ name, privateKey }: NamedKey): string {
  return `${name.toCanonicalString()}\n${privateKey.export({ type: 'pkcs8', format: 'pem' })}`;
}
