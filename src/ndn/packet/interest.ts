import { equalBytes, isBytes, joinWire, NO_BYTES, toBytes, type Wire } from '../../tlv/bytes';
import { Component } from '../../tlv/component';
import { invalidArgument, malformed } from '../../tlv/errors';
import type { Offsets } from '../../tlv/field';
import { Name, type NameLike } from '../../tlv/name';
import { encodeElement, encodeNatural, peekElementSize, valueOffset } from '../../tlv/numbers';
import { InterestModel, InterestParameters, type SignatureInfo } from '../../tlv/packet-models';
import { DEFAULT_LIFETIME_MS, Tlv } from '../../tlv/tlv-types';
import type { Data } from './data';
import { sha256 } from './digest';
import { checkPacketSize, type SignedPacket, type Signer, signatureInfoOf } from './signer';

export interface InterestOptions {
  canBePrefix?: boolean;
  mustBeFresh?: boolean;
  forwardingHint?: readonly NameLike[];
  /** An unsigned 32-bit number. An engine draws one for each Interest that it sends. */
  nonce?: number;
  /** Default 4000. */
  lifetimeMs?: number;
  hopLimit?: number;
  /** ApplicationParameters. Their digest is added to the name. */
  parameters?: Uint8Array | string;
  /** Makes a signed Interest. */
  signer?: Signer;
  /** The nonce, time and sequence number of a signed Interest. An engine fills in the first two. */
  signatureInfo?: Partial<SignatureInfo>;
}

const isParametersDigest = ({ type }: Component): boolean => type === Tlv.ParametersSha256DigestComponent;

/** An Interest packet. Immutable: `bytes` is the packet. */
export class Interest implements SignedPacket {
  readonly name: Name;
  readonly canBePrefix: boolean;
  readonly mustBeFresh: boolean;
  readonly forwardingHint: readonly Name[];
  readonly nonce: number | undefined;
  /** Saturates at 2^53 - 1. */
  readonly lifetimeMs: number;
  readonly hopLimit: number | undefined;
  readonly parameters: Uint8Array | undefined;
  readonly signatureInfo: SignatureInfo | undefined;
  readonly signatureValue: Uint8Array | undefined;
  private readonly offsets: Offsets = {};

  private constructor(readonly bytes: Uint8Array) {
    checkPacketSize('Interest', bytes.length);
    const fields = InterestModel.parse(bytes, { offsets: this.offsets });
    this.name = fields.name;
    this.canBePrefix = fields.canBePrefix;
    this.mustBeFresh = fields.mustBeFresh;
    this.forwardingHint = fields.forwardingHint?.names ?? [];
    this.nonce = fields.nonce;
    this.lifetimeMs = fields.lifetimeMs ?? DEFAULT_LIFETIME_MS;
    this.hopLimit = fields.hopLimit;
    this.parameters = fields.parameters;
    this.signatureInfo = fields.signatureInfo;
    this.signatureValue = fields.signatureValue;
  }

  static make(name: NameLike, options: InterestOptions = {}): Interest {
    const { canBePrefix = false, mustBeFresh = false, forwardingHint, nonce, lifetimeMs, hopLimit } = options;
    const hint = forwardingHint?.length ? { names: forwardingHint.map(Name.from) } : undefined;
    const fields = {
      name: Name.from(name),
      canBePrefix,
      mustBeFresh,
      forwardingHint: hint,
      nonce,
      lifetimeMs,
      hopLimit,
    };
    if (fields.name.length === 0) throw invalidArgument('the name of an Interest has at least one component');
    if (options.parameters !== undefined || options.signer) Object.assign(fields, parameterize(fields.name, options));
    return Interest.decode(InterestModel.encode(fields));
  }

  /** Also checks the parameters digest. The packet keeps `input`, uncopied if it is one buffer. */
  static decode(input: Uint8Array | Wire): Interest {
    const interest = new Interest(isBytes(input) ? input : joinWire(input));
    if (interest.name.length === 0) throw malformed('Interest: the name is empty');
    if (!interest.signatureInfo !== !interest.signatureValue || (interest.signatureInfo && !interest.parameters)) {
      throw malformed('Interest: a signature takes ApplicationParameters, a SignatureInfo and a SignatureValue');
    }
    interest.checkParametersDigest();
    // The signature does not cover the digest's place, so only one place is allowed.
    if (interest.signatureInfo && !isParametersDigest(interest.name.at(-1) as Component))
      throw malformed('Interest: the name of a signed Interest ends in its parameters digest');
    return interest;
  }

  /** The name without its parameters digest, then the parameters and the SignatureInfo. */
  get covered(): Wire {
    return [signedName(this.name), this.bytes.subarray(this.offsets.parametersFrom, this.offsets.signedTo)];
  }

  /** The same packet with this nonce, which no signature or digest covers. */
  withNonce(nonce: number): Interest {
    const { bytes } = this;
    const { nonceAt } = this.offsets;
    const restAt = this.nonce === undefined ? nonceAt : nonceAt + peekElementSize(bytes, nonceAt, bytes.length);
    const element = encodeElement(Tlv.Nonce, encodeNatural(nonce, 4));
    const value = joinWire([bytes.subarray(valueOffset(bytes, 0), nonceAt), element, bytes.subarray(restAt)]);
    return new Interest(encodeElement(Tlv.Interest, value));
  }

  /** Whether `data` answers this Interest. MustBeFresh is for caches, and plays no part. */
  matches(data: Data): boolean {
    if (this.name.length === data.name.length + 1) return this.name.isFullName && this.name.equals(data.fullName);
    return this.canBePrefix ? this.name.isPrefixOf(data.name) : this.name.equals(data.name);
  }

  private checkParametersDigest(): void {
    let digests = 0;
    for (let index = 0; index < this.name.length; index++) {
      if (this.name.value[this.name.prefixSize(index)] !== Tlv.ParametersSha256DigestComponent) continue;
      const expected = sha256([this.bytes.subarray(this.offsets.parametersFrom)]);
      if (!this.parameters || digests++ > 0 || !equalBytes((this.name.at(index) as Component).value, expected)) {
        throw malformed('Interest: the parameters digest does not match the parameters');
      }
    }
    if (this.parameters && digests === 0) throw malformed('Interest: it has parameters, but no parameters digest');
  }
}

function signedName(name: Name): Uint8Array {
  return Name.from([...name].filter((component) => !isParametersDigest(component))).value;
}

type ParameterFields = Parameters<typeof InterestParameters.encode>[0];

/** Signs if asked to, then puts the digest at the end of the name or, if unsigned, in place of one there. */
function parameterize(name: Name, options: InterestOptions): ParameterFields & { name: Name } {
  const fields: ParameterFields = { parameters: toBytes(options.parameters ?? NO_BYTES) };
  if (options.signer) {
    fields.signatureInfo = signatureInfoOf(options.signer, options.signatureInfo);
    fields.signatureValue = options.signer.sign([signedName(name), InterestParameters.encode(fields)]);
  }
  const digest = Component.parametersDigest(sha256([InterestParameters.encode(fields)]));
  const components = [...name].filter((component) => !options.signer || !isParametersDigest(component));
  const at = components.findIndex(isParametersDigest);
  components[at < 0 ? components.length : at] = digest;
  return { ...fields, name: Name.from(components) };
}
