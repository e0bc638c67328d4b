export const enum NdnType {
  None = 0,
  /** An Interest that a face received, or is to send, with a Nack header. */
  Nack = 3,
  Interest = 5,
  Data = 6,
}

/** Where the fields of a bare Interest or Data lie. Offsets are into the packet's buffer; -1 means absent. */
export class NdnLayout {
  type: NdnType = NdnType.None;
  /** The TLV value of the name. */
  nameStart = 0;
  nameEnd = 0;
  /** The implicit digest component that ends the name. */
  digestAt = -1;
  canBePrefix = false;
  mustBeFresh = false;
  /** The whole ForwardingHint element; empty if there is none. */
  hintStart = 0;
  hintEnd = 0;
  /** The value of the Nonce. */
  nonceAt = -1;
  /** Where a Nonce element belongs. */
  noncePlace = 0;
  /** The value of the HopLimit. */
  hopLimitAt = -1;
  /** Both saturate at 2^53 - 1. */
  lifetimeMs = 0;
  freshnessMs = 0;

  clear(): void {
    this.type = NdnType.None;
    this.nameStart = this.nameEnd = this.hintStart = this.hintEnd = 0;
    this.digestAt = this.nonceAt = this.hopLimitAt = -1;
    this.canBePrefix = this.mustBeFresh = false;
    this.lifetimeMs = this.freshnessMs = 0;
  }
}
