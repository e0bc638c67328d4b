import { elementSize, isNaturalSize, readNatural } from '../../tlv/numbers';
import { DEFAULT_LIFETIME_MS, DIGEST_SIZE, isCritical, MAX_PACKET_SIZE, Tlv } from '../../tlv/tlv-types';
import { TlvCursor } from '../tlv-cursor';
import { type NdnLayout, NdnType } from './layout';

/** The elements of an Interest, in the order that they must come. */
const enum InInterest {
  Name,
  CanBePrefix,
  MustBeFresh,
  ForwardingHint,
  Nonce,
  Lifetime,
  HopLimit,
  Parameters,
}

export const NONCE_SIZE = 4;
/** What wrapped each name of a forwarding hint until 2021. */
export const DELEGATION = 31;
const LAST_DIGEST_TYPE = Tlv.ParametersSha256DigestComponent;
const LARGEST_COMPONENT_TYPE = 0xffff;

/** Checks an Interest or Data, and fills in a layout that is clear. It accepts what ndn-cxx decodes, and allocates nothing. */
export class NdnParser {
  private readonly outer = new TlvCursor();
  private readonly inner = new TlvCursor();

  constructor(private readonly layout: NdnLayout) {}

  /** False, leaving the layout half filled, unless `bytes[start..end)` is exactly one well-formed Interest or Data. */
  parse(bytes: Uint8Array, start: number, end: number): boolean {
    const { outer, layout } = this;
    if (end - start > MAX_PACKET_SIZE || !outer.read(bytes, start, end) || outer.end !== end) return false;
    const { type } = outer;
    if (!outer.read(bytes, outer.start, end) || outer.type !== Tlv.Name) return false;
    layout.type = type;
    layout.nameStart = outer.start;
    layout.nameEnd = outer.end;
    return type === NdnType.Interest
      ? this.parseInterest(bytes, end)
      : type === NdnType.Data && this.parseData(bytes, end);
  }

  /** For Data that was checked when it was stored: finds the name, which is all that sending needs. */
  findDataName(bytes: Uint8Array, start: number, end: number): void {
    const { outer, layout } = this;
    outer.read(bytes, start, end);
    outer.read(bytes, outer.start, end);
    layout.type = NdnType.Data;
    layout.nameStart = outer.start;
    layout.nameEnd = outer.end;
  }

  private parseInterest(bytes: Uint8Array, end: number): boolean {
    const { outer } = this;
    const { nameStart, nameEnd } = this.layout;
    if (nameStart === nameEnd || !(isPlainName(bytes, nameStart, nameEnd) || this.takeDigests(bytes))) return false;
    this.layout.lifetimeMs = DEFAULT_LIFETIME_MS;
    this.layout.noncePlace = nameEnd;
    let last = InInterest.Name;
    for (let at = nameEnd; at < end; at = outer.end) {
      if (!outer.read(bytes, at, end)) return false;
      const place = placeInInterest(outer.type);
      if (place > last) {
        if (!this.takeElement(place, bytes, at)) return false;
        if (place < InInterest.Nonce) this.layout.noncePlace = outer.end;
        last = place;
      } else if (isCritical(outer.type)) return false;
    }
    return true;
  }

  /** Checks an Interest's name that may hold digests, and notes one that ends it. */
  private takeDigests(bytes: Uint8Array): boolean {
    const parametersDigests = this.checkName(bytes, this.layout.nameStart, this.layout.nameEnd);
    if (this.inner.type === Tlv.ImplicitSha256DigestComponent)
      this.layout.digestAt = this.layout.nameEnd - DIGEST_SIZE - 2;
    return parametersDigests === 0 || parametersDigests === 1;
  }

  private takeElement(place: InInterest, bytes: Uint8Array, at: number): boolean {
    const { start, end } = this.outer;
    switch (place) {
      case InInterest.CanBePrefix:
        this.layout.canBePrefix = true;
        return start === end;
      case InInterest.MustBeFresh:
        this.layout.mustBeFresh = true;
        return start === end;
      case InInterest.ForwardingHint:
        return this.takeHint(bytes, at, start, end);
      case InInterest.Nonce:
        this.layout.nonceAt = start;
        return end - start === NONCE_SIZE;
      case InInterest.Lifetime:
        if (!isNaturalSize(end - start)) return false;
        this.layout.lifetimeMs = readNatural(bytes, start, end - start);
        return true;
      case InInterest.HopLimit:
        this.layout.hopLimitAt = start;
        return end - start === 1;
      default:
        return true;
    }
  }

