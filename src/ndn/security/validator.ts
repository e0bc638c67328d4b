import { type Clock, systemClock } from '../../core/clock';
import { invalidArgument, NdnError, reasonOf } from '../../tlv/errors';
import { Name, type NameLike } from '../../tlv/name';
import type { Engine } from '../engine/engine';
import { Data } from '../packet/data';
import type { SignedPacket } from '../packet/signer';
import { type PacketValidator, untrusted } from './algorithms';
import { Certificate, keyNameOf } from './certificate';
import type { KeyChain } from './key-chain';
import { HierarchicalSchema, type TrustSchema } from './trust-schema';

export interface ValidatorOptions {
  /** The certificates trusted without proof, while they are valid. */
  anchors: readonly Certificate[];
  /** Default: a key signs only under its own identity. */
  schema?: Pick<TrustSchema, 'check'>;
  /** Fetches missing certificates, and gives the time. */
  engine?: Engine;
  /** Searched for certificates before the network is. They still have to lead to an anchor. */
  keyChain?: KeyChain;
  /** Gets a certificate by its name or its key's, in place of `engine`. */
  fetch?: (name: Name) => Promise<Data>;
  /** Default: the engine's, else real time. */
  clock?: Clock;
}

export interface ValidateOptions {
  /** The name that the schema judges the packet by, in place of its own. Its certificates are judged by theirs. */
  name?: NameLike;
}

/** A certificate, then its issuer's, and so on to an anchor. */
type Chain = readonly Certificate[];

const MAX_CHAIN_LENGTH = 8;
const MAX_CACHED_CHAINS = 1024;
const MAX_FETCHES = 64;
const FETCH = { canBePrefix: true, lifetimeMs: 1000, retries: 3 };

/** Accepts a packet whose signature leads, certificate by certificate and within the schema, to a trust anchor. */
export class Validator implements PacketValidator {
  private readonly schema: Pick<TrustSchema, 'check'>;
  private readonly clock: Clock;
  /** Chains already proven, by key locator, oldest first. */
  private readonly chains = new Map<string, Chain>();
  private readonly fetching = new Map<string, Promise<Certificate>>();

  constructor(private readonly options: ValidatorOptions) {
    if (options.anchors.length === 0) throw invalidArgument('a validator needs at least one trust anchor');
    this.schema = options.schema ?? new HierarchicalSchema();
    this.clock = options.clock ?? options.engine?.clock ?? systemClock;
  }

  /** Rejects with UNTRUSTED and the reason. */
  async validate(packet: SignedPacket, { name }: ValidateOptions = {}): Promise<void> {
    const { signatureInfo, signatureValue, covered } = packet;
    await this.chainOf({ name: Name.from(name ?? packet.name), signatureInfo, signatureValue, covered }, []);
  }

  /** `below` are the certificates that wait on this packet. */
  private async chainOf(packet: SignedPacket, below: Chain): Promise<Chain> {
    const locator = packet.signatureInfo?.keyLocator?.name;
    const keyName = locator && keyNameOf(locator);
    if (!locator || !keyName) throw untrusted(packet, 'it is not signed by a key that can have a certificate');

    const proven = this.chains.get(locator.key);
    if (proven?.every((certificate) => certificate.isValidAt(this.clock.wallTime()))) {
      this.checkLink(packet, proven[0]);
      return proven;
    }
    const { anchors, keyChain } = this.options;
    const known = [...anchors.filter((it) => it.keyName.equals(keyName)), ...(keyChain?.certificates(locator) ?? [])];
    let refusal: unknown;
    for (const certificate of known) {
      try {
        return await this.extend(packet, certificate, locator, below);
      } catch (error) {
        refusal ??= error;
      }
    }
    // A key name can have other certificates than those at hand; a certificate name cannot.
    if (known.some((it) => it.name.equals(locator) || anchors.includes(it))) throw refusal;
    const fetched = await this.fetch(locator).catch((cause) => {
      throw refusal ?? untrusted(packet, `cannot get certificate ${locator} (${reasonOf(cause)})`, cause);
    });
    return this.extend(packet, fetched, locator, below);
  }

  private async extend(packet: SignedPacket, certificate: Certificate, locator: Name, below: Chain): Promise<Chain> {
    this.checkLink(packet, certificate);
    let chain: Chain = [certificate];
    if (!this.options.anchors.includes(certificate)) {
      if (certificate.isSelfSigned)
        throw untrusted(packet, `${certificate.name} is self-signed, and not a trust anchor`);
      if (below.some(({ name }) => name.equals(certificate.name)))
        throw untrusted(packet, 'its certificates form a loop');
      if (below.length + 2 <= MAX_CHAIN_LENGTH) {
        chain = [certificate, ...(await this.chainOf(certificate.data, [...below, certificate]))];
      }
      if (chain.length === 1 || chain.length > MAX_CHAIN_LENGTH) {
        throw untrusted(packet, `no trust anchor is within ${MAX_CHAIN_LENGTH} certificates`);
      }
    }
    if (this.chains.size >= MAX_CACHED_CHAINS) this.chains.delete(this.chains.keys().next().value as string);
    this.chains.set(locator.key, chain);
    return chain;
  }

  private checkLink(packet: SignedPacket, certificate: Certificate): void {
    const now = this.clock.wallTime();
    if (!certificate.isValidAt(now)) {
      const state = now < certificate.validity.notBefore ? 'is not valid yet' : 'has expired';
      throw untrusted(packet, `certificate ${certificate.name} ${state}`);
    }
    if (!this.schema.check(packet.name, certificate.name)) {
      throw untrusted(packet, `the trust schema does not let ${certificate.keyName} sign it`);
    }
    if (!certificate.verifier.verify(packet))
      throw untrusted(packet, `its signature does not match ${certificate.keyName}`);
  }

  /** Packets that wait for the same certificate share one fetch. */
  private async fetch(locator: Name): Promise<Certificate> {
    const { key } = locator;
    const running = this.fetching.get(key);
    if (running) return running;
    if (this.fetching.size >= MAX_FETCHES)
      throw new NdnError('UNAVAILABLE', `${MAX_FETCHES} are being fetched already`);
    const started = this.download(locator).finally(() => this.fetching.delete(key));
    this.fetching.set(key, started);
    return started;
  }

  private async download(locator: Name): Promise<Certificate> {
    const { fetch, engine } = this.options;
    // Under a key's name, a cache may still hold a certificate that has since been renewed.
    const mustBeFresh = keyNameOf(locator)?.length === locator.length;
    const data = await (fetch ? fetch(locator) : engine?.fetch(locator, { ...FETCH, mustBeFresh }));
    if (!data) throw new NdnError('NOT_FOUND', 'this validator has no way to fetch');
    if (!locator.isPrefixOf(data.fullName)) throw new NdnError('NOT_FOUND', `got ${data.name} instead`);
    // A copy, so that the cache does not pin a receive buffer.
    return new Certificate(Data.decode(new Uint8Array(data.bytes)));
  }
}
