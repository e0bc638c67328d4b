export const LONGEST_PIT_TOKEN = 32;

/** What travels with an Interest or Data but is not in its bytes: its NDNLPv2 fields, and the face that it came by. */
export class LinkFields {
  readonly pitToken = new Uint8Array(LONGEST_PIT_TOKEN);
  pitTokenLength = 0;
  nackReason = 0;
  congestionMark = 0;
  /** 0 if there is none. */
  nextHopFaceId = 0;
  noCache = false;
  incomingFaceId = 0;
  fromLocalFace = false;
  /** The fields of self-learning, as they came. They cross one link only. */
  nonDiscovery = false;
  announcement: Uint8Array | undefined = undefined;
  /** The same, as the strategy wants them sent. */
  sendNonDiscovery = false;
  sendAnnouncement: Uint8Array | undefined = undefined;

  clear(): void {
    this.pitTokenLength = this.nackReason = this.congestionMark = this.nextHopFaceId = this.incomingFaceId = 0;
    this.noCache = this.fromLocalFace = this.nonDiscovery = this.sendNonDiscovery = false;
    this.announcement = this.sendAnnouncement = undefined;
  }

  copyFrom(other: LinkFields): void {
    this.setPitToken(other.pitToken, 0, other.pitTokenLength);
    this.nackReason = other.nackReason;
    this.congestionMark = other.congestionMark;
    this.nextHopFaceId = other.nextHopFaceId;
    this.noCache = other.noCache;
    this.incomingFaceId = other.incomingFaceId;
    this.fromLocalFace = other.fromLocalFace;
    this.nonDiscovery = other.nonDiscovery;
    this.announcement = other.announcement;
    this.sendNonDiscovery = other.sendNonDiscovery;
    this.sendAnnouncement = other.sendAnnouncement;
  }

  /** At most 32 bytes. */
  setPitToken(bytes: Uint8Array, start: number, end: number): void {
    for (let at = start; at < end; at++) this.pitToken[at - start] = bytes[at];
    this.pitTokenLength = end - start;
  }
}
