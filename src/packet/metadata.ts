export const enum Slot {
  /** Room for the widest value, and a byte for its width. */
  Size = 17,
}

const enum Growth {
  Slots = 32,
  LastEpoch = 0x3fff_ffff,
}

/**
 * The scratch values of a packet, in numbered slots. A slot counts only if it bears the current epoch, so a reset
 * is one increment, and a graph that uses no metadata never makes room for any.
 */
export class Metadata {
  /** `locate` may replace it. */
  bytes = new Uint8Array(0);
  private epochs = new Int32Array(0);
  private epoch = 1;

  reset(): void {
    if (++this.epoch < Growth.LastEpoch) return;
    this.epochs.fill(0);
    this.epoch = 1;
  }

  /** Where `slot` is in `bytes`. It holds zeros until it is written. */
  locate(slot: number): number {
    if (slot >= this.epochs.length) this.grow(slot + Growth.Slots);
    const at = slot * Slot.Size;
    if (this.epochs[slot] !== this.epoch) {
      this.epochs[slot] = this.epoch;
      for (let i = at; i < at + Slot.Size; i++) this.bytes[i] = 0;
    }
    return at;
  }

  copyFrom(other: Metadata): void {
    this.reset();
    for (let slot = 0; slot < other.epochs.length; slot++) {
      if (other.epochs[slot] !== other.epoch) continue;
      const at = this.locate(slot);
      for (let i = at; i < at + Slot.Size; i++) this.bytes[i] = other.bytes[i];
    }
  }

  private grow(slots: number): void {
    const { bytes, epochs } = this;
    this.bytes = new Uint8Array(slots * Slot.Size);
    this.bytes.set(bytes);
    this.epochs = new Int32Array(slots);
    this.epochs.set(epochs);
  }
}
