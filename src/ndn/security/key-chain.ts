import type { KeyObject } from 'node:crypto';
import { type Clock, systemClock } from '../../core/clock';
import type { ComponentLike } from '../../tlv/component';
import { invalidArgument, malformed, NdnError } from '../../tlv/errors';
import { Name, type NameLike } from '../../tlv/name';
import type { Validity } from '../../tlv/validity';
import { sha256 } from '../packet/digest';
import type { Signer } from '../packet/signer';
import { generatePrivateKey, isKeyPair, type KeyType, keySigner, publicKeyOf } from './algorithms';
import { Certificate, KEY } from './certificate';
import { KeyDirectory, readKeyPath } from './files/key-directory';
import { decodeKeyFile, encodeNdndKey, encodeSafeBag, type KeyFile, type NamedKey } from './files/key-file';

export interface KeyChainOptions {
  /**
   * Where keys and certificates are kept; it is read once, here, and made at the first change. A directory of ndnsec
   * (`~/.ndn`) or of ndnd opens read-only. Default: in memory only.
   */
  directory?: string;
  /** Throw NOT_FOUND if `directory` is missing or empty. Default false. */
  mustExist?: boolean;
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

export interface ImportOptions {
  /** Opens SafeBags. */
  password?: string;
}

/** The names of all that an import found, whether new or not. */
export interface Imported {
  readonly keys: Name[];
  readonly certificates: Name[];
}

const DAY_MS = 86_400_000;
/** Lets a peer whose clock is a little behind accept a new certificate. */
const BACKDATE_MS = 60_000;

const inOrder = (a: Name, b: Name): number => a.compare(b);

export function validFor(days: number, clock: Clock): Validity {
  const now = clock.wallTime();
  return { notBefore: Math.max(now - BACKDATE_MS, 0), notAfter: now + days * DAY_MS };
}

function checkPair(key: NamedKey | undefined, certificate: Certificate): void {
  if (!key || isKeyPair(key.privateKey, certificate.publicKey)) return;
  throw invalidArgument(`${certificate.name} does not hold the public half of key ${key.name}`);
}

/** Identities, their private keys, and certificates, both for those keys and for other people's. */
export class KeyChain {
  readonly clock: Clock;
  private readonly directory: KeyDirectory | undefined;
  private readonly privateKeys = new Map<string, NamedKey>();
  private readonly known = new Map<string, Certificate>();

