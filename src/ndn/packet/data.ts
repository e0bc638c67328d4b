import { equalRange, isBytes, joinWire, NO_BYTES, toBytes, type Wire } from '../../tlv/bytes';
import { Component } from '../../tlv/component';
import type { Offsets } from '../../tlv/field';
import type { ValueOf } from '../../tlv/model';
import { Name, type NameLike } from '../../tlv/name';
import { elementSize, peekElementSize, valueOffset, writeHeader } from '../../tlv/numbers';
import { DataModel, type SignatureInfo } from '../../tlv/packet-models';
import { ContentType, MAX_PACKET_SIZE, Tlv } from '../../tlv/tlv-types';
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

type Fields = ValueOf<typeof DataModel>;

/** A signed Data packet. Immutable: `bytes` is the packet, and is never encoded or signed again. */
export class Data implements SignedPacket {
  readonly name: Name;
  readonly content: Uint8Array;
  readonly contentType: ContentType | number;
  readonly freshnessMs: number;
  readonly finalBlockId: Component | undefined;
  readonly signatureInfo: SignatureInfo;
  readonly signatureValue: Uint8Array;
  private knownFullName: Name | undefined;

  private constructor(
    readonly bytes: Uint8Array,
    { name, metaInfo, content, signatureInfo, signatureValue }: Fields,
    private readonly offsets: Offsets,
  ) {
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
    return Data.decode(withSignature(covered, signer.sign([covered])));
  }

  /** The packet keeps `input`, uncopied if it is one buffer. */
  static decode(input: Uint8Array | Wire): Data {
    const bytes = isBytes(input) ? input : joinWire(input);
    checkPacketSize('Data', bytes.length);
    const offsets: Offsets = {};
    return new Data(bytes, DataModel.parse(bytes, { offsets }), offsets);
  }

  /**
   * @internal As `decode`, and several times cheaper, for bytes that differ from this packet's only in the value of the
   * last name component, the content and the signature, as the segments of an object do. Undefined for any others.
   */
  decodeSibling(bytes: Uint8Array): Data | undefined {
    const { bytes: ours, offsets, name, content } = this;
    const { signedFrom, signedTo } = offsets;
    const end = bytes.length;
    // Only a signature's size may differ, so the outer header and the signature's are checked apart from the rest.
    const isFramed =
      signedTo < end &&
      end <= MAX_PACKET_SIZE &&
      bytes[0] === Tlv.Data &&
      valueOffset(bytes, 0) === signedFrom &&
      peekElementSize(bytes, 0, end) === end &&
      bytes[signedTo] === Tlv.SignatureValue &&
      peekElementSize(bytes, signedTo, end) === end - signedTo;
    if (!isFramed || name.length === 0 || content.length === 0) return undefined;
    const nameAt = valueOffset(ours, signedFrom);
    const nameEnd = nameAt + name.value.length;
    const contentAt = content.byteOffset - ours.byteOffset;
    const contentEnd = contentAt + content.length;
    const isAlike =
      equalRange(bytes, ours, signedFrom, valueOffset(ours, nameAt + name.prefixSize(-1))) &&
      equalRange(bytes, ours, nameEnd, contentAt) &&
      equalRange(bytes, ours, contentEnd, signedTo);
    if (!isAlike) return undefined;
    const fields = {
      name: name.withValue(new Uint8Array(bytes.subarray(nameAt, nameEnd))),
      metaInfo: this,
      content: bytes.subarray(contentAt, contentEnd),
      signatureInfo: this.signatureInfo,
      signatureValue: bytes.subarray(valueOffset(bytes, signedTo)),
    };
    return new Data(bytes, fields, offsets);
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
