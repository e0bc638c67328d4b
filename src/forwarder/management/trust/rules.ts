// The rules of a trust policy, which mean what they do in ndn-cxx's validator configuration.
import { invalid, messageOf, quote, within } from '../../../core/errors';
import {
  type HyperRelation,
  type NameCondition,
  NameRelation,
  TrustRule_Packet as PacketKind,
  SignatureChecker_Signature as Signature,
  type SignatureChecker,
  type TrustRule,
} from '../../../gen/forwarding/ndn_faces_pb';
import type { SignedPacket } from '../../../ndn/packet/signer';
import { untrusted } from '../../../ndn/security/algorithms';
import { keyNameOf } from '../../../ndn/security/certificate';
import { Name } from '../../../tlv/name';
import { SignatureType } from '../../../tlv/tlv-types';
import { LONGEST_JUDGED_NAME, NameRegex } from './name-regex';

type Relation = (first: Name, second: Name) => boolean;
type Checker = (name: Name, type: number, locator: Name) => boolean;

const RELATIONS: Readonly<Partial<Record<NameRelation, Relation>>> = {
  [NameRelation.EQUAL]: (first, second) => first.equals(second),
  [NameRelation.IS_PREFIX_OF]: (first, second) => first.isPrefixOf(second),
  [NameRelation.IS_STRICT_PREFIX_OF]: (first, second) => first.isPrefixOf(second) && first.length < second.length,
};

const SIGNATURE_TYPES: Readonly<Partial<Record<Signature, SignatureType>>> = {
  [Signature.UNSPECIFIED]: SignatureType.Ecdsa,
  [Signature.ECDSA_SHA256]: SignatureType.Ecdsa,
  [Signature.RSA_SHA256]: SignatureType.Rsa,
  [Signature.ED25519]: SignatureType.Ed25519,
  [Signature.SHA256]: SignatureType.DigestSha256,
};

/** What ndn-cxx takes for the key locator, and the identity, of a digest. */
const DIGEST_IDENTITY = Name.from('/localhost/identity/digest-sha256');

function identityIn(locator: Name): Name | undefined {
  return locator === DIGEST_IDENTITY ? locator : keyNameOf(locator)?.prefix(-2);
}

function relationOf(relation: NameRelation): Relation {
  const holds = RELATIONS[relation];
  if (holds === undefined) throw invalid('it needs a `relation`: equal, is-prefix-of or is-strict-prefix-of');
  return holds;
}

function parseName(text: string): Name {
  try {
    return Name.from(text);
  } catch (error) {
    throw invalid(messageOf(error));
  }
}

/** `compared` picks what a `name` is compared with. */
function conditionOf(condition: NameCondition, compared: (name: Name) => Name | undefined): (name: Name) => boolean {
  if ((condition.regex === '') === (condition.name === '')) throw invalid('a condition has a `regex` or a `name`');
  if (condition.regex !== '') {
    const regex = new NameRegex(condition.regex);
    return (name) => regex.test(name);
  }
  const [given, holds] = [parseName(condition.name), relationOf(condition.relation)];
  return (name) => {
    const other = compared(name);
    return other !== undefined && holds(given, other);
  };
}

function hyperRelationOf(hyper: HyperRelation): (name: Name, locator: Name) => boolean {
  const ofKey = new NameRegex(hyper.keyRegex).expander(hyper.keyExpand);
  const ofPacket = new NameRegex(hyper.packetRegex).expander(hyper.packetExpand);
  const holds = relationOf(hyper.relation);
  return (name, locator) => {
    const [key, packet] = [ofKey(locator), ofPacket(name)];
    return key !== undefined && packet !== undefined && holds(key, packet);
  };
}

function checkerOf({ signature, keyLocator, hierarchical, hyperRelation }: SignatureChecker): Checker {
  const wanted = SIGNATURE_TYPES[signature];
  if (wanted === undefined) throw invalid(`${signature} is not a signature type`);
  const keyPasses = keyLocator && conditionOf(keyLocator, identityIn);
  const related = hyperRelation && hyperRelationOf(hyperRelation);
  return (name, type, locator) =>
    type === wanted &&
    keyPasses?.(locator) !== false &&
    related?.(name, locator) !== false &&
    (!hierarchical || identityIn(locator)?.isPrefixOf(name) === true);
}

interface Rule {
  readonly id: string;
  readonly packet: PacketKind;
  readonly filters: readonly ((name: Name) => boolean)[];
  readonly checkers: readonly Checker[];
}

function ruleOf({ id, packet, filters, checkers }: TrustRule): Rule {
  if (packet !== PacketKind.INTEREST && packet !== PacketKind.DATA) throw invalid('it is `for` interest or data');
  if (checkers.length === 0) throw invalid('it needs a checker');
  return {
    id,
    packet,
    filters: filters.map((it) => conditionOf(it, (name) => name)),
    checkers: checkers.map(checkerOf),
  };
}

export class TrustRules {
  private readonly rules: readonly Rule[];

  constructor(rules: readonly TrustRule[]) {
    this.rules = rules.map((rule, at) => within(`rule ${rule.id ? quote(rule.id) : at + 1}`, () => ruleOf(rule)));
  }

  /** Throws UNTRUSTED unless the first rule that fits `name` allows this kind of signature by this key. */
  check(kind: PacketKind, name: Name, packet: SignedPacket): void {
    const { type = -1, keyLocator } = packet.signatureInfo ?? {};
    const locator = type === SignatureType.DigestSha256 ? DIGEST_IDENTITY : keyLocator?.name;
    if (locator === undefined) throw untrusted(packet, 'it names no key');
    if (Math.max(name.length, locator.length) > LONGEST_JUDGED_NAME) {
      throw untrusted(packet, `a name in it has more than ${LONGEST_JUDGED_NAME} components`);
    }
    const rule = this.rules.find(
      ({ packet, filters }) => packet === kind && (filters.length === 0 || filters.some((fits) => fits(name))),
    );
    if (rule === undefined) throw untrusted(packet, 'no rule fits it');
    if (rule.checkers.some((passes) => passes(name, type, locator))) return;
    throw untrusted(packet, `rule ${quote(rule.id)} does not let ${locator} sign it`);
  }
}