  constructor({ directory, mustExist = false, clock = systemClock }: KeyChainOptions = {}) {
    this.clock = clock;
    if (directory === undefined) return;
    this.directory = new KeyDirectory(directory);
    const { keys, certificates } = this.directory.read(mustExist);
    for (const { name, open } of keys) this.privateKeys.set(name.key, { name, privateKey: open() });
    for (const data of certificates) this.known.set(data.name.key, new Certificate(data));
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

  /** The best certificate of an identity or key, ours or not: one that is valid now, if there is one. */
  certificate(name: NameLike): Certificate {
    const all = this.certificates(name).filter((it) => it.isNamedBy(name));
    const best = all.find((it) => it.isValidAt(this.clock.wallTime())) ?? all[0];
    if (!best) throw new NdnError('NOT_FOUND', `${Name.from(name)} has no certificate here`);
    return best;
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
    this.addKey({ name, privateKey });
    this.addCertificate(certificate);
    return certificate;
  }

  /** Gives one of our keys a new self-signed certificate: it came without one, or its own has expired. */
  selfSign(name: NameLike, { validity }: Pick<IssueOptions, 'validity'> = {}): Certificate {
    const { name: keyName, privateKey } = this.choose(name).key;
    const certificate = this.certify(
      keyName,
      publicKeyOf(privateKey),
      keySigner(keyName, privateKey),
      'self',
      validity,
    );
    this.addCertificate(certificate);
    return certificate;
  }

  /** Certifies the key in `request` with a key of ours, which `issuer` selects as in `signer`. Keeps the result. */
  issue(request: Certificate, issuer: NameLike, { validity, issuerId }: IssueOptions = {}): Certificate {
    const id = issuerId ?? this.choose(issuer).key.name.prefix(-2).at(-1) ?? 'root';
    const certificate = this.certify(request.keyName, request.publicKey, this.signer(issuer), id, validity);
    this.addCertificate(certificate);
    return certificate;
  }

  /** Keeping a certificate does not make it trusted. */
  addCertificate(certificate: Certificate): void {
    checkPair(this.privateKeys.get(certificate.keyName.key), certificate);
    this.directory?.writeCertificate(certificate);
    this.known.set(certificate.name.key, certificate);
  }

  /** Takes in the content of a file: certificates, SafeBags and ndnd's keys. If any is refused, none is taken. */
  import(content: Uint8Array | string, { password }: ImportOptions = {}): Imported {
    return this.importDecoded(decodeKeyFile(content), password);
  }

  /** As `import`, from a file or from the directory of ndnsec (`~/.ndn`), of ndnd or of another KeyChain. */
  importFrom(path: string, { password }: ImportOptions = {}): Imported {
    return this.importDecoded(readKeyPath(path), password);
  }

  /** @internal */
  importDecoded(file: KeyFile, password: string | undefined): Imported {
    const keys = file.keys.map(({ name, open }) => ({ name, privateKey: open(password) }));
    const certificates = file.certificates.map((data) => new Certificate(data));
    const all = new Map(this.privateKeys);
    for (const key of keys) {
      const { name, privateKey } = key;
      if (!name.at(-2)?.equals(KEY)) throw malformed(`${name} is not named IDENTITY/KEY/KEY-ID`);
      // This refuses a type of key that NDN cannot sign with.
      keySigner(name, privateKey);
      const rival = all.get(name.key);
      if (rival && !isKeyPair(rival.privateKey, publicKeyOf(privateKey)))
        throw new NdnError('ALREADY_EXISTS', `another key is already named ${name}`);
      all.set(name.key, key);
    }
    for (const certificate of [...certificates, ...keys.flatMap(({ name }) => this.certificates(name))])
      checkPair(all.get(certificate.keyName.key), certificate);
    for (const key of keys) this.addKey(key);
    for (const certificate of certificates) this.addCertificate(certificate);
    return { keys: keys.map(({ name }) => name), certificates: certificates.map(({ name }) => name) };
  }

  /** The private key of an identity, key or certificate under a password, with its best certificate. Binary. */
  exportSafeBag(name: NameLike, password: string): Uint8Array {
    const { key, certificate } = this.choose(name);
    if (!certificate) throw new NdnError('NOT_FOUND', `a SafeBag needs a certificate, so self-sign ${key.name} first`);
    return encodeSafeBag(certificate.data, key.privateKey, password);
  }

  /** The private key of an identity, key or certificate, unencrypted, with its best certificate, in ndnd's PEM. */
  exportPem(name: NameLike): string {
    // Given several certificates, ndnd may sign under the self-signed one.
    const { key, certificate } = this.choose(name);
    return encodeNdndKey(key) + (certificate?.toPem() ?? '');
  }

  /**
   * A signer for an identity, key or certificate. Its key locator is the best certificate that is valid now, or the
   * name of a key that has no certificate at all.
   */
  signer(name: NameLike): Signer {
    const { key, certificate } = this.choose(name);
    if (certificate && !certificate.name.equals(name) && !certificate.isValidAt(this.clock.wallTime()))
      throw new NdnError('NOT_FOUND', `${Name.from(name)} has no certificate that is valid now`);
    return keySigner(certificate?.name ?? key.name, key.privateKey);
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

  private addKey(key: NamedKey): void {
    this.directory?.writeKey(key);
    this.privateKeys.set(key.name.key, key);
  }

  /** Our key that an identity, key or certificate name stands for, with its best certificate. */
  private choose(name: NameLike): { key: NamedKey; certificate?: Certificate } {
    const own = this.certificates(name).filter((it) => this.hasKey(it.keyName) && it.isNamedBy(name));
    const certificate = own.find((it) => it.isValidAt(this.clock.wallTime())) ?? own.at(0);
    const key = this.privateKeys.get((certificate?.keyName ?? this.keys(name)[0] ?? Name.from(name)).key);
    if (!key) throw new NdnError('NOT_FOUND', `${Name.from(name)} has no key here`);
    return { key, certificate };
  }

  private certify(
    key: Name,
    publicKey: Uint8Array,
    signer: Signer,
    issuerId: ComponentLike,
    validity: Validity = validFor(365, this.clock),
  ): Certificate {
    let version = this.clock.wallTime();
    while (this.known.has(key.append(issuerId).withVersion(version).key)) version++;
    return Certificate.issue({ keyName: key, publicKey, issuerId, version, validity }, signer);
  }
}
