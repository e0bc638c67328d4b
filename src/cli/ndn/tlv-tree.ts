import { fromUtf8, toHex } from '../../tlv/bytes';
import { Component } from '../../tlv/component';
import { malformed, NdnError } from '../../tlv/errors';
import { Name } from '../../tlv/name';
import { isNaturalSize, readBigNatural } from '../../tlv/numbers';
import { Reader } from '../../tlv/reader';
import { ContentType, LpTlv, NackReason, SignatureType, Tlv } from '../../tlv/tlv-types';
import { uriOf } from './tool';

export interface TlvNode {
  offset: number;
  type: number;
  typeName?: string;
  length: number;
  /** The value as a person would read it, where its type tells how. */
  value?: string;
  hex?: string;
  children?: TlvNode[];
  /** Why a value that should hold elements does not. */
  error?: string;
}

const MAX_DEPTH = 32;
const TYPE_NAMES: Readonly<Record<number, string>> = { ...Tlv, ...LpTlv };
const CONTAINERS: ReadonlySet<number> = new Set([
  ...[Tlv.Interest, Tlv.Data, Tlv.Name, Tlv.ForwardingHint, Tlv.MetaInfo, Tlv.FinalBlockId, Tlv.SignatureInfo],
  ...[Tlv.InterestSignatureInfo, Tlv.KeyLocator, Tlv.ValidityPeriod, Tlv.AdditionalDescription, Tlv.DescriptionEntry],
  ...[LpTlv.LpPacket, LpTlv.Nack, LpTlv.CachePolicy, LpTlv.PrefixAnnouncement],
]);
const NUMBERS: ReadonlySet<number> = new Set([
  ...[Tlv.InterestLifetime, Tlv.HopLimit, Tlv.FreshnessPeriod, Tlv.SignatureTime, Tlv.SignatureSeqNum],
  ...[LpTlv.Sequence, LpTlv.FragIndex, LpTlv.FragCount, LpTlv.IncomingFaceId, LpTlv.NextHopFaceId],
  ...[LpTlv.CachePolicyType, LpTlv.CongestionMark, LpTlv.Ack, LpTlv.TxSequence],
]);
const ENUMS: Readonly<Record<number, Readonly<Record<number, string>>>> = {
  [Tlv.ContentType]: ContentType,
  [Tlv.SignatureType]: SignatureType,
  [LpTlv.NackReason]: NackReason,
};

function describe(type: number, bytes: Uint8Array): string | undefined {
  if ((NUMBERS.has(type) || ENUMS[type]) && isNaturalSize(bytes.length)) {
    const number = readBigNatural(bytes, 0, bytes.length);
    const label = ENUMS[type]?.[Number(number)];
    return label ? `${number} (${label})` : String(number);
  }
  const isText =
    type !== Tlv.Nonce && bytes.length > 0 && bytes.every((byte) => (byte >= 32 && byte < 127) || byte === 10);
  return isText ? JSON.stringify(fromUtf8(bytes)) : undefined;
}

/** Turns TLV bytes into a tree, with the names and values of the types that NDN defines. */
export class TlvDissector {
  /** `intoContent` also opens Content and ApplicationParameters that hold TLV. */
  constructor(private readonly intoContent: boolean) {}

  /** Yields each whole element, then throws if the rest is not one. */
  *elements(bytes: Uint8Array, base = 0, depth = 0, parent?: number): Generator<TlvNode> {
    for (const reader = new Reader(bytes); reader.remaining > 0; ) {
      const offset = base + reader.offset;
      let type: number;
      let value: Uint8Array;
      try {
        type = reader.readVarNumber();
        value = reader.readBytes(reader.readLength());
      } catch {
        throw malformed(`the element at byte ${offset} is cut short`);
      }
      const isComponent = parent === Tlv.Name || parent === Tlv.FinalBlockId;
      const named = TYPE_NAMES[type];
      const typeName = isComponent && !named?.endsWith('Component') ? 'NameComponent' : named;
      const node: TlvNode = { offset, type, typeName, length: value.length };
      this.fill(node, value, base + reader.offset - value.length, depth, isComponent);
      yield node;
    }
  }

  private fill(node: TlvNode, bytes: Uint8Array, base: number, depth: number, isComponent: boolean): void {
    const { type } = node;
    const mustNest = !isComponent && CONTAINERS.has(type);
    const isPayload = type === Tlv.Content || type === Tlv.ApplicationParameters;
    const mayNest = !isComponent && (type === LpTlv.Fragment || (isPayload && this.intoContent));
    try {
      if (isComponent) node.value = new Component(type, bytes).toString();
      if (mustNest || mayNest) {
        if (depth >= MAX_DEPTH) throw malformed(`elements are nested more than ${MAX_DEPTH} deep`);
        node.children = [...this.elements(bytes, base, depth + 1, type)];
        if (type === Tlv.Name) node.value = uriOf(Name.fromValue(bytes));
        return;
      }
    } catch (error) {
      if (!(error instanceof NdnError)) throw error;
      if (!mayNest) node.error = error.message;
    }
    node.value ??= isComponent ? undefined : describe(type, bytes);
    node.hex = toHex(bytes);
  }
}
