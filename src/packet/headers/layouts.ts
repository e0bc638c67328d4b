// Where things lie in the headers that both parsers and checksums must know, in bytes.

export const enum Ip4 {
  QosAt = 1,
  LengthAt = 2,
  IdAt = 4,
  FragmentAt = 6,
  TtlAt = 8,
  ProtocolAt = 9,
  ChecksumAt = 10,
  SourceAt = 12,
  DestinationAt = 16,
  AddressSize = 4,
  Size = 20,
  MoreFragments = 0x2000,
  FragmentOffset = 0x1fff,
}

export const enum Ip6 {
  LengthAt = 4,
  ProtocolAt = 6,
  HopLimitAt = 7,
  SourceAt = 8,
  DestinationAt = 24,
  AddressSize = 16,
  Size = 40,
}

export const enum Gre {
  TypeAt = 2,
  ChecksumAt = 4,
  /** Of the fixed part, and of each optional word. */
  Size = 4,
}

/** Each flag adds a word, in this order. */
export const enum GreFlag {
  Checksum = 0x80,
  Key = 0x20,
  Sequence = 0x10,
}

export const enum Udp {
  SourceAt = 0,
  DestinationAt = 2,
  LengthAt = 4,
  ChecksumAt = 6,
  Size = 8,
  NoChecksum = 0,
  /** How a checksum of 0 is sent. */
  NegativeZero = 0xffff,
}

export const enum Tcp {
  SequenceAt = 4,
  AcknowledgementAt = 8,
  DataOffsetAt = 12,
  FlagsAt = 13,
  WindowAt = 14,
  ChecksumAt = 16,
  Size = 20,
}

export const enum TcpFlag {
  Fin = 0x01,
  Syn = 0x02,
  Reset = 0x04,
  Push = 0x08,
  Ack = 0x10,
  WindowReduced = 0x80,
  /** Those that open and close a connection. */
  Control = Fin | Syn | Reset | Ack,
}
