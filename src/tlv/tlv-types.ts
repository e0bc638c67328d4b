/** TLV-TYPE numbers of packet format v0.3 and of certificates. */
export enum Tlv {
  ImplicitSha256DigestComponent = 1,
  ParametersSha256DigestComponent = 2,
  Interest = 5,
  Data = 6,
  Name = 7,
  GenericNameComponent = 8,
  Nonce = 10,
  InterestLifetime = 12,
  MustBeFresh = 18,
  MetaInfo = 20,
  Content = 21,
  SignatureInfo = 22,
  SignatureValue = 23,
  ContentType = 24,
  FreshnessPeriod = 25,
  FinalBlockId = 26,
  SignatureType = 27,
  KeyLocator = 28,
  KeyDigest = 29,
  ForwardingHint = 30,
  KeywordNameComponent = 32,
  CanBePrefix = 33,
  HopLimit = 34,
  ApplicationParameters = 36,
  SignatureNonce = 38,
  SignatureTime = 40,
  SignatureSeqNum = 42,
  InterestSignatureInfo = 44,
  InterestSignatureValue = 46,
  SegmentNameComponent = 50,
  ByteOffsetNameComponent = 52,
  VersionNameComponent = 54,
  TimestampNameComponent = 56,
  SequenceNumNameComponent = 58,
  ValidityPeriod = 253,
  NotBefore = 254,
  NotAfter = 255,
  AdditionalDescription = 258,
  DescriptionEntry = 512,
  DescriptionKey = 513,
  DescriptionValue = 514,
}

/** TLV-TYPE numbers of NDNLPv2. */
export enum LpTlv {
  Fragment = 80,
  Sequence = 81,
  FragIndex = 82,
  FragCount = 83,
  PitToken = 98,
  LpPacket = 100,
  Nack = 800,
  NackReason = 801,
  IncomingFaceId = 812,
  NextHopFaceId = 816,
  CachePolicy = 820,
  CachePolicyType = 821,
  CongestionMark = 832,
  Ack = 836,
  TxSequence = 840,
  NonDiscovery = 844,
  PrefixAnnouncement = 848,
}

export enum ContentType {
  Blob = 0,
  Link = 1,
  Key = 2,
  Nack = 3,
  Manifest = 4,
  PrefixAnnouncement = 5,
  Flic = 1024,
}

export enum SignatureType {
  DigestSha256 = 0,
  Rsa = 1,
  Ecdsa = 3,
  Hmac = 4,
  Ed25519 = 5,
  Null = 200,
}

export enum NackReason {
  None = 0,
  Congestion = 50,
  Duplicate = 100,
  NoRoute = 150,
}

export const MAX_PACKET_SIZE = 8800;
export const DEFAULT_LIFETIME_MS = 4000;
export const DIGEST_SIZE = 32;

/** Whether a packet must be refused when this type is unknown, repeated or out of place. */
export function isCritical(type: number): boolean {
  return type <= 31 || type % 2 === 1;
}

/** NDNLPv2 has its own rule: only types 800 to 959 that end in two zero bits may be skipped. */
export function isCriticalInLp(type: number): boolean {
  return type < 800 || type > 959 || type % 4 !== 0;
}
