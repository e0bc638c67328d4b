import { NdnLayout, NdnType } from './ndn/layout';
import { LinkFields } from './ndn/link-fields';
import { NdnParser } from './ndn/parser';

export { NdnType };

/** `packet.ndn`: the layout of an Interest or Data, kept in step with its link fields and the forwarder's notes. */
export class NdnHeader extends NdnLayout {
  /** Parsing resets them; the face fills them in afterwards. */
  readonly link = new LinkFields();
  /** The forwarder's own: which PIT has taken the Interest on, or has found one for the Data. */
  claimedBy: object | undefined = undefined;
  /** Only for Data that goes from shard to shard: the FaceIds that have had it. */
  served: Set<number> | undefined = undefined;
  /** Whether `nameHash` is known. */
  hashed = false;
  nameHash = 0;
  /** Whether the name's components have been found since it was parsed. */
  nameSplit = false;
  private readonly parser = new NdnParser(this);

  /** False, leaving the header clear, unless `bytes[start..end)` is exactly one well-formed Interest or Data. */
  parse(bytes: Uint8Array, start: number, end: number): boolean {
    this.link.clear();
    this.claimedBy = this.served = undefined;
    return this.locate(bytes, start, end);
  }

  /** As `parse`, for the same packet after a change to its bytes: the link fields and the claim stay. */
  locate(bytes: Uint8Array, start: number, end: number): boolean {
    this.forgetBytes();
    if (this.parser.parse(bytes, start, end)) return true;
    this.clear();
    return false;
  }

  /** As `parse`, without the checks, for Data out of a cache. */
  recallData(bytes: Uint8Array, start: number, end: number): void {
    this.clear();
    this.parser.findDataName(bytes, start, end);
  }

  override clear(): void {
    this.forgetBytes();
    this.link.clear();
    this.claimedBy = this.served = undefined;
  }

  /** Takes all that is not in the bytes from the header of the same packet. Call it after `parse`. */
  copyLinkFieldsFrom(other: NdnHeader): void {
    if (other.type === NdnType.Nack && this.type === NdnType.Interest) this.type = NdnType.Nack;
    this.link.copyFrom(other.link);
    this.claimedBy = other.claimedBy;
  }

  private forgetBytes(): void {
    super.clear();
    this.hashed = this.nameSplit = false;
  }
}
