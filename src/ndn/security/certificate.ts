import { Component, type ComponentLike } from '../../tlv/component';
import { invalidArgument, malformed, placed } from '../../tlv/errors';
import { Name, type NameLike } from '../../tlv/name';
import { ContentType } from '../../tlv/tlv-types';
import { formatValidity, isWithin, parseValidity, type Validity } from '../../tlv/validity';
import { Data } from '../packet/data';
import type { Signer } from '../packet/signer';
import { keyVerifier, type Verifier } from './algorithms';
import { toBase64Lines, toPem } from './files/armour';
import { decodeKeyFile } from './files/key-file';

export interface CertificateFields {
  /** `IDENTITY/KEY/KEY-ID`. */
  keyName: NameLike;
  /** SubjectPublicKeyInfo, in DER. */
  publicKey: Uint8Array;
  issuerId: ComponentLike;
  version: number;
  validity: Validity;
}

export const KEY = Component.of('KEY');
const FRESHNESS_MS = 3_600_000;

/** The key that a key name, a certificate name or anything between the two stands for. */
export function keyNameOf(locator: Name): Name | undefined {
  const name = locator.withoutDigests();
  const fromEnd = [4, 2, 3].find((count) => name.at(-count)?.equals(KEY));
  return fromEnd === undefined ? undefined : name.prefix(name.length - fromEnd + 2);
}

/** A Data packet, named `IDENTITY/KEY/KEY-ID/ISSUER-ID/VERSION`, that binds a public key to its name for a time. */
export class Certificate {
  readonly name: Name;
  readonly keyName: Name;
  readonly identity: Name;
  readonly validity: Validity;
  /** Checks signatures made with the certified key. */
  readonly verifier: Verifier;

  /** Checks the form, not the signature. */
  constructor(readonly data: Data) {
    this.name = data.name;
    this.keyName = data.name.prefix(-2);
    this.identity = data.name.prefix(-4);
    try {
      if (!data.name.at(-4)?.equals(KEY)) throw malformed('its name is not IDENTITY/KEY/KEY-ID/ISSUER-ID/VERSION');
      if (data.contentType !== ContentType.Key) throw malformed('its ContentType is not Key');
      if (!data.signatureInfo.validity) throw malformed('it has no ValidityPeriod');
      this.validity = parseValidity(data.signatureInfo.validity);
      this.verifier = keyVerifier(data.content);
    } catch (error) {
      throw placed(`${data.name} is not a certificate`, error);
    }
  }

  static issue({ keyName, publicKey, issuerId, version, validity }: CertificateFields, signer: Signer): Certificate {
    if (validity.notAfter < validity.notBefore) throw invalidArgument('a validity period ends before it starts');
    const name = Name.from(keyName).append(issuerId, Component.version(version));
    const signatureInfo = { validity: formatValidity(validity) };
    const options = { contentType: ContentType.Key, freshnessMs: FRESHNESS_MS, signer, signatureInfo };
    return new Certificate(Data.make(name, publicKey, options));
  }

  /** The certificates in a file: binary, base64 as ndnsec writes it, or PEM as ndnd does. Private keys are left out. */
  static decodeAll(input: Uint8Array | string): Certificate[] {
    const { certificates } = decodeKeyFile(input);
    if (certificates.length === 0) throw malformed('it holds a private key, but no certificate');
    return certificates.map((data) => new Certificate(data));
  }

  /** As `decodeAll`, for a file of one certificate. */
  static decode(input: Uint8Array | string): Certificate {
    const all = Certificate.decodeAll(input);
    if (all.length > 1) throw malformed(`it holds ${all.length} certificates, not one`);
    return all[0];
  }

  /** SubjectPublicKeyInfo, in DER. */
  get publicKey(): Uint8Array {
    return this.data.content;
  }

  /** The key or certificate that signed this one. */
  get issuer(): Name | undefined {
    return this.data.signatureInfo.keyLocator?.name;
  }

  get isSelfSigned(): boolean {
    return this.issuer !== undefined && keyNameOf(this.issuer)?.equals(this.keyName) === true;
  }

  /** Whether `name` is that of this certificate, its key or its identity. */
  isNamedBy(name: NameLike): boolean {
    return [this.name, this.keyName, this.identity].some((it) => it.equals(name));
  }

  /** `time` is in milliseconds since the Unix epoch. */
  isValidAt(time: number): boolean {
    return isWithin(this.validity, time);
  }

  /** As ndnsec reads it. */
  toBase64(): string {
    return toBase64Lines(this.data.bytes);
  }

  /** As ndnd reads it. */
  toPem(): string {
    const { notBefore, notAfter } = this.data.signatureInfo.validity ?? {};
    return toPem('NDN CERT', { Name: String(this.name), Validity: `${notBefore} - ${notAfter}` }, this.data.bytes);
  }
}