  private takeHint(bytes: Uint8Array, elementAt: number, start: number, end: number): boolean {
    const { inner } = this;
    for (let at = start; at < end; ) {
      if (!inner.read(bytes, at, end)) return false;
      at = inner.end;
      if (inner.type === DELEGATION && !findDelegatedName(inner, bytes)) return false;
      if (inner.type === Tlv.Name) {
        if (this.checkName(bytes, inner.start, inner.end) < 0) return false;
        this.layout.hintStart = elementAt;
        this.layout.hintEnd = end;
      } else if (isCritical(inner.type)) return false;
    }
    return true;
  }

  private parseData(bytes: Uint8Array, end: number): boolean {
    const { outer } = this;
    const { nameStart, nameEnd } = this.layout;
    if (!isPlainName(bytes, nameStart, nameEnd) && this.checkName(bytes, nameStart, nameEnd) < 0) return false;
    // MetaInfo, Content, SignatureInfo and SignatureValue are numbered in the order that they must come.
    let last = 0;
    for (let at = nameEnd; at < end; at = outer.end) {
      if (!outer.read(bytes, at, end)) return false;
      const { type } = outer;
      if (type < Tlv.MetaInfo || type > Tlv.SignatureValue) {
        if (isCritical(type)) return false;
        continue;
      }
      if (type <= last || (type === Tlv.SignatureValue && last !== Tlv.SignatureInfo)) return false;
      if (type === Tlv.MetaInfo && !this.takeMetaInfo(bytes, outer.start, outer.end)) return false;
      if (type === Tlv.SignatureInfo && !this.checkSignatureInfo(bytes, outer.start, outer.end)) return false;
      last = type;
    }
    return last === Tlv.SignatureValue;
  }

  private takeMetaInfo(bytes: Uint8Array, start: number, end: number): boolean {
    const { inner } = this;
    for (let at = start; at < end; at = inner.end) {
      if (!inner.read(bytes, at, end)) return false;
      if (inner.type !== Tlv.ContentType && inner.type !== Tlv.FreshnessPeriod) continue;
      if (!isNaturalSize(inner.end - inner.start)) return false;
      if (inner.type === Tlv.FreshnessPeriod)
        this.layout.freshnessMs = readNatural(bytes, inner.start, inner.end - inner.start);
    }
    return true;
  }

  private checkSignatureInfo(bytes: Uint8Array, start: number, end: number): boolean {
    const { inner } = this;
    if (!inner.read(bytes, start, end) || inner.type !== Tlv.SignatureType) return false;
    return isNaturalSize(inner.end - inner.start) && inner.skipAll(bytes, inner.end, end);
  }

  /**
   * How many parameters digests the name has, or -1 if it is malformed. Only the shortest encoding passes:
   * tables compare bytes, and a second spelling of a name would slip past them.
   */
  private checkName(bytes: Uint8Array, start: number, end: number): number {
    const { inner } = this;
    let parametersDigests = 0;
    for (let at = start; at < end; at = inner.end) {
      if (!inner.read(bytes, at, end)) return -1;
      const { type } = inner;
      const length = inner.end - inner.start;
      if (inner.start - at > 2 && (type > LARGEST_COMPONENT_TYPE || inner.end - at !== elementSize(type, length))) {
        return -1;
      }
      if (type > LAST_DIGEST_TYPE) continue;
      if (length !== DIGEST_SIZE) return -1;
      if (type === Tlv.ParametersSha256DigestComponent) parametersDigests++;
    }
    return parametersDigests;
  }
}

/** Moves `cursor` from a Delegation to the name in it. False if there is none. */
export function findDelegatedName(cursor: TlvCursor, bytes: Uint8Array): boolean {
  const { end } = cursor;
  for (let at = cursor.start; cursor.read(bytes, at, end); at = cursor.end) if (cursor.type === Tlv.Name) return true;
  return false;
}

/** Whether the name is well formed, with only short components and no digest. Most are, and need no other check. */
function isPlainName(bytes: Uint8Array, start: number, end: number): boolean {
  let at = start;
  while (at + 2 <= end) {
    const type = bytes[at];
    const length = bytes[at + 1];
    if (type <= LAST_DIGEST_TYPE || type >= 253 || length >= 253) return false;
    at += 2 + length;
  }
  return at === end;
}

function placeInInterest(type: number): InInterest {
  if (type === Tlv.Nonce) return InInterest.Nonce;
  if (type === Tlv.InterestLifetime) return InInterest.Lifetime;
  if (type === Tlv.CanBePrefix) return InInterest.CanBePrefix;
  if (type === Tlv.MustBeFresh) return InInterest.MustBeFresh;
  if (type === Tlv.HopLimit) return InInterest.HopLimit;
  if (type === Tlv.ForwardingHint) return InInterest.ForwardingHint;
  return type === Tlv.ApplicationParameters ? InInterest.Parameters : InInterest.Name;
}
