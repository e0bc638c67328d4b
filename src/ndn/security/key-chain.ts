import type { KeyObject } from 'node:crypto';
import { type Clock, systemClock } from '../../core/clock';
import { equalBytes } from '../../tlv/bytes';
import type { ComponentLike } from '../../tlv/component';
import { invalidArgument, NdnError } from '../../tlv/errors';
import { Name, type NameLike } from '../../tlv/name';
import type { Validity } from '../../tlv/validity';
import { sha256 } from '../packet/digest';
import type { Signer } from '../packet/signer';
import { generatePrivateKey, type KeyType, keySigner, publicKeyOf } from './algorithms';
import { Certificate, KEY } from './certificate';
import { KeyDirectory, type NamedKey } from './key-directory';

export interface KeyChainOptions {
  /** Where keys and certificates are kept; it is read once, here. Default: in memory only. */
  directory?: string;
  clock?: Clock;
}

export interface IssueOptions {
  /** Default: a year, from a minute ago. */
  validity?: Validity;
  /** Default: the last component of the issuer's identity. */
  issuerId?: ComponentLike;
}

export interface KeyOptions extends Pick<IssueOptions, 'validity'> {
  /** Default: ecdsa. */
  type?: KeyType;
  /** Take this key instead of generating one. */
  privateKey?: KeyObject;
  /** Default: the first 8 bytes of the public key's SHA-256. */
  keyId?: ComponentLike;
}

const YEAR_MS = 365 * 86_400_000;
/** Lets a peer whose clock is a little behind accept a new certificate. */
const BACKDATE_MS = 60_000;

const inOrder = (a: Name, b: Name): number => a.compare(b);

/** Identities, their private keys, and certificates, both for those keys and for other people's. */
export class KeyChain {
  readonly clock: Clock;
  private readonly directory: KeyDirectory | undefined;
  private readonly privateKeys = new Map<string, NamedKey>();
  private readonly known = new Map<string, Certificate>();

  constructor({ directory, clock = systemClock }: KeyChainOptions = {}) {
    this.clock = clock;
    this.directory = directory === undefined ? undefined : new KeyDirectory(directory);
    for (const key of this.directory?.readKeys() ?? []) this.privateKeys.set(key.name.key, key);
    for (const certificate of this.directory?.readCertificates() ?? [])
      this.known.set(certificate.name.key, certificate);
  }

  /** The identities that have a private key here. */
  identities(): Name[] {
    return [...new Map(this.keys().map((key) => [key.prefix(-2).key, key.prefix(-2)])).values()].sort(inOrder);
  }

  /** The names of all private keys, or of one identity's. */
  keys(identity?: NameLike): Name[] {
    const names = [...this.privateKeys.values()].map(({ name }) => name);
    return names.filter((name) => identity === undefined || name.prefix(-2).equals(identity)).sort(inOrder);
  }

  /** The certificates under a prefix: those issued by others before self-signed ones, and then the newest first. */
  certificates(prefix: NameLike = Name.ROOT): Certificate[] {
    const under = Name.from(prefix);
    const age = (a: Certificate, b: Certificate): number => Number((b.name.version ?? 0n) - (a.name.version ?? 0n));
    return [...this.known.values()]
      .filter(({ name }) => under.isPrefixOf(name))
      .sort((a, b) => Number(a.isSelfSigned) - Number(b.isSelfSigned) || age(a, b) || inOrder(a.name, b.name));
  }

  hasKey(keyName: NameLike): boolean {
    return this.privateKeys.has(Name.from(keyName).key);
  }

  /** Makes a key for an identity, and returns its self-signed certificate. */
  createKey(identity: NameLike, options: KeyOptions = {}): Certificate {
    const { type = 'ecdsa', privateKey = generatePrivateKey(type), validity } = options;
    const publicKey = publicKeyOf(privateKey);
    const name = Name.from(identity).append(KEY, options.keyId ?? sha256([publicKey]).subarray(0, 8));
    if (this.hasKey(name)) throw new NdnError('ALREADY_EXISTS', `key ${name} already exists`);
    const certificate = this.certify(name, publicKey, keySigner(name, privateKey), 'self', validity);
    this.directory?.writeKey({ name, privateKey });
    this.privateKeys.set(name.key, { name, privateKey });
    this.addCertificate(certificate);
    return certificate;
  }

  /** Certifies the key in `request` with a key of ours, which `issuer` selects as in `signer`. Keeps the result. */
  issue(request: Certificate, issuer: NameLike, { validity, issuerId }: IssueOptions = {}): Certificate {
    const own = this.choose(Name.from(issuer));
    const id = issuerId ?? own.identity.at(-1) ?? 'root';
    const certificate = this.certify(request.keyName, request.publicKey, this.signer(own.name), id, validity);
    this.addCertificate(certificate);
    return certificate;
  }

  /** Keeping a certificate does not make it trusted. */
  addCertificate(certificate: Certificate): void {
    const key = this.privateKeys.get(certificate.keyName.key);
    if (key && !equalBytes(publicKeyOf(key.privateKey), certificate.publicKey)) {
      throw invalidArgument(`${certificate.name} does not hold the public half of key ${key.name}`);
    }
    this.directory?.writeCertificate(certificate);
    this.known.set(certificate.name.key, certificate);
  }

  /** A signer for an identity, key or certificate. Its key locator is the best certificate that is valid now. */
  signer(name: NameLike): Signer {
    const certificate = this.choose(Name.from(name));
    return keySigner(certificate.name, (this.privateKeys.get(certificate.keyName.key) as NamedKey).privateKey);
  }

  deleteCertificate(name: NameLike): void {
    this.directory?.remove(Name.from(name), '.cert');
    this.known.delete(Name.from(name).key);
  }

  /** Also deletes the key's certificates. */
  deleteKey(name: NameLike): void {
    this.directory?.remove(Name.from(name), '.key');
    this.privateKeys.delete(Name.from(name).key);
    for (const { name: certificate, keyName } of this.certificates(name)) {
      if (keyName.equals(name)) this.deleteCertificate(certificate);
    }
  }

  deleteIdentity(identity: NameLike): void {
    for (const key of this.keys(identity)) this.deleteKey(key);
  }

  private choose(wanted: Name): Certificate {
    const own = this.certificates(wanted).filter(
      ({ name, keyName, identity }) =>
        this.hasKey(keyName) && [name, keyName, identity].some((it) => it.equals(wanted)),
    );
    const chosen = own.find((it) => it.name.equals(wanted) || it.isValidAt(this.clock.wallTime()));
    if (chosen) return chosen;
    throw new NdnError(
      'NOT_FOUND',
      `${wanted} has no ${own.length > 0 ? 'certificate that is valid now' : 'key here'}`,
    );
  }

  private certify(
    key: Name,
    publicKey: Uint8Array,
    signer: Signer,
    issuerId: ComponentLike,
    period?: Validity,
  ): Certificate {
    const now = this.clock.wallTime();
    const validity = period ?? { notBefore: Math.max(now - BACKDATE_MS, 0), notAfter: now + YEAR_MS };
    let version = now;
    while (this.known.has(key.append(issuerId).withVersion(version).key)) version++;
    return Certificate.issue({ keyName: key, publicKey, issuerId, version, validity }, signer);
  }
}
