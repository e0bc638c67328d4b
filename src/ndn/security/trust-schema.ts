import { NdnError } from '../../tlv/errors';
import { Name, type NameLike } from '../../tlv/name';
import { NamePattern } from '../../tlv/name-pattern';
import { digestSigner, type Signer } from '../packet/signer';
import { KEY, keyNameOf } from './certificate';
import type { KeyChain } from './key-chain';

/** Says which keys may sign which packets. Certificates are packets too. */
export abstract class TrustSchema {
  /** Whether the key of the certificate named `certificate` may sign `packet`. */
  abstract check(packet: NameLike, certificate: NameLike): boolean;

  /** A signer from `keyChain` that may sign `packet`. A certificate that the schema itself allows is preferred. */
  suggest(packet: NameLike, keyChain: KeyChain): Signer | undefined {
    const now = keyChain.clock.wallTime();
    const fitting = keyChain
      .certificates()
      .filter((it) => keyChain.hasKey(it.keyName) && it.isValidAt(now) && this.check(packet, it.name));
    const wellIssued = fitting.find(({ name, issuer, isSelfSigned }) => {
      if (isSelfSigned || !issuer) return false;
      return [issuer, ...keyChain.certificates(issuer).map((it) => it.name)].some((it) => this.check(name, it));
    });
    const chosen = wellIssued ?? fitting.find(({ isSelfSigned }) => isSelfSigned) ?? fitting[0];
    return chosen && keyChain.signer(chosen.name);
  }
}

/** One signer for everything, or the key that a schema suggests for each name. */
export type SignerChoice = Signer | { schema: TrustSchema; keyChain: KeyChain };

export function chooseSigner(choice: SignerChoice | undefined, name: Name): Signer {
  if (!choice || 'sign' in choice) return choice ?? digestSigner;
  const signer = choice.schema.suggest(name, choice.keyChain);
  if (!signer) throw new NdnError('NOT_FOUND', `the trust schema lets no key of the key chain sign ${name}`);
  return signer;
}

export interface TrustRule {
  /** A name pattern for packets. Digests that end a name are left out first. */
  packet: string;
  /** Patterns for the key's name, or for its certificate's. Variables shared with `packet` must match alike. */
  signedBy: string | readonly string[];
}

/** A packet may be signed by whatever any one rule allows. */
export class RuleSchema extends TrustSchema {
  private readonly rules: { packet: NamePattern; signers: NamePattern[] }[];

  constructor(rules: readonly TrustRule[]) {
    super();
    this.rules = rules.map(({ packet, signedBy }) => ({
      packet: new NamePattern(packet),
      signers: [signedBy].flat().map((signer) => new NamePattern(signer)),
    }));
  }

  check(packet: NameLike, certificate: NameLike): boolean {
    const name = Name.from(packet).withoutDigests();
    const signer = Name.from(certificate).withoutDigests();
    const key = keyNameOf(signer) ?? signer;
    return this.rules.some((rule) => {
      const bound = rule.packet.match(name);
      return bound && rule.signers.some((pattern) => pattern.match(key, bound) ?? pattern.match(signer, bound));
    });
  }
}

/** A key signs only under its own identity. */
export class HierarchicalSchema extends TrustSchema {
  check(packet: NameLike, certificate: NameLike): boolean {
    const identity = keyNameOf(Name.from(certificate))?.prefix(-2);
    const name = Name.from(packet);
    // A certificate is judged by its identity. Otherwise the identity /a/KEY could certify keys of /a.
    const isCertificate = name.at(-4)?.equals(KEY);
    return identity?.isPrefixOf(isCertificate ? name.prefix(-4) : name) ?? false;
  }
}
