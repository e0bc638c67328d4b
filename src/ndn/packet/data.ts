import { isBytes, joinWire, NO_BYTES, toBytes, type Wire } from '../../tlv/bytes';
import { Component } from '../../tlv/component';
import type { Offsets } from '../../tlv/field';
import { Name, type NameLike } from '../../tlv/name';
import { elementSize, writeHeader } from '../../tlv/numbers';
import { DataModel, type SignatureInfo } from '../../tlv/packet-models';
import { ContentType, Tlv } from '../../tlv/tlv-types';
import { sha256 } from './digest';
import { checkPacketSize, digestSigner, type SignedPacket, type Signer, signatureInfoOf } from './signer';

export interface DataOptions {
  /** Default: Blob. */
  contentType?: ContentType | number;
  /** How long a cache may give the packet to MustBeFresh Interests. Default 0. */
  freshnessMs?: number;
  /** The last component of the last segment. */
  finalBlockId?: Component;
  /** Default: DigestSha256. */
  signer?: Signer;
  /** More fields for the SignatureInfo, such as a validity period. */
  signatureInfo?: Partial<SignatureInfo>;
}

/** A signed Data packet. Immutable: `bytes` is the packet, and is never encoded or signed again. */
export class Data implements SignedPacket {
  readonly name: Name;
  readonly content: Uint8Array;
  readonly contentType: ContentType | number;
  readonly freshnessMs: number;
  readonly finalBlockId: Component | undefined;
  readonly signatureInfo: SignatureInfo;
  readonly signatureValue: Uint8Array;
  private readonly offsets: Offsets = {};
  private knownFullName: Name | undefined;

  private constructor(readonly bytes: Uint8Array) {
    checkPacketSize('Data', bytes.length);
    const { name, metaInfo, content, signatureInfo, signatureValue } = DataModel.parse(bytes, {
      offsets: this.offsets,
    });
    this.name = name;
    this.content = content ?? NO_BYTES;
    this.contentType = metaInfo?.contentType ?? ContentType.Blob;
    this.freshnessMs = metaInfo?.freshnessMs ?? 0;
    this.finalBlockId = metaInfo?.finalBlockId;
    this.signatureInfo = signatureInfo;
    this.signatureValue = signatureValue;
  }

  /** Encodes and signs. Text is stored as UTF-8. */
  static make(name: NameLike, content: Uint8Array | string = NO_BYTES, options: DataOptions = {}): Data {
    const { signer = digestSigner, finalBlockId } = options;
    const contentType = options.contentType || undefined;
    const freshnessMs = options.freshnessMs || undefined;
    const offsets: Offsets = {};
    const fields = {
      name: Name.from(name),
      metaInfo: (contentType ?? freshnessMs ?? finalBlockId) ? { contentType, freshnessMs, finalBlockId } : undefined,
      content: toBytes(content),
      signatureInfo: signatureInfoOf(signer, options.signatureInfo),
      signatureValue: NO_BYTES,
    };
    const covered = DataModel.encode(fields, { offsets }).subarray(offsets.signedFrom, offsets.signedTo);
    return new Data(withSignature(covered, signer.sign([covered])));
  }

  /** The packet keeps `input`, uncopied if it is one buffer. */
  static decode(input: Uint8Array | Wire): Data {
    return new Data(isBytes(input) ? input : joinWire(input));
  }

  get covered(): Wire {
    return [this.bytes.subarray(this.offsets.signedFrom, this.offsets.signedTo)];
  }

  /** The name, then the implicit digest. */
  get fullName(): Name {
    this.knownFullName ??= this.name.append(Component.implicitDigest(sha256([this.bytes])));
    return this.knownFullName;
  }
}

function withSignature(covered: Uint8Array, signature: Uint8Array): Uint8Array {
  const length = covered.length + elementSize(Tlv.SignatureValue, signature.length);
  const bytes = new Uint8Array(elementSize(Tlv.Data, length));
  const at = writeHeader(bytes, 0, Tlv.Data, length);
  bytes.set(covered, at);
  bytes.set(signature, writeHeader(bytes, at + covered.length, Tlv.SignatureValue, signature.length));
  return bytes;
}
